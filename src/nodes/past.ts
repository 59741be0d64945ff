import type { Data } from '../values.js';
import { settleKeyOrder, writeKey } from './key-order.js';
import { isEdit, type Operation } from './log.js';
import type { Node } from './node.js';
import { copyData, spliceItems } from './slots.js';

/** Adds to `before` what each node held until these just-committed operations, unless it is there already. */
export function rememberBefore(before: Map<Node, Data>, operations: readonly Operation[]): void {
  const added = new Map<Node, Data>();
  const edits = operations.filter(isEdit).filter(({ node }) => !before.has(node));
  for (const { node } of edits) if (!added.has(node)) added.set(node, copyData(node.target));
  for (const edit of edits.reverse()) {
    const data = added.get(edit.node)!;
    if (edit.type === 'set') writeKey(data, edit.key, edit.old, edit.next);
    else spliceItems(data as unknown as unknown[], edit.index, edit.inserted.length, edit.removed);
  }
  settleKeyOrder();
  for (const [node, data] of added) before.set(node, data);
}
