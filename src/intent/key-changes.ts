import { diffLongLists } from '../data/list-diff.js';
import { ABSENT, slotOf } from '../data/slots.js';
import { entryAt, isIndex, type Data } from '../data/values.js';
import { isTextSlot, textEditsOf } from '../graph/text.js';
import { nodeOf } from '../nodes/identity.js';
import type { SetOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { insertion, removal, type Change, type NodeEdit } from './changes.js';
import type { Copies } from './copies.js';
import { isSame } from './likeness.js';

/** The net effect of writes on an object. */
export function editOfWrites(copies: Copies, node: Node, writes: SetOperation[]): NodeEdit {
  const byKey = new Map<string, SetOperation[]>();
  let placedKeys: { keys: Set<string>; areLast: boolean } | undefined;
  for (const write of writes) {
    entryAt(byKey, write.key, () => []).push(write);
    if (write.value === ABSENT) placedKeys?.keys.delete(write.key);
    if (write.old !== ABSENT) continue;
    placedKeys ??= { keys: new Set(), areLast: true };
    placedKeys.keys.add(write.key);
    placedKeys.areLast &&= write.next === undefined;
  }
  const edit: NodeEdit = { node, changes: [], placedKeys };
  for (const [key, own] of byKey) addChange(copies, edit, key, own[0]!.old, own);
  return edit;
}

/** What sets an object apart from the one that it was assigned over. */
export function editOfCopy(copies: Copies, node: Node, before: Data): NodeEdit {
  const [oldKeys, keys] = [Object.keys(before), Object.keys(node.target)];
  const named = keys.filter((key) => !isIndex(key));
  const placed = new Set(keys.filter((key) => isIndex(key) && !Object.hasOwn(before, key)));
  let areLast = true;
  for (const { to, inserted } of diffLongLists(
    oldKeys.filter((key) => !isIndex(key)),
    named,
  )) {
    for (const key of named.slice(to, to + inserted)) placed.add(key);
    areLast &&= !inserted || to + inserted === named.length;
  }
  const edit: NodeEdit = { node, changes: [], placedKeys: { keys: placed, areLast } };
  for (const key of new Set([...oldKeys, ...keys])) {
    const old = slotOf(before, key);
    addChange(copies, edit, key, isSame(old, node.target[key]) ? node.target[key] : old, []);
  }
  return edit;
}

function addChange(
  copies: Copies,
  { node, changes, placedKeys }: NodeEdit,
  key: string,
  old: unknown,
  writes: SetOperation[],
): void {
  const value = slotOf(node.target, key);
  if (writes.length > 1 && writes.some((write) => lengthOf(write.value) !== lengthOf(value)))
    (copies.resized ??= new Set()).add(value);
  if (Object.is(copies.current(old), value) || copies.pairInPlace(old, value, node, key)) {
    if (value !== ABSENT && placedKeys?.keys.has(key)) changes.push({ node, oldKey: key, old: value, key, value });
  } else if (old === ABSENT) changes.push(insertion(node, key, value));
  else if (value === ABSENT) changes.push(removal(node, key, old));
  else {
    const change: Change = { node, oldKey: key, old, key, value };
    if (typeof old === 'string' && typeof value === 'string' && isTextSlot(node, key))
      change.typing = textEditsOf(writes, old, value);
    changes.push(change);
  }
}

function lengthOf(value: unknown): number | undefined {
  const node = nodeOf(value);
  return node?.isArray ? node.items.length : undefined;
}
