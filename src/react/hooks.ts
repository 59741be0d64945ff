import { useEffect, useMemo, useRef, useSyncExternalStore, useTransition } from 'react';
import { sameData } from '../data/slots.js';
import { isThenable } from '../data/values.js';
import { lastingSnapshots, sameShallow, shallowSnapshot, type Snapshot } from '../observe/snapshot.js';
import { computed } from '../reactive/computed.js';
import { collect } from '../reactive/reader.js';
import { batch } from '../reactive/scheduler.js';
import { Signal } from '../reactive/signal.js';
import { DependencyWatcher } from '../reactive/watcher.js';
import type { UndoState } from '../undo/types.js';
import type { UndoManager } from '../undo/undo-manager.js';
import { afterRewinding, readAsOnServer, wasEditedWhileHydrating } from './hydration.js';

interface Store<T> {
  subscribe: (onChange: () => void) => () => void;
  read: () => T;
  readToHydrate: () => T;
}

/** Holds no subscription until React commits, so a render that is thrown away leaves nothing behind. */
function createStore<T>(select: () => T, isEqual: (a: T, b: T) => boolean, previous?: { value: T }): Store<T> {
  const retries = new Signal(0);
  const selection = computed(() => {
    retries.get();
    try {
      const value = select();
      if (!previous || !isEqual(previous.value, value)) previous = { value };
      return previous.value;
    } catch (thrown) {
      // A computed value keeps what it threw, but a selector that suspends has to run again when that settles.
      const retry = (): void => batch(() => retries.set(retries.held + 1));
      if (isThenable(thrown)) thrown.then(retry, retry);
      throw thrown;
    }
  });
  const read = (): T => selection.value;
  let onServer: { value: T } | undefined;
  const readToHydrate = (): T => (onServer ??= { value: readAsOnServer(read, select) }).value;
  function subscribe(onChange: () => void): () => void {
    const watcher = new DependencyWatcher();
    try {
      collect(watcher, read);
    } catch {
      // React reads again and throws while rendering, unless the component is removed first.
    }
    watcher.startWatch(() => afterRewinding(onChange));
    return () => watcher.stopWatch();
  }
  return { subscribe, read, readToHydrate };
}

/**
 * Whether React renders to HTML, which it can do in a browser too. It has no API that tells this from hydrating.
 * But only a live component can start a transition, so only there does each hook get a function of its own.
 */
function useRendersToHtml(): boolean {
  const [, start] = useTransition();
  const [, startAnother] = useTransition();
  return start === startAnother;
}

function useStore<T>({ subscribe, read, readToHydrate }: Store<T>): T {
  const rendersToHtml = useRendersToHtml();
  return useSyncExternalStore(subscribe, read, rendersToHtml ? read : readToHydrate);
}

/**
 * A frozen shallow copy of a node, new only when the node's own keys change. Its links are live nodes: pass
 * them on to other components or hooks. A disposed node gives its last content, and any other value itself.
 */
export function useNode<T>(node: T): Readonly<T> {
  return useStore(useMemo(() => createStore(() => shallowSnapshot(node), sameShallow), [node]));
}

/** A deeply frozen copy of a node, new whenever anything that it leads to changes. Unchanged parts keep their identity. */
export function useSnapshot<T>(node: T): Snapshot<T> {
  const store = useMemo(() => {
    const take = lastingSnapshots();
    return createStore(() => take(node), Object.is);
  }, [node]);
  return useStore(store);
}

/** The result of `select`, which runs again when what it read changes. An equal result causes no render. */
export function useSelector<T>(select: () => T, isEqual: (a: T, b: T) => boolean = Object.is): T {
  const committed = useRef<{ value: T } | undefined>(undefined);
  const value = useStore(useMemo(() => createStore(select, isEqual, committed.current), [select, isEqual]));
  useEffect(() => {
    committed.current = { value };
  }, [value]);
  return value;
}

/** The state of an UndoManager, for a toolbar. */
export function useUndo<Meta>(manager: UndoManager<Meta>): UndoState<Meta> {
  const store = useMemo(() => {
    const actions = { undo: () => manager.undo(), redo: () => manager.redo(), markClean: () => manager.markClean() };
    const made = createStore(
      () => ({ canUndo: manager.canUndo, canRedo: manager.canRedo, isClean: manager.isClean, ...actions }),
      sameData,
    );
    const unedited = { canUndo: false, canRedo: false, isClean: true, ...actions };
    return { ...made, readToHydrate: () => (wasEditedWhileHydrating() ? unedited : made.read()) };
  }, [manager]);
  return useStore(store);
}
