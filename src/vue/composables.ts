import {
  computed,
  getCurrentInstance,
  getCurrentScope,
  inject,
  onScopeDispose,
  shallowRef,
  ssrContextKey,
  toValue,
  triggerRef,
  type ComputedRef,
  type MaybeRefOrGetter,
  type WritableComputedRef,
} from 'vue';
import { sameData } from '../data/slots.js';
import { unwrap } from '../nodes/identity.js';
import { lastingSnapshots, sameShallow, shallowSnapshot, type Snapshot } from '../observe/snapshot.js';
import { collect } from '../reactive/reader.js';
import { DependencyWatcher } from '../reactive/watcher.js';
import type { UndoState } from '../undo/types.js';
import type { UndoManager } from '../undo/undo-manager.js';

/** The result of `select`, which runs again when a node or a Vue ref that it read changes. It ends with its scope. */
export function useSelector<T>(select: () => T, isEqual: (a: T, b: T) => boolean = Object.is): ComputedRef<T> {
  const changes = shallowRef();
  // On the server no scope ever ends, and nothing is rendered twice.
  let isLive = !(getCurrentInstance() && inject(ssrContextKey, undefined));
  let watcher: DependencyWatcher | undefined;
  let previous: { value: T } | undefined;
  if (getCurrentScope()) {
    onScopeDispose(() => {
      isLive = false;
      watcher?.stopWatch();
    });
  }
  return computed(() => {
    void changes.value;
    const outdated = watcher;
    watcher = new DependencyWatcher();
    try {
      const value = collect(watcher, select);
      if (!previous || !isEqual(previous.value, value)) previous = { value };
      return previous.value;
    } finally {
      if (isLive) watcher.startWatch(() => triggerRef(changes));
      outdated?.stopWatch();
    }
  });
}

/** A frozen shallow copy of a node, new only when the node's own keys change. Its links are live nodes. */
export function useNode<T>(node: MaybeRefOrGetter<T>): ComputedRef<Readonly<T>> {
  return useSelector(() => shallowSnapshot(toValue(node)), sameShallow);
}

/** A deeply frozen copy of a node, new whenever anything that it leads to changes. */
export function useSnapshot<T>(node: MaybeRefOrGetter<T>): ComputedRef<Snapshot<T>> {
  const take = lastingSnapshots();
  return useSelector(() => take(toValue(node)));
}

/** One property of a node as a ref that can be written, for `v-model`. */
export function useField<T extends object, K extends keyof T>(
  node: MaybeRefOrGetter<T>,
  key: K,
): WritableComputedRef<T[K]> {
  const target = (): T => unwrap(toValue(node)) as T;
  const value = useSelector(() => target()[key]);
  return computed({ get: () => value.value, set: (next) => void (target()[key] = next) });
}

/** The state of an UndoManager, for a toolbar. */
export function useUndo<Meta>(manager: MaybeRefOrGetter<UndoManager<Meta>>): ComputedRef<UndoState<Meta>> {
  const actions = {
    undo: () => toValue(manager).undo(),
    redo: () => toValue(manager).redo(),
    markClean: () => toValue(manager).markClean(),
  };
  return useSelector(
    () => ({
      canUndo: toValue(manager).canUndo,
      canRedo: toValue(manager).canRedo,
      isClean: toValue(manager).isClean,
      ...actions,
    }),
    sameData,
  );
}
