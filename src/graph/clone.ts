import { copyData } from '../data/slots.js';
import { forEachLink } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';
import { create } from '../nodes/operations.js';
import type { Table } from '../nodes/table.js';
import { transact } from '../nodes/transaction.js';

export function clone(table: Table, entries: Node[], isSkipped: (node: Node) => boolean): Node[] {
  const copies = new Map<Node, Node>();
  function copy(node: Node): Node {
    const made = table.allocate(copyData(node.data), node.schema, node.isCell);
    copies.set(node, made);
    return made;
  }
  const roots = entries.map((entry) => copies.get(entry) ?? copy(entry));
  for (const { target } of copies.values()) {
    forEachLink(target, (child, key) => {
      target[key] = (copies.get(child) ?? (isSkipped(child) ? child : copy(child))).proxy;
    });
  }
  transact(table, () => create(table, [...copies.values()]));
  return roots;
}
