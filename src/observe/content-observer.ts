import { ABSENT, forEachSlot, slotOf } from '../data/slots.js';
import { entryAt, put, type Data, type Key, type UserData } from '../data/values.js';
import { fail } from '../errors.js';
import { readThrough } from '../nodes/aspects.js';
import { nodeOf } from '../nodes/identity.js';
import { isEdit, rememberBefore, type LogReader } from '../nodes/log.js';
import { tableOf, type AnyStorage } from '../nodes/lookup.js';
import type { NodeInfo } from '../nodes/node-info.js';
import type { Node } from '../nodes/node.js';
import type { Table } from '../nodes/table.js';
import { Emitter } from '../reactive/emitter.js';
import { tracking, type Collector } from '../reactive/tracking.js';
import { DependencyWatcher, type Watcher } from '../reactive/watcher.js';

/** How one key differs from when gathering started. */
export interface NodeWriteAccessAction {
  /** Whether the key is gone. */
  isDeleted: boolean;
  /** The value when gathering started, or undefined if the key was absent. */
  oldValue: UserData;
  /** The value now, or undefined if the key is gone. */
  newValue: UserData;
  /** The node that `oldValue` is, if it was a link. */
  oldRef: NodeInfo | undefined;
  /** The node that `newValue` is, if it is a link. */
  newRef: NodeInfo | undefined;
}

/** The changed keys of each changed node. Array indexes are numbers. */
export type GatheredMutations = Map<NodeInfo, Map<string | number, NodeWriteAccessAction>>;

/** Events of a NodeContentObserver. */
export interface NodeContentObserverEvents {
  /** Something was written while gathering. At most once a microtask. */
  mutationCollected: void;
  /** An alias of `mutationCollected`. */
  mutated: void;
}

/** `before` has all that an array held, but only the keys of an object that were written. */
function compare(before: Data, after: Data): Map<Key, NodeWriteAccessAction> {
  const actions = new Map<Key, NodeWriteAccessAction>();
  const read = (stored: unknown): unknown => (stored === ABSENT ? undefined : readThrough(stored));
  function compareKey(_value: unknown, key: Key): void {
    const [old, value] = [slotOf(before, key), slotOf(after, key)];
    if (Object.is(old, value)) return;
    actions.set(key, {
      isDeleted: value === ABSENT,
      oldValue: read(old),
      newValue: read(value),
      oldRef: nodeOf(old),
      newRef: nodeOf(value),
    });
  }
  forEachSlot(before, compareKey);
  if (!Array.isArray(after)) return actions;
  forEachSlot(after, compareKey);
  // Setting the listed indexes gives the right length, unless the array shrank or ends in holes.
  if (after.length < (before.length as number) || !(after.length - 1 in after)) compareKey(0, 'length');
  return actions;
}

/** The watchers being collected by all observers, each with the collector that it took over from. */
const collecting: { observer: object; watcher: DependencyWatcher; outer: Collector | undefined }[] = [];

/** Gathers the writes to a storage, and collects reads into watchers. Both can be started again and again. */
export class NodeContentObserver extends Emitter<NodeContentObserverEvents> {
  readonly #table: Table;
  readonly #before = new Map<Node, Data>();
  #isEventDue = false;
  readonly #reader: LogReader = {
    read: (operations) => {
      rememberBefore(
        this.#before,
        operations.filter(({ type }) => type === 'splice'),
      );
      for (const operation of operations) {
        if (operation.type !== 'set') continue;
        const before = entryAt(this.#before, operation.node, () => ({}));
        if (!Object.hasOwn(before, operation.key)) put(before, operation.key, operation.old);
      }
      if (this.#isEventDue || !operations.some(isEdit)) return;
      this.#isEventDue = true;
      queueMicrotask(() => this.#announce());
    },
  };

  constructor(storage: AnyStorage) {
    super();
    this.#table = tableOf(storage);
  }

  /** Starts to gather writes. If it is gathering already, what it has is kept. */
  startGatherMutation(): void {
    this.#table.addReader(this.#reader);
  }

  /** Whether anything differs from when gathering started. */
  hasMutationGathered(): boolean {
    for (const [node, before] of this.#before) if (compare(before, node.target).size) return true;
    return false;
  }

  /** Stops gathering and returns what differs from when it started, or null if nothing does. */
  stopGatherMutation(): GatheredMutations | null {
    const mutations: GatheredMutations = new Map();
    for (const [node, before] of this.#before) {
      const actions = compare(before, node.target);
      if (actions.size) mutations.set(node, actions);
    }
    this.#table.removeReader(this.#reader);
    this.#before.clear();
    return mutations.size ? mutations : null;
  }

  /** Starts to record reads into a new watcher. Calls nest, and only the innermost watcher records. */
  startCollectDep(): Watcher {
    const watcher = new DependencyWatcher();
    collecting.unshift({ observer: this, watcher, outer: tracking.collector });
    return (tracking.collector = watcher);
  }

  /** Ends this observer's latest `startCollectDep` and returns its watcher. */
  stopCollectDep(): Watcher {
    const position = collecting.findIndex(({ observer }) => observer === this);
    if (position < 0) fail('UNSUPPORTED_OPERATION', 'Call startCollectDep before stopCollectDep.');
    const { watcher, outer } = collecting.splice(position, 1)[0]!;
    // Two observers may stop in another order than they started in.
    for (const inner of collecting) if (inner.outer === watcher) inner.outer = outer;
    if (tracking.collector === watcher) tracking.collector = outer;
    watcher.endCollecting();
    return watcher;
  }

  #announce(): void {
    this.#isEventDue = false;
    if (!this.#before.size) return;
    try {
      this.emit('mutationCollected', undefined);
    } finally {
      this.emit('mutated', undefined);
    }
  }
}
