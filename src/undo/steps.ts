import { ABSENT, sameData, sameItems, slotOf } from '../data/slots.js';
import { entryAt, type Data } from '../data/values.js';
import {
  isEdit,
  rememberBefore,
  type Edit,
  type Operation,
  type RenameOperation,
  type SpliceOperation,
} from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import type { Ledger, SlotChange } from './ledger.js';

/** A splice of a list that has a ledger. */
export interface SlotEntry extends SlotChange {
  type: 'slots';
  node: Node;
}

/** Something that was done, and can be reverted. */
export type Entry = Edit | RenameOperation | SlotEntry;

/** Reverting a step yields the entries that revert it back, so one object serves both stacks. */
export interface Step {
  meta: unknown;
  entries: Entry[];
}

/** What a commit did to the nodes that existed before it. A new node is undone by unlinking it. */
export function entriesOf(operations: readonly Operation[]): Entry[] {
  const first = operations[0]!;
  if (operations.length === 1 && isEdit(first)) return [first];
  const entries: Entry[] = [];
  const created = new Set<Node>();
  for (const operation of operations) {
    if ('nodes' in operation) {
      if (operation.type === 'create' && !operation.isRevival) for (const node of operation.nodes) created.add(node);
    } else if (!created.has(operation.node)) {
      entries.push(operation);
    }
  }
  return entries;
}

function growthOf(edit: Edit): number {
  return edit.type === 'set'
    ? +(edit.old === ABSENT) - +(edit.value === ABSENT)
    : edit.inserted.length - edit.removed.length;
}

/** Looks at the few slots where a change most likely shows, which spares copying a large node. */
function showsChange(first: Edit, edits: Edit[]): boolean {
  const { node } = first;
  const own = edits.filter((edit) => edit.node === node);
  if (first.type === 'set') return !Object.is(first.old, slotOf(node.target, first.key));
  const splices = own.reverse() as SpliceOperation[];
  return [first.index, splices[0]!.index].some(
    (index) => !Object.is(itemBefore(splices, index), slotOf(node.target, index)),
  );
}

/** What a list held at an index before these splices, which are in order from the last to the first. */
function itemBefore(splices: SpliceOperation[], index: number): unknown {
  for (let position = splices.length - 1; position >= 0; position--) {
    const { index: start, removed, inserted } = splices[position]!;
    if (index < start) continue;
    if (index < start + removed.length) return slotOf(removed, index - start);
    index += inserted.length - removed.length;
  }
  return slotOf(splices[0]!.node.target, index);
}

/** Whether entries that were just made cancel each other out. */
export function changeNothing(entries: Entry[]): boolean {
  let growth = 0;
  for (const entry of entries) {
    if (entry.type !== 'set' && entry.type !== 'splice') return false;
    growth += growthOf(entry);
  }
  const edits = entries as Edit[];
  const [first] = edits;
  if (!first || growth) return !first;
  if (edits.length === 1)
    return first.type === 'set' ? Object.is(first.old, first.value) : sameItems(first.removed, first.inserted);
  if (showsChange(first, edits)) return false;
  const before = new Map<Node, Data>();
  rememberBefore(before, edits);
  return [...before].every(([node, data]) => sameData(data, node.target));
}

/** Adds entries to a step. Repeated writes to one key or index share an entry. */
export class StepWriter {
  readonly #latest = new Map<Node, Map<unknown, Entry>>();

  constructor(readonly step: Step) {}

  add(entry: Entry): void {
    const latest = entryAt(this.#latest, entry.node, () => new Map());
    if (entry.type === 'set') {
      const earlier = latest.get(entry.key);
      if (earlier?.type === 'set' && entry.old !== ABSENT && entry.value !== ABSENT) earlier.value = entry.value;
      else latest.set(entry.key, this.#push(entry));
    } else if (entry.type === 'splice' && entry.removed.length === 1 && entry.inserted.length === 1) {
      const earlier = latest.get(entry.index);
      if (earlier?.type === 'splice') earlier.inserted = entry.inserted;
      else latest.set(entry.index, this.#push(entry));
    } else if (entry.type === 'slots' && entry.taken.length === 1 && entry.added.length === 1) {
      const earlier = latest.get(entry.taken[0]) ?? this.#push(entry);
      (earlier as SlotEntry).added = entry.added;
      latest.delete(entry.taken[0]);
      latest.set(entry.added[0], earlier);
    } else {
      latest.clear();
      this.step.entries.push(entry);
    }
  }

  /** Someone else has edited the node, so its entries may have been dropped or replaced. */
  forget(node: Node, isKept: (entry: Entry) => boolean): void {
    const latest = this.#latest.get(node);
    if (latest) for (const [key, entry] of latest) if (!isKept(entry)) latest.delete(key);
  }

  /** A copy, because the log's own objects are shared with its other readers. */
  #push(entry: Entry): Entry {
    const copy = { ...entry };
    this.step.entries.push(copy);
    return copy;
  }
}

/** The entry to keep for an edit that was just made. */
export function withSlots(entry: Entry, ledger: Ledger | undefined): Entry {
  if (entry.type !== 'splice' || !ledger) return entry;
  return { type: 'slots', node: entry.node, ...ledger.splice(entry.index, entry.removed.length, entry.inserted) };
}
