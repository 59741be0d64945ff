import { isObject, type Data } from '../../data/values.js';
import { packNodes } from '../../encoding/pack-writer.js';
import { nodeOf } from '../../nodes/identity.js';
import { forEachLink } from '../../nodes/links.js';
import type { Node } from '../../nodes/node.js';
import { INLINE, LINK } from './entries.js';
import type { Replica } from './replica.js';
import type { Item, Pack, SharedNode } from './shared-node.js';
import { encodeLeaf, type SlotWriter } from './slot-writer.js';
import type { Words } from './words.js';

/** A larger value gets an entry of its own. In its slot, it would be sent again when a node in it is first moved. */
const MAX_INLINE_SIZE = 16_384;
const FEW_NODES = 8;
const NO_ITEMS = [] as unknown as Data;

/** What the commit that is being written knows. */
export interface CommitView {
  contentBefore(node: Node): Data;
  /** Has the commit's edits to a node written, which was packed as it was before them. */
  planEdits(shared: SharedNode): void;
  /** Has the items of a list inserted, which was packed empty. */
  planItems(list: SharedNode): void;
}

/** Whether a container has nothing but what any new one of its schema has. */
function isBlank({ schema, isArray, isCell }: Node, content: Data): boolean {
  if (isArray || isCell) return content.length === 0;
  return Object.keys(content).every((key) => {
    const fallback = schema?.properties?.[key]?.default;
    return fallback !== undefined && (isObject(fallback) ? isObject(content[key]) : Object.is(fallback, content[key]));
  });
}

/** Packs the nodes that come into the document. */
export class PackBuilder {
  readonly #replica: Replica;
  readonly #words: Words;
  readonly #slots: SlotWriter;
  readonly #commit: CommitView;
  readonly #resent = new Set<Pack>();

  constructor(replica: Replica, words: Words, slots: SlotWriter, commit: CommitView) {
    this.#replica = replica;
    this.#words = words;
    this.#slots = slots;
    this.#commit = commit;
  }

  /** Whether a node had left the document, and was packed again just now. Old links to it are then void. */
  isResent(node: Node): boolean {
    return this.#replica.former.has(node) && this.#resent.has(this.#replica.byNode.get(node)!.pack);
  }

  /** A value in the form that entries have. `isVacant` says that it goes to a key that had none. */
  encode(holder: SharedNode, at: string | Item, value: unknown, isVacant: boolean): string | number | boolean {
    const node = nodeOf(value);
    if (!node) return encodeLeaf(value, holder, typeof at === 'string' ? at : 0);
    const replica = this.#replica;
    const shared = replica.byNode.get(node);
    if (shared) {
      this.#slots.noteLink(holder, at, shared);
      return this.#slots.linkTo(shared);
    }
    const birthplace = this.#slots.nameOf(holder, at);
    const blank =
      isVacant &&
      isBlank(node, this.#commit.contentBefore(node)) &&
      packBlank(replica, node, birthplace, (inner) => this.#commit.contentBefore(inner));
    if (blank) {
      replica.store(blank);
      for (const member of blank.members) this.#commit.planEdits(member!);
      return LINK + blank.address;
    }
    const pack = this.pack(node, birthplace);
    if (pack.text.length <= MAX_INLINE_SIZE || pack.members.length <= FEW_NODES)
      return `${INLINE}${pack.address} ${pack.text}`;
    replica.store(pack);
    return LINK + pack.address;
  }

  pack(first: Node, birthplace: string): Pack {
    const replica = this.#replica;
    // Items that are shared already may be moving here, and a move needs an entry.
    const emptied = new Set<Node>();
    const contentOf = (node: Node): Data => (emptied.has(node) ? NO_ITEMS : node.target);
    const packed = packNodes([first], {
      outside: (node) => replica.byNode.get(node)?.address,
      contentOf(node) {
        if (node.isArray && replica.byNode.size)
          forEachLink(node.target, (child) => replica.byNode.has(child) && emptied.add(node));
        return contentOf(node);
      },
    });
    const text = JSON.stringify(packed.nodes.length <= 64 ? this.#words.shorten(packed.json) : packed.json);
    const pack = replica.addPack(replica.freshName(), text, birthplace, packed, contentOf);
    this.#resent.add(pack);
    for (const { from, key, to } of packed.links) {
      if (typeof to === 'number') continue;
      const shared = replica.at(to)!;
      this.#slots.linkTo(shared);
      this.#slots.noteLink(pack.members[from]!, key as string, shared);
    }
    for (const node of emptied) this.#commit.planItems(replica.byNode.get(node)!);
    return pack;
  }
}

/** Pairs a blank container under the address that every peer gives it there, unless it links to a shared node. */
export function packBlank(
  replica: Replica,
  node: Node,
  birthplace: string,
  contentOf?: (node: Node) => Data,
): Pack | undefined {
  const packed = packNodes([node], {
    outside: (inner) => replica.byNode.get(inner)?.address,
    contentOf,
    isContentOld: true,
  });
  if (packed.links.some(({ to }) => typeof to === 'string')) return undefined;
  return replica.addPack(
    replica.derivedAddress(birthplace, packed.json),
    JSON.stringify(packed.json),
    birthplace,
    packed,
    contentOf,
  );
}
