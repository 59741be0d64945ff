import { entryAt } from '../../data/values.js';
import { isEdit, type Edit, type Operation } from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';
import { Newcomers } from '../newcomers.js';
import { encodeSlot, SHAPE, writeId, writeShape } from './format.js';
import type { Encode, Mirror, Write } from './mirror.js';
import type { Mirrors } from './mirrors.js';

/** What one commit has to write to the document. Making it throws if that holds a value that cannot be shared. */
export class OutgoingUpdate {
  readonly #mirrors: Mirrors;
  readonly #edits = new Map<Mirror, Edit[]>();
  readonly #renamed = new Set<Mirror>();
  /** Nodes that the document does not have yet. */
  readonly #newcomers: ReadonlySet<Node>;

  constructor(mirrors: Mirrors, operations: readonly Operation[], root?: Node) {
    this.#mirrors = mirrors;
    const newcomers = new Newcomers((node) => mirrors.byNode.has(node));
    for (const operation of operations) {
      const mirror = 'node' in operation && mirrors.byNode.get(operation.node);
      if (!mirror) continue;
      if (!isEdit(operation)) this.#renamed.add(mirror);
      else {
        entryAt(this.#edits, mirror, () => []).push(operation);
        newcomers.addEdit(operation);
      }
    }
    if (root) newcomers.addValue(root, 0, root.proxy);
    this.#newcomers = newcomers.finish();
  }

  get isEmpty(): boolean {
    return !this.#edits.size && !this.#renamed.size;
  }

  /** Call this inside a Yjs transaction. `isSettled` says that every change by others is known to the mirrors. */
  write(isSettled: boolean): void {
    const mirrors = this.#mirrors;
    const keyOf = (node: Node): string => mirrors.byNode.get(node)!.key;
    const encode: Encode = (value, holder, key) => encodeSlot(value, holder, key, keyOf);
    const edits = Array.from(this.#edits, ([mirror, made]): [Mirror, Write] => [mirror, mirror.plan(made)]);
    // Yjs may apply the start of an update early, so new nodes are complete before older ones link to them.
    const added = Array.from(this.#newcomers, (node) => {
      const key = mirrors.chooseKey(node);
      return mirrors.pair(key, node, writeShape(mirrors.nodes, key, node));
    });
    for (const mirror of added) mirror.plan()(encode, true);
    for (const [{ key }, write] of edits) {
      if (!write(encode, isSettled && !mirrors.unread.has(key))) mirrors.markUnread(key, SHAPE);
    }
    for (const { map, node } of this.#renamed) writeId(map, node);
  }
}
