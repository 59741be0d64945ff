import { ABSENT, sameData, sameItems, slotOf } from '../data/slots.js';
import { applyTextEdits } from '../data/text-diff.js';
import { entryAt, type Data } from '../data/values.js';
import { rememberBefore, type Edit, type SpliceOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import type { Change } from './steps.js';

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
export function changeNothing(entries: readonly Change[]): boolean {
  let growth = 0;
  for (const entry of entries) {
    if (entry.type === 'text') return changeNoText(entries);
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

/** Plays the texts backwards, and then treats each of their entries as the write that it was. */
function changeNoText(entries: readonly Change[]): boolean {
  const texts = new Map<Node, Map<string, unknown>>();
  const writes: Change[] = [];
  for (const entry of [...entries].reverse()) {
    if (entry.type !== 'text' && entry.type !== 'set') writes.push(entry);
    else {
      const { node, key } = entry;
      const values = entryAt(texts, node, () => new Map());
      const value = values.has(key) ? values.get(key) : node.target[key];
      if (entry.type === 'text' && (entry.pending.length || typeof value !== 'string')) return false;
      const old = entry.type === 'set' ? entry.old : applyTextEdits(value as string, entry.inverse);
      values.set(key, old);
      writes.push(entry.type === 'set' ? entry : { type: 'set', node, key, old, value, next: undefined });
    }
  }
  return changeNothing(writes.reverse());
}
