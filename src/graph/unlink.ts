import { ABSENT, seemsSparse } from '../data/slots.js';
import type { Key } from '../data/values.js';
import { assignRange } from '../nodes/array-methods.js';
import { cellOrSelf } from '../nodes/aspects.js';
import { countLinksFrom, forEachLink, keysLinking, parentsOf } from '../nodes/links.js';
import { requireNode } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import { setKey, splice } from '../nodes/operations.js';
import { transact } from '../nodes/transaction.js';

/** Removes every link to a node, as one transaction: list items are spliced out, and keys deleted. */
export function unlink(node: object): void {
  const child = cellOrSelf(requireNode(node, 'unlink'));
  const parents = [...parentsOf(child)];
  if (child.linkCount === 1 && parents[0]!.isArray) {
    // A single splice is whole by itself, and at the end of a list costs less than a transaction around it would.
    assignRange(parents[0]!, findIndexes(parents[0]!, child)[0]!, 1, []);
    return;
  }
  transact(child.table, () => {
    for (const parent of parents) {
      if (parent.isArray) for (const index of findIndexes(parent, child).reverse()) splice(parent, index, 1, []);
      else for (const key of findKeys(parent, child)) setKey(parent, key as string, ABSENT);
    }
  });
}

/**
 * Searches ever longer ends of the list. A splice moves all that is behind the item, so finding it this way costs
 * about as much as removing it. Remembered indexes would not help: each removal outdates them.
 */
function findIndexes(list: Node, child: Node): number[] {
  const { items } = list;
  const count = countLinksFrom(list, child);
  // Engines can remove the first item without moving the others.
  if (count === 1 && items[0] === child.proxy) return [0];
  if (seemsSparse(items, 0, items.length)) return keysLinking(list, child) as number[];
  for (let span = 8; ; span *= 4) {
    const start = Math.max(items.length - span, 0);
    const indexes: number[] = [];
    for (let index = items.indexOf(child.proxy, start); index >= 0; index = items.indexOf(child.proxy, index + 1)) {
      if (indexes.push(index) === count) return indexes;
    }
    if (!start) return indexes;
  }
}

/** For objects that link to one node under several keys: the keys of each child, when last looked up. */
const knownKeys = /* @__PURE__ */ new WeakMap<Node, WeakMap<Node, Key[]>>();

function findKeys(object: Node, child: Node): Key[] {
  const count = countLinksFrom(object, child);
  if (count === 1) return keysLinking(object, child);
  const known = knownKeys.get(object)?.get(child);
  if (known?.length === count && known.every((key) => object.data[key] === child.proxy)) return known;
  const keysByChild = new WeakMap<Node, Key[]>();
  forEachLink(object.data, (linked, key) => {
    const keys = keysByChild.get(linked);
    if (keys) keys.push(key);
    else keysByChild.set(linked, [key]);
  });
  knownKeys.set(object, keysByChild);
  return keysByChild.get(child)!;
}
