import { forEachSlot } from '../data/slots.js';
import type { Key } from '../data/values.js';
import { encodeValue, isJsonPrimitive } from '../encoding/codec.js';
import { fail } from '../errors.js';
import { nodeOf } from '../nodes/identity.js';
import type { Edit } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';

/** Holes take entries in the document, so a short statement could otherwise fill the memory. */
const MAX_HOLES = 1e6;

/** Finds the nodes that a commit brings into the document, and throws for a value that cannot be shared. */
export class Newcomers {
  readonly #isShared: (node: Node) => boolean;
  readonly #nodes = new Set<Node>();

  constructor(isShared: (node: Node) => boolean) {
    this.#isShared = isShared;
  }

  addEdit(edit: Edit): void {
    const { node } = edit;
    if (edit.type === 'splice') this.addValues(node, edit.inserted, edit.index);
    else if (Object.hasOwn(node.target, edit.key)) this.addValue(node, edit.key, node.target[edit.key]);
  }

  addValues(holder: Node, data: object, start: number): void {
    let holes = Array.isArray(data) ? data.length : 0;
    forEachSlot(data, (value, key) => {
      holes--;
      this.addValue(holder, typeof key === 'number' ? start + key : key, value);
    });
    if (holes > MAX_HOLES) fail('LIMIT_EXCEEDED', `Array "${holder.id}" is too sparse to share. Use an object.`);
  }

  addValue(holder: Node, key: Key, value: unknown): void {
    if (isJsonPrimitive(value)) return;
    const child = nodeOf(value);
    if (!child) encodeValue(value, holder.id, key);
    else if (!this.#isShared(child)) this.#nodes.add(child);
  }

  finish(): ReadonlySet<Node> {
    for (const node of this.#nodes) this.addValues(node, node.target, 0);
    return this.#nodes;
  }
}
