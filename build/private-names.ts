/**
 * Fields of the core that no user sees. The build shortens them, as an app's minifier cannot. A name must leave
 * this list before the public API, stored data or another library's objects use it.
 */
export const PRIVATE_NAMES: string[] = `
  $defaulted $members $target addReader admits adopt allocate ask aspect beginCollecting budget byId clock collector
  content copy defaultId depend depth dumped endCollecting expire faultsIn finish first freshId generateId giveUp guard
  hasCells hasShape headroom held hooks isCell isLocal isLogging isQueued isReceiving isRevival isSubscribed isSuspect
  job joinRing knownId leaveRing linkCount linkKeys listenersChanged log lookUp nextJob note observer onCopy orphans
  others outer parents previous read reader readers reads refresh registry removeReader require retained same seen setId
  setObserved setSubscribed settle slot snapshot splitter subscribers succeed suspect suspects table target toSlotValue
  updateOrphan waiting watcher wave
`
  .trim()
  .split(/\s+/);
