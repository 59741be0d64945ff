import { entryAt, type Key } from '../data/values.js';
import { ScatterError } from '../errors.js';
import { reviveNode } from '../graph/revive.js';
import { keysLinking, parentsOf } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';
import type { Table } from '../nodes/table.js';
import type { Report } from './layout.js';

// What both layouts do with the nodes and values that a peer sends.

/** A paired node has to come back as itself, whatever else has its id by now. */
export function wake(node: Node): Node {
  return reviveNode(node, () => false);
}

/** Returns what `read` does or, if that finds something malformed, reports it and returns undefined. */
export function attempt<T>(report: Report, read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof ScatterError)) throw error;
    report(error);
    return undefined;
  }
}

/** A slot to leave out, and the node whose next change may make it valid. */
export interface InvalidSlot {
  holder: Node;
  key: Key;
  cause: Node;
}

/**
 * Reports what the open transaction brought in that `enforceSchemas` would refuse. An invalid value is left out by
 * itself, and a node that is invalid as a whole by each link to it. A list's last indexes come first.
 */
export function findInvalidSlots(
  table: Table,
  suspects: Iterable<Node>,
  isShared: (node: Node) => boolean,
  report: Report,
): InvalidSlot[] {
  const slots = new Map<Node, Map<Key, InvalidSlot>>();
  function add(holder: Node, key: Key, cause: Node): void {
    if (isShared(holder)) entryAt(slots, holder, () => new Map()).set(key, { holder, key, cause });
  }
  for (const { node, key, error } of table.guard?.faultsIn(table.log, suspects) ?? []) {
    if (!isShared(node)) continue;
    report(error);
    if (key !== undefined && (node.isArray ? +key < node.items.length : Object.hasOwn(node.data, key)))
      add(node, key, node);
    else for (const parent of parentsOf(node)) for (const at of keysLinking(parent, node)) add(parent, at, node);
  }
  return [...slots.values()].flatMap((byKey) => [...byKey.values()].sort((a, b) => +b.key - +a.key));
}
