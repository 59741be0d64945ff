import { useEffect, useMemo, useRef, useSyncExternalStore } from 'react';
import { sameData } from '../data/slots.js';
import type { UserData } from '../data/values.js';
import { CONTENT, readData } from '../nodes/aspects.js';
import { nodeOf } from '../nodes/identity.js';
import { computed } from '../reactive/computed.js';
import { collect } from '../reactive/reader.js';
import { track } from '../reactive/tracking.js';
import { DependencyWatcher } from '../reactive/watcher.js';
import type { UndoManager, UndoStep } from '../undo/undo-manager.js';

/** What `useUndo` returns. The functions are stable, and can be event handlers. */
export interface UndoControls<Meta = UserData> {
  /** Whether there is a step to undo. */
  canUndo: boolean;
  /** Whether there is a step to redo. */
  canRedo: boolean;
  /** Calls the manager's `undo`. */
  undo: () => UndoStep<Meta> | undefined;
  /** Calls the manager's `redo`. */
  redo: () => UndoStep<Meta> | undefined;
}

interface Store<T> {
  subscribe: (onChange: () => void) => () => void;
  read: () => T;
}

/** Holds no subscription until React commits, so a render that is thrown away leaves nothing behind. */
function createStore<T>(select: () => T, isEqual: (a: T, b: T) => boolean, previous?: { value: T }): Store<T> {
  const selection = computed(() => {
    const value = select();
    if (!previous || !isEqual(previous.value, value)) previous = { value };
    return previous.value;
  });
  const read = (): T => selection.value;
  function subscribe(onChange: () => void): () => void {
    const watcher = new DependencyWatcher();
    try {
      collect(watcher, read);
    } catch {
      // React reads again and throws while rendering, unless the component is removed first.
    }
    watcher.startWatch(onChange);
    return () => watcher.stopWatch();
  }
  return { subscribe, read };
}

function useStore<T>({ subscribe, read }: Store<T>): T {
  return useSyncExternalStore(subscribe, read, read);
}

/**
 * A frozen shallow copy of a node, new only when the node's own keys change. Its links are live nodes: pass
 * them on to other components or hooks. A disposed node gives its last content, and any other value itself.
 */
export function useNode<T>(node: T): Readonly<T> {
  const store = useMemo(() => {
    const record = nodeOf(node);
    if (!record) return createStore(() => node, Object.is);
    const copy = (): object => {
      track(record, CONTENT);
      return Object.freeze(readData(record, record.target));
    };
    return createStore(copy, sameData) as Store<T>;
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
export function useUndo<Meta>(manager: UndoManager<Meta>): UndoControls<Meta> {
  const store = useMemo(() => {
    const actions = { undo: () => manager.undo(), redo: () => manager.redo() };
    return createStore(() => ({ canUndo: manager.canUndo, canRedo: manager.canRedo, ...actions }), sameData);
  }, [manager]);
  return useStore(store);
}
