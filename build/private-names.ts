/**
 * Fields of the core that no user sees. The build shortens them, as an app's minifier cannot. A name must leave
 * this list before the public API, stored data or another library's objects use it.
 */
export const PRIVATE_NAMES: string[] = `
  $defaulted $members $target addReader admits adopt allocate aspect beginCollecting budget byId collector defaultId
  depend depth dumped endCollecting expire freshId generateId guard hasCells hasShape headroom hooks isCell
  isLogging isQueued isReceiving isRevival isSubscribed isSuspect knownId linkCount linkKeys listenersChanged lookUp
  nextJob onCopy orphans parents readers refresh registry removeReader retained seen setId setObserved setSubscribed
  settle slot soleSubscribers splitter subscribers suspect table updateOrphan
`
  .trim()
  .split(/\s+/);
