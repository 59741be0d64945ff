import { forEachSlot } from '../data/slots.js';
import { entryAt, type Key } from '../data/values.js';
import { encodeValue, isJsonPrimitive } from '../encoding/codec.js';
import { fail } from '../errors.js';
import { nodeOf } from '../nodes/identity.js';
import { isEdit, type Edit, type Operation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { encodeSlot, SHAPE, writeId, writeShape } from './layout.js';
import type { Encode, Mirror, Write } from './mirror.js';
import type { Mirrors } from './mirrors.js';

/** Each hole takes an item in the document, so a short statement could otherwise fill the memory. */
const MAX_HOLES = 1e6;

/** What one commit has to write to the document. Making it throws if that holds a value that cannot be shared. */
export class OutgoingUpdate {
  readonly #mirrors: Mirrors;
  readonly #edits = new Map<Mirror, Edit[]>();
  readonly #renamed = new Set<Mirror>();
  /** Nodes that the document does not have yet. */
  readonly #newcomers = new Set<Node>();

  constructor(mirrors: Mirrors, operations: readonly Operation[], root?: Node) {
    this.#mirrors = mirrors;
    for (const operation of operations) {
      const mirror = 'node' in operation && mirrors.byNode.get(operation.node);
      if (!mirror) continue;
      if (isEdit(operation)) this.#addEdit(mirror, operation);
      else this.#renamed.add(mirror);
    }
    if (root) this.#addValue(root, 0, root.proxy);
    for (const node of this.#newcomers) this.#addValues(node, node.target, 0);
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

  #addEdit(mirror: Mirror, edit: Edit): void {
    const { node } = edit;
    entryAt(this.#edits, mirror, () => []).push(edit);
    if (edit.type === 'splice') this.#addValues(node, edit.inserted, edit.index);
    else if (Object.hasOwn(node.target, edit.key)) this.#addValue(node, edit.key, node.target[edit.key]);
  }

  #addValues(holder: Node, data: object, start: number): void {
    let holes = Array.isArray(data) ? data.length : 0;
    forEachSlot(data, (value, key) => {
      holes--;
      this.#addValue(holder, typeof key === 'number' ? start + key : key, value);
    });
    if (holes > MAX_HOLES) fail('LIMIT_EXCEEDED', `Array "${holder.id}" is too sparse to share. Use an object.`);
  }

  #addValue(holder: Node, key: Key, value: unknown): void {
    if (isJsonPrimitive(value)) return;
    const child = nodeOf(value);
    if (!child) encodeValue(value, holder.id, key);
    else if (!this.#mirrors.byNode.has(child)) this.#newcomers.add(child);
  }
}
