import { ABSENT } from '../data/slots.js';
import { cellOrSelf } from '../nodes/aspects.js';
import { keysLinking, parentsOf } from '../nodes/links.js';
import { requireNode } from '../nodes/lookup.js';
import { setKey, splice } from '../nodes/operations.js';
import { transact } from '../nodes/transaction.js';

/** Removes every link to a node, as one transaction: list items are spliced out, and keys deleted. */
export function unlink(node: object): void {
  const target = cellOrSelf(requireNode(node, 'unlink'));
  transact(target.table, () => {
    for (const parent of [...parentsOf(target)]) {
      for (const key of keysLinking(parent, target).reverse()) {
        if (typeof key === 'number') splice(parent, key, 1, []);
        else setKey(parent, key, ABSENT);
      }
    }
  });
}
