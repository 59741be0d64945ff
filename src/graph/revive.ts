import type { Key } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import { forEachLink } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';
import { create, setKey, splice } from '../nodes/operations.js';

/** Whether the node that now has a disposed one's id stands for it. Otherwise it merely took the id. */
type TwinTest = (disposed: Node, holder: Node) => boolean;

const isLoadedAgain: TwinTest = (disposed, holder) =>
  holder.hasShape(disposed.schema, disposed.isArray, disposed.isCell);

/** The nodes that came back to find their id taken, and so got another without a rename in the log. */
export const renamedOnRevival = /* @__PURE__ */ new WeakSet<Node>();

/** A stored value as it would be linked today: for a disposed node that was loaded again, the new one. */
export function current(value: unknown): unknown {
  const node = nodeOf(value);
  const holder = node?.isDisposed && node.knownId !== undefined ? node.table.lookUp(node.knownId) : undefined;
  return holder && isLoadedAgain(node!, holder) ? holder.proxy : value;
}

/** A stored value that is safe to link. A disposed node comes back with all it led to. Needs a transaction. */
export function revive(value: unknown): unknown {
  const node = nodeOf(value);
  return node ? reviveNode(node).proxy : value;
}

export function reviveNode(node: Node, isTwin: TwinTest = isLoadedAgain): Node {
  return node.isDisposed ? reviveDisposed(node, isTwin) : node;
}

function reviveDisposed(first: Node, isTwin: TwinTest): Node {
  const { table } = first;
  const revived = new Set<Node>();
  const claimed = new Map<string, Node>();

  function bringBack(node: Node): Node {
    if (!node.isDisposed || revived.has(node)) return node;
    const id = node.knownId;
    const holder = id === undefined ? undefined : (table.lookUp(id) ?? claimed.get(id));
    if (holder && isTwin(node, holder)) return holder;
    if (holder) renamedOnRevival.add(node);
    if (holder) node.knownId = undefined;
    else if (id !== undefined) claimed.set(id, node);
    revived.add(node);
    return node;
  }

  const result = bringBack(first);
  const redirected: [parent: Node, key: Key, twin: Node][] = [];
  for (const parent of revived) {
    forEachLink(parent.target, (child, key) => {
      const twin = bringBack(child);
      if (twin !== child) redirected.push([parent, key, twin]);
    });
  }
  create(table, [...revived]);
  for (const [parent, key, { proxy }] of redirected) {
    if (parent.isArray) splice(parent, +key, 1, [proxy]);
    else setKey(parent, String(key), proxy);
  }
  return result;
}
