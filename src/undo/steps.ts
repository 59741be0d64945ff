import { ABSENT } from '../data/slots.js';
import type { TextEdit } from '../data/text-diff.js';
import { entryAt } from '../data/values.js';
import {
  isEdit,
  type Edit,
  type Operation,
  type RenameOperation,
  type SetOperation,
  type SpliceOperation,
} from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import type { SlotChange } from './ledger.js';
import type { Line } from './lines.js';
import type { TextTrack } from './text-tracks.js';

/** A write to a key. */
export interface SetChange extends SetOperation {
  /** Whether the value is a list that was rebuilt from the old one. How their items differ is in other entries. */
  isHandover?: boolean;
}

/** A splice of a list that has a ledger. */
export interface SlotsChange extends SlotChange {
  type: 'slots';
  node: Node;
}

/** An edit of a long or a merged text, kept without the text. */
export interface TextChange {
  type: 'text';
  node: Node;
  key: string;
  /** What reverts it, in the text as it left it. */
  inverse: readonly TextEdit[];
  /** What others have done to that text since, oldest first. */
  pending: (readonly TextEdit[])[];
  track?: TextTrack;
  /** The same text's change that is reverted after this one. */
  below?: TextChange;
}

/** Something that was done, and can be reverted. */
export type Change = SetChange | SpliceOperation | RenameOperation | SlotsChange | TextChange;

/** A change in a step. It dies when someone else overwrites what it wrote. */
export type Entry = Change & { step?: Step; isDead?: boolean; line?: Line };

// Copies, because the log's own objects are shared with its other readers. Spelled out, which is many times faster
// than spreading and then adding fields.

export function setEntry({ node, key, value, old, next }: SetOperation, isHandover = false): Entry {
  return { type: 'set', node, key, value, old, next, isHandover, step: undefined, isDead: false };
}

export function spliceEntry(line: Line, { node, index, removed, inserted }: SpliceOperation): Entry {
  return { type: 'splice', node, index, removed, inserted, line, step: undefined, isDead: false };
}

export function slotsEntry(line: Line, { taken, added }: SlotChange): Entry {
  return { type: 'slots', node: line.node, taken, added, line, step: undefined, isDead: false };
}

/** The node that an entry is about now. */
export function holderOf(entry: Entry): Node {
  return entry.line?.node ?? entry.node;
}

/** Reverting a step yields the entries that revert it back, so one object serves both stacks. */
export interface Step {
  meta: unknown;
  entries: Entry[];
  /** How many of them are not dead. */
  liveCount: number;
  /** Links from the nodes that it made to older ones, as when it wrapped them in a group. */
  carried: [holder: Node, child: Node][] | undefined;
  isUndone: boolean;
  /** When it was begun or last reverted, by the clock of its stacks. */
  time: number;
  isIndexed: boolean;
  /** Whether it is among those that wait to be indexed. */
  isListed: boolean;
  /** A task's edits are not in order with the others. */
  isTask: boolean;
}

export function createStep(meta: unknown, time: number, isTask = false): Step {
  return {
    meta,
    entries: NO_ENTRIES,
    liveCount: 0,
    carried: undefined,
    isUndone: false,
    time,
    isIndexed: false,
    isListed: false,
    isTask,
  };
}

export const NO_ENTRIES: Entry[] = [];

/** Most steps have one entry, and an empty array that is pushed to would take room for 17. */
export function withEntry(entries: Entry[], entry: Entry): Entry[] {
  if (!entries.length) return [entry];
  entries.push(entry);
  return entries;
}

export type Write = Edit | RenameOperation;

/** What a commit did to the nodes that existed before it, and which it made. A new node is undone by unlinking it. */
export function writesOf(operations: readonly Operation[]): [writes: Write[], created?: Set<Node>] {
  const first = operations[0];
  if (operations.length === 1 && isEdit(first!) && !first.node.isLocal) return [[first]];
  const writes: Write[] = [];
  const created = new Set<Node>();
  for (const operation of operations) {
    if ('nodes' in operation) {
      if (operation.type === 'create' && !operation.isRevival)
        for (const node of operation.nodes) if (!node.isLocal) created.add(node);
    } else if (!created.has(operation.node) && !operation.node.isLocal) writes.push(operation);
  }
  return [writes, created];
}

/** Finds, for a step that may grow, the entry that a new one can share: repeated writes to one key or index have one. */
export class StepWriter {
  readonly #latest = new Map<Node, Map<unknown, Entry>>();

  constructor(readonly step: Step) {}

  /** Starts over, for stacks that know nothing of the entries so far. */
  forget(): void {
    this.#latest.clear();
    Object.assign(this.step, createStep(this.step.meta, 0, true));
  }

  /** Returns whether an earlier entry has taken this one in. */
  merge(entry: Entry): boolean {
    const latest = entryAt(this.#latest, entry.node, () => new Map());
    const isOverwrite = entry.type === 'splice' && entry.removed.length === 1 && entry.inserted.length === 1;
    if (entry.type === 'set' || entry.type === 'text') {
      const earlier = latest.get(entry.key);
      const isPlain = (one: Entry | undefined): one is SetChange =>
        one?.type === 'set' && !one.isHandover && !one.isDead;
      if (isPlain(earlier) && isPlain(entry) && entry.old !== ABSENT && entry.value !== ABSENT) {
        earlier.value = entry.value;
        return true;
      }
      latest.set(entry.key, entry);
    } else if (isOverwrite) {
      const earlier = latest.get(entry.index);
      if (earlier?.type === 'splice' && !earlier.isDead) {
        earlier.inserted = entry.inserted;
        return true;
      }
      latest.set(entry.index, entry);
    } else if (entry.type === 'slots' && entry.taken.length === 1 && entry.added.length === 1) {
      const earlier = latest.get(entry.taken[0]) as SlotsChange | undefined;
      latest.delete(entry.taken[0]);
      latest.set(entry.added[0], earlier ?? entry);
      if (earlier) earlier.added = entry.added;
      return !!earlier;
    } else latest.clear();
    return false;
  }
}
