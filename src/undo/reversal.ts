import { ABSENT, copyData, mapData, sameItems, slotOf } from '../data/slots.js';
import { applyTextEdits, invertTextEdits } from '../data/text-diff.js';
import { isObject } from '../data/values.js';
import { current, revive, reviveNode } from '../graph/revive.js';
import { writeText } from '../graph/text.js';
import { nodeOf } from '../nodes/identity.js';
import type { Operation, RenameOperation, SpliceOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { rename, replaceContent, setKey, splice } from '../nodes/operations.js';
import { flip, follow, type Slot } from './ledger.js';
import type { Line } from './lines.js';
import type { Stacks } from './stacks.js';
import {
  holderOf,
  NO_ENTRIES,
  setEntry,
  slotsEntry,
  spliceEntry,
  withEntry,
  type Entry,
  type SetChange,
  type SlotsChange,
  type Step,
  type TextChange,
} from './steps.js';
import { rebaseChange } from './text-tracks.js';

function reviveAll(items: unknown[]): unknown[] {
  return items.some(isObject) ? mapData(items, revive) : items;
}

function holdsLink(values: ReadonlySet<unknown>, value: unknown): boolean {
  return values.size > 0 && values.has(value) && !!nodeOf(value);
}

function revertRename({ node: renamed, old, id }: RenameOperation): Entry | undefined {
  const node = reviveNode(renamed);
  if (node.id !== id || node.table.lookUp(old)) return undefined;
  rename(node, old);
  return { type: 'rename', node, old: id, id: old };
}

/** One attempt to revert a step, inside a transaction. It leaves alone what others have changed since. */
export interface Reversal {
  stacks: Stacks;
  /** The step's time. */
  since: number;
  /** Values that are not put back. */
  stayingAway: ReadonlySet<unknown>;
  /** Values that are neither taken out nor put back. */
  pinned: ReadonlySet<unknown>;
  /** What it did, which is the opposite step. */
  done: Entry[];
  /** Edits that repeat what others did in a list that comes back. No step has them. */
  carriedOver: Operation[] | undefined;
  /** The edits of others that each text change below the reverted ones now has to know of. */
  handedDown: Map<TextChange, TextChange['pending']> | undefined;
  /** How often others took away each item that the step put into a list. If the step moved it, it stays away. */
  lost: Map<unknown, number> | undefined;
  givenUp: Slot[] | undefined;
}

/** No class: the engine would discard its optimized code at each collection that finds no instance alive. */
export function createReversal(
  stacks: Stacks,
  { time }: Step,
  stayingAway: ReadonlySet<unknown>,
  pinned: ReadonlySet<unknown>,
): Reversal {
  return {
    stacks,
    since: time,
    stayingAway,
    pinned,
    done: NO_ENTRIES,
    carriedOver: undefined,
    handedDown: undefined,
    lost: undefined,
    givenUp: undefined,
  };
}

export function revertEntries(reversal: Reversal, { entries, carried, isUndone }: Step): void {
  for (let position = entries.length - 1; position >= 0; position--) {
    const entry = entries[position]!;
    const done = entry.isDead ? undefined : revertEntry(reversal, entry);
    if (done) reversal.done = withEntry(reversal.done, done);
  }
  // A group that comes back must not bring along what others have taken meanwhile.
  if (!carried || !isUndone) return;
  for (const [holder, child] of carried) {
    if (
      !holder.isArray ||
      holder.isDisposed ||
      !reversal.stayingAway.has(child.proxy) ||
      !holder.items.includes(child.proxy)
    )
      continue;
    carryOver(reversal, holder, holder.items.indexOf(child.proxy), 1, []);
  }
}

/** Ledgers are not part of the transaction, so a rollback has to be repeated on them. */
export function rollBackReversal(reversal: Reversal): void {
  for (const entry of [...reversal.done].reverse()) {
    if (entry.type === 'slots') entry.taken.concat(entry.added).forEach(flip);
    else if (entry.type === 'set' && entry.isHandover)
      reversal.stacks.lines.swap(nodeOf(entry.old)!, nodeOf(entry.value)!);
  }
  for (const slot of reversal.givenUp ?? []) slot.isLost = false;
}

function revertEntry(reversal: Reversal, entry: Entry): Entry | undefined {
  switch (entry.type) {
    case 'set':
      return revertSet(reversal, entry);
    case 'splice':
      return revertSplice(reversal, entry, holderOf(entry));
    case 'slots':
      return revertSlots(reversal, entry, entry.line!);
    case 'text':
      return revertText(reversal, entry);
    case 'rename':
      return revertRename(entry);
  }
}

function revertSet(
  reversal: Reversal,
  { node: edited, key, value, old, next, isHandover }: SetChange,
): Entry | undefined {
  if (Object.is(old, value)) return undefined;
  if (holdsLink(reversal.pinned, value)) return undefined;
  if (value === ABSENT && (holdsLink(reversal.pinned, old) || holdsLink(reversal.stayingAway, old))) return undefined;
  const node = reviveNode(edited);
  if (!Object.is(slotOf(node.data, key), current(value)) || Object.is(current(old), current(value))) return undefined;
  const restored = revive(old);
  if (isHandover) {
    const [list, successor] = [nodeOf(restored)!, nodeOf(current(value))!];
    replaceContent(list, copyData(successor.items));
    reversal.stacks.lines.swap(list, successor);
  }
  setKey(node, key, restored, next);
  return setEntry(node.table.log.at(-1) as SetChange, isHandover);
}

function carryOver(reversal: Reversal, list: Node, index: number, count: number, items: unknown[]): void {
  reversal.stacks.openLedger(list);
  splice(list, index, count, items);
  (reversal.carriedOver ??= []).push(list.table.log.at(-1)!);
}

function revertSplice(
  reversal: Reversal,
  { index, removed, inserted }: SpliceOperation,
  edited: Node,
): Entry | undefined {
  const node = reviveNode(edited);
  // A list that was disposed and loaded again may hold anything.
  if (node !== edited) {
    const end = index + inserted.length;
    const fits = end <= node.items.length && sameItems(node.items.slice(index, end), mapData(inserted, current));
    if (!fits || reversal.stacks.ledgers.has(reversal.stacks.lines.of(node))) return undefined;
  }
  splice(node, index, inserted.length, reviveAll(removed));
  return spliceEntry(reversal.stacks.lines.of(node), node.table.log.at(-1) as SpliceOperation);
}

function staysAway(reversal: Reversal, { value }: Slot): boolean {
  const count = reversal.lost?.get(value);
  if (count) reversal.lost!.set(value, count - 1);
  return (
    !!count ||
    reversal.stayingAway.has(value) ||
    reversal.pinned.has(value) ||
    reversal.stacks.additions.hasReturned(value, reversal.since)
  );
}

function revertSlots(reversal: Reversal, entry: SlotsChange, line: Line): Entry | undefined {
  const { node } = line;
  const put = entry.added.map(follow);
  // Counted entry by entry, so that an item that the step moved several times stays away at each.
  for (const { value, isLost, isShown } of put)
    if (isLost && !isShown)
      (reversal.lost ??= new Map<unknown, number>()).set(value, (reversal.lost.get(value) ?? 0) + 1);
  const isOverwritten =
    put.length === 1 && entry.taken.length === 1 && (put[0]!.isLost || reversal.pinned.has(put[0]!.value));
  const taken = put.filter((slot) => slot.isShown && !reversal.pinned.has(slot.value));
  const added = entry.taken.filter((slot) => {
    if (slot.isShown || slot.isLost) return false;
    // Older steps must see it as lost too.
    slot.isLost = isOverwritten || staysAway(reversal, slot);
    if (slot.isLost) (reversal.givenUp ??= []).push(slot);
    return !slot.isLost;
  });
  if (!(taken.length + added.length) || reviveNode(node) !== node) return undefined;
  reversal.stacks.ledgers
    .get(line)!
    .toggle(new Set(taken.concat(added)), (index, count, items) => splice(node, index, count, reviveAll(items)));
  return slotsEntry(line, { taken, added });
}

function revertText(reversal: Reversal, change: TextChange): Entry | undefined {
  const { key, below } = change;
  const node = reviveNode(change.node);
  const [edits, handedDown] = rebaseChange(change.inverse, [
    ...change.pending,
    ...(reversal.handedDown?.get(change) ?? []),
  ]);
  const text = node.data[key];
  if (below) (reversal.handedDown ??= new Map()).set(below, handedDown);
  if (typeof text !== 'string' || !edits.every(({ index, removed }) => text.startsWith(removed, index)))
    return undefined;
  const result = applyTextEdits(text, edits);
  if (result === text) return undefined;
  writeText(node, key, result, edits);
  return { type: 'text', node, key, inverse: invertTextEdits(edits), pending: [] };
}
