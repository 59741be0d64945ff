import type { Data } from '../../data/values.js';
import { packNodes } from '../../encoding/pack-writer.js';
import { nodeOf } from '../../nodes/identity.js';
import type { Node } from '../../nodes/node.js';
import { ID } from '../format/names.js';
import type { Pack, SharedNode } from '../format/pack.js';
import { Link, nameOfPlace, type Place } from '../format/placement.js';
import { derivedAddress } from '../format/starters.js';
import { Words } from '../format/words.js';
import type { Pairs } from '../show/pairs.js';
import type { View } from '../show/view.js';
import type { Output } from './output.js';

/** A larger value gets an entry of its own. In its link, it would be sent again when a node in it is first moved. */
const MAX_INLINE_SIZE = 16_384;
const FEW_NODES = 8;
/** A larger pack has little to gain from words. */
const MAX_NODES_WITH_WORDS = 64;

/** Brings nodes into the document, and makes sure that it keeps those that are linked. */
export class Packer {
  readonly #words: Words;

  constructor(
    readonly view: View,
    readonly pairs: Pairs,
    readonly output: Output,
  ) {
    this.#words = new Words(view.document.entries, output.tag);
  }

  /** A stored value as a placement holds it. A new node is born there, and any other gets a second link. */
  encode(value: unknown): unknown {
    const node = nodeOf(value);
    if (!node) return value;
    const shared = this.pairs.of(node);
    if (shared) return this.linkTo(shared, false);
    const pack = this.pack(node);
    if (pack.text.length <= MAX_INLINE_SIZE || pack.members.length <= FEW_NODES)
      return new Link(pack.address, true, pack.text);
    return this.linkTo(pack.members[0]!, true);
  }

  linkTo(shared: SharedNode, isHome: boolean): Link {
    this.reveal(shared);
    this.output.store(shared.pack);
    return new Link(shared.address, isHome);
  }

  /** Packs a new node with all the new ones that it leads to. */
  pack(first: Node): Pack {
    const { pairs } = this;
    const packed = packNodes([first], {
      outside: (node) => (pairs.of(node) ? this.linkTo(pairs.of(node)!, false).address : undefined),
    });
    const text = JSON.stringify(
      packed.nodes.length <= MAX_NODES_WITH_WORDS ? this.#words.shorten(packed.json) : packed.json,
    );
    return pairs.addPack(this.output.freshName(), text, packed);
  }

  /** Pairs a blank collection with the address that every peer gives it at this place. */
  open(place: Place, blanks: ReadonlyMap<Node, Data>): Link {
    const { packs, homes } = this.view.document;
    const [first] = blanks.keys();
    const contentOf = (node: Node): Data => blanks.get(node)!;
    const packed = packNodes([first!], { outside: () => undefined, contentOf, isContentOld: true });
    for (let generation = 0; ; generation++) {
      const address = derivedAddress(nameOfPlace(place), packed.json, generation);
      const pack = packs.named(address);
      if (packs.isPurged(address, 0)) continue;
      if (!pack)
        return this.linkTo(
          this.pairs.addPack(address, JSON.stringify(packed.json), packed, contentOf).members[0]!,
          true,
        );
      // One that was deleted is emptied and used again, since a peer who knows nothing of it may be filling it too.
      const old = packs.at(address);
      if (old && !pack.values.length && pack.isStored && !homes.linksTo(address).length && !old.node?.linkCount)
        return this.#reuse(old, first!);
    }
  }

  /** Puts a default that was only implied into the document, now that it is edited or linked. */
  reveal({ pack }: SharedNode): void {
    const { defaults, document } = this.view;
    const implied = pack.isStored ? undefined : defaults?.placementOf(pack);
    if (!implied) return;
    const holder = document.packs.known(implied.holder)!;
    this.reveal(holder);
    this.output.store(pack);
    if (
      !document.shownAt(implied.holder, implied.seat) &&
      holder.node?.target[implied.seat] === pack.members[0]!.node?.proxy
    ) {
      this.output.setKeys(implied.holder, [[implied.seat as string, implied]]);
    }
  }

  /** Sends a node's id if the document has another. */
  writeId(shared: SharedNode): void {
    const { address, node } = shared;
    if (node!.id === (this.view.document.ids.get(address) ?? shared.id)) return;
    this.reveal(shared);
    this.output.set(ID + address, JSON.stringify(node!.id));
  }

  #reuse(shared: SharedNode, node: Node): Link {
    for (const placement of this.view.document.shownIn(shared)) this.output.remove(placement);
    this.output.flush();
    this.pairs.pair(shared, node);
    this.pairs.resetMirror(shared);
    this.writeId(shared);
    return this.linkTo(shared, true);
  }
}
