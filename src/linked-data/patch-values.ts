import { copyData, mapData } from '../data/slots.js';
import { entryAt, type Data } from '../data/values.js';
import { revive, reviveNode } from '../graph/revive.js';
import { nodeOf } from '../nodes/identity.js';
import { forEachLink } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';
import { replaceContent, setKey } from '../nodes/operations.js';
import { origins, refChain } from './assignment.js';
import { dataNodeOf, Ref } from './data-node.js';

/**
 * The graph at one end of a batch, as a source of patch values. A value is frozen plain data, but applying
 * it brings back the inner node that it was copied from, so that sharing and cycles come back as well.
 */
export class Moment {
  readonly #contents: Map<Node, Data>;
  readonly #patchedInPlace: ReadonlySet<Node>;

  /** `contents` has the nodes that changed. Those in `patchedInPlace` get patches of their own. */
  constructor(contents: Map<Node, Data>, patchedInPlace: ReadonlySet<Node>) {
    this.#contents = contents;
    this.#patchedInPlace = patchedInPlace;
  }

  contentOf(node: Node): Data {
    return entryAt(this.#contents, node, () => copyData(node.target));
  }

  /** The patch value for a stored value, in the record of `owner`. */
  describe(stored: unknown, owner: Node): unknown {
    const copies = new Map<Node, Data>();
    const copy = (value: unknown): unknown => {
      const node = nodeOf(value);
      if (!node || node.isCell) return node ? dataNodeOf(node).ref : value;
      return entryAt(copies, node, () => copyData(this.contentOf(node)));
    };
    const result = copy(stored);
    for (const data of copies.values()) {
      forEachLink(data, (child, key) => (data[key] = copy(child.proxy)));
      Object.freeze(data);
    }
    if (copies.size) origins.set(result as object, { owner, restore: () => this.#restore(nodeOf(stored)!) });
    return result;
  }

  /** The patch value for the whole value of a cell. */
  describeValueOf(cell: Node): unknown {
    const { value } = this.contentOf(cell);
    const target = nodeOf(value);
    if (!target?.isCell) return this.describe(value, cell);
    const ref = new Ref(target);
    origins.set(ref, { owner: cell, restore: () => this.#restoreRef(cell, target) });
    return ref;
  }

  #restore(top: Node): unknown {
    const nodes = new Set([top]);
    for (const node of nodes) {
      if (this.#patchedInPlace.has(node)) continue;
      const content = this.contentOf(node);
      replaceContent(reviveNode(node), mapData(content, revive));
      forEachLink(content, (child) => child.isCell || nodes.add(child));
    }
    return revive(top.proxy);
  }

  /** Records are applied one by one, so a ref that a later record replaces may close a loop for now. */
  #restoreRef(cell: Node, target: Node): unknown {
    const stored = revive(target.proxy);
    const chain = [...refChain(nodeOf(stored)!)];
    const loop = chain.slice(0, chain.indexOf(cell) + 1).slice(0, -1);
    const outdated = loop.find((link) => (this.#contents.get(link) ?? link.data).value !== link.data.value);
    if (outdated) setKey(outdated, 'value', undefined);
    return stored;
  }
}
