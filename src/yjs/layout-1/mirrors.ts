import type * as Y from 'yjs';
import { entryAt } from '../../data/values.js';
import type { Node } from '../../nodes/node.js';
import type { Table } from '../../nodes/table.js';
import { META } from '../layout.js';
import { NODES, type NodeMap } from './format.js';
import { ListMirror } from './list-mirror.js';
import type { Mirror } from './mirror.js';
import { ObjectMirror } from './object-mirror.js';
import { Tokens } from './tokens.js';

/**
 * Which node stands for which entry of the document. Entries are never deleted, since a peer may yet link to
 * one, and so a node stays paired even while it is disposed.
 */
export class Mirrors {
  readonly meta: Y.Map<unknown>;
  readonly nodes: Y.Map<unknown>;
  readonly byKey = new Map<string, Mirror>();
  readonly byNode = new Map<Node, Mirror>();
  /** The key that each Y.Map and Y.Array seen so far belongs to. */
  readonly keyOfType = new WeakMap<object, string>();
  /** For each key that cannot be shown yet, the keys of the nodes that link to it. */
  readonly waiting = new Map<string, Set<string>>();
  /** The keys whose entries are to be read, each with the fields that changed. */
  unread = new Map<string, Set<string>>();
  readonly #tokens = new Tokens();

  constructor(
    readonly table: Table,
    readonly doc: Y.Doc,
  ) {
    this.meta = doc.getMap(META);
    this.nodes = doc.getMap(NODES);
  }

  pair(key: string, node: Node, map: NodeMap): Mirror {
    const mirror = node.isArray ? new ListMirror(key, node, map, this.#tokens) : new ObjectMirror(key, node, map);
    this.byKey.set(key, mirror);
    this.byNode.set(node, mirror);
    this.keyOfType.set(map, key);
    if (mirror instanceof ListMirror) this.keyOfType.set(mirror.list, key);
    return mirror;
  }

  unpair({ key, node }: Mirror): void {
    this.byKey.delete(key);
    this.byNode.delete(node);
  }

  markUnread(key: string, field: string | null): void {
    const fields = entryAt(this.unread, key, () => new Set());
    if (field !== null) fields.add(field);
  }

  /** A node's key is its id where possible. Unlike the id, it never changes. */
  chooseKey({ id }: Node): string {
    const isTaken = this.nodes.has(id) || this.byKey.has(id) || this.waiting.has(id);
    return isTaken || /\p{Surrogate}/u.test(id) ? this.table.freshId('#') : id;
  }
}
