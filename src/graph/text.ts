import { composeTextEdits, detach, diffTexts, splitsPair, type TextEdit } from '../data/text-diff.js';
import type { Key } from '../data/values.js';
import { fail } from '../errors.js';
import { assertAlive, nodeOf } from '../nodes/identity.js';
import type { Edit } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { setKey, splice } from '../nodes/operations.js';
import { transact } from '../nodes/transaction.js';
import { untracked } from '../reactive/tracking.js';
import type { PatchedSchema } from '../schema/patched-schema.js';

/** For writes of a string: where it was edited, if the writer said so. */
const knownEdits = new WeakMap<Edit, readonly TextEdit[]>();

/** Whether a slot's schema says `merge: 'text'`. */
export function isTextSlot({ schema, isCell }: Node, key: Key): boolean {
  const slot: PatchedSchema | null = isCell ? schema : schema && schema.getDirectChildSchema(key);
  return slot?.merge === 'text';
}

/** What one or more writes to a slot did to its text. */
export function textEditsOf(writes: readonly Edit[], before: string, after: string): readonly TextEdit[] {
  if (writes.length === 1) return knownEdits.get(writes[0]!) ?? diffTexts(before, after);
  if (!writes.some(isKnownTextEdit)) return diffTexts(before, after);
  const steps: (readonly TextEdit[])[] = [];
  for (const write of writes) {
    const [old, value] = write.type === 'set' ? [write.old, write.value] : [write.removed[0], write.inserted[0]];
    if (typeof old !== 'string' || typeof value !== 'string') return diffTexts(before, after);
    steps.push(knownEdits.get(write) ?? diffTexts(old, value));
  }
  return composeTextEdits(before, steps);
}

/** Whether the writer said where it edited the string. */
export function isKnownTextEdit(write: Edit): boolean {
  return knownEdits.has(write);
}

/** Writes a string that these edits have made of the one in the slot. Needs a transaction. */
export function writeText(node: Node, key: Key, text: string, edits: readonly TextEdit[]): void {
  if (node.data[key] === text) return;
  if (node.isArray) splice(node, +key, 1, [text]);
  else setKey(node, String(key), text);
  knownEdits.set(node.table.log.at(-1) as Edit, edits);
}

/** The node and key that really hold the string that reads at a key: in linked data, a cell further on. */
export function findText(holder: object, key: Key): [node: Node, key: Key, text: string] {
  let node = nodeOf(holder) ?? fail('UNKNOWN_NODE', 'A text is named by a node and a key.');
  assertAlive(node);
  const text = untracked(() => node.proxy[key]);
  if (typeof text !== 'string') fail('INVALID_ARGUMENT', `Node "${node.id}" has no string at key "${key}".`);
  for (let cell; (cell = nodeOf(node.data[key])); key = 'value') node = cell;
  return [node, key, text];
}

export function assertTextIndex(text: string, index: number): void {
  if (!Number.isInteger(index) || index < 0 || index > text.length || splitsPair(text, index)) {
    fail('INVALID_ARGUMENT', `The index ${index} is outside the text, or inside a character.`);
  }
}

/**
 * Replaces `count` UTF-16 units at an index of the string at `node[key]`. It does what assigning the result would,
 * and also tells sync and undo where the edit was, which they cannot always see: `aa` becomes `aaa` in three ways.
 */
export function spliceText<T extends object>(
  node: T,
  key: keyof T & Key,
  index: number,
  count: number,
  inserted = '',
): void {
  const [holder, at, text] = findText(node, key);
  assertTextIndex(text, index);
  const end = Math.min(index + Math.max(count, 0), text.length);
  assertTextIndex(text, end);
  const edit = { index, removed: detach(text.slice(index, end)), inserted: detach(inserted) };
  transact(holder.table, () => writeText(holder, at, text.slice(0, index) + inserted + text.slice(end), [edit]));
}
