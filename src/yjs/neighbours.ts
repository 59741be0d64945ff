import { fail } from '../errors.js';
import { Reachability } from '../graph/reachability.js';
import { forEachLink } from '../nodes/links.js';
import { isEdit, type Operation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import type { Layout } from './layout.js';

/**
 * Throws if a new root or a commit's links leave a node under two roots. Each Y.Doc would get a copy of it, and after
 * a reload these would be two nodes. One root may be shared through several Y.Docs, as when changing providers.
 */
export function assertInOneDocument(
  layout: Layout,
  root: Node,
  otherRoots: readonly Node[],
  operations: readonly Operation[],
): void {
  const linked = new Set([root]);
  for (const edit of operations.filter(isEdit)) {
    const values = edit.type === 'set' ? [edit.value] : edit.inserted;
    if (layout.isShared(edit.node)) forEachLink(values, (node) => linked.add(node));
  }
  for (const node of linked) if (!layout.isShared(node)) forEachLink(node.target, (child) => linked.add(child));
  const here = new Reachability(root);
  for (const other of otherRoots.filter((other) => other !== root)) {
    const there = new Reachability(other);
    const node = [...linked].find((node) => there.has(node) && here.has(node));
    if (!node) continue;
    fail(
      'UNSUPPORTED_OPERATION',
      `Node "${node.id}" is in another Y.Doc, and cannot be in two. Link a clone, or remove it from there first.`,
    );
  }
}
