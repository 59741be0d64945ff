/**
 * Fields of the core that no user sees. The build shortens them, as an app's minifier cannot. A name must leave
 * this list before the public API, stored data or another library's objects use it.
 */
export const PRIVATE_NAMES: string[] = `
  $defaulted $members $target addReader admits adopt allocate ask aspect beginCollecting budget byId clock collector
  content copy defaultId depend depth dumped endCollecting expire faultsIn finish freshId generateId guard hasCells
  hasShape headroom hooks integration isCell isLocal isLogging isQueued isReceiving isRevival isSubscribed isSuspect
  knownId linkCount linkKeys listenersChanged log lookUp nextJob note onCopy operation orphans outer parents previous
  read reader readers reads refresh registry removeReader require retained same seen setId setObserved setSubscribed
  settle slot snapshot soleSubscribers splitter subscribers suspect suspects table target unsubscribe updateOrphan
  waiting wave
`
  .trim()
  .split(/\s+/);
