import { copyLeaf } from '../../data/leaves.js';
import { entryAt } from '../../data/values.js';
import { packNodes } from '../../encoding/pack-writer.js';
import { nodeOf } from '../../nodes/identity.js';
import { adopt } from '../../nodes/split.js';
import type { Pack, SharedNode } from '../format/pack.js';
import { createPlacement, Link, nameOfPlace, type Placement } from '../format/placement.js';
import { derivedAddress, deriveIds } from '../format/starters.js';
import type { Packs } from '../read/packs.js';
import type { Pairs } from './pairs.js';

/**
 * The defaults that nodes lack. Each is shown by an implied placement, which the document gets only once something
 * in it is edited. A container has the address that every peer derives for it, so their edits meet.
 */
export class Defaults {
  readonly #byHolder = new WeakMap<SharedNode, Map<string, Placement>>();
  readonly #byPack = new WeakMap<Pack, Placement>();

  constructor(
    readonly packs: Packs,
    readonly pairs: Pairs,
  ) {}

  /** The implied placement that links to a pack which the document does not have yet. */
  placementOf(pack: Pack): Placement | undefined {
    return this.#byPack.get(pack);
  }

  /** What has been implied at a key, if that still holds. */
  at(holder: SharedNode, key: string): Placement | undefined {
    const placement = this.#byHolder.get(holder)?.get(key);
    return placement?.value instanceof Link && this.#isUsed(placement.value.address) ? undefined : placement;
  }

  /** Needs a transaction. */
  imply(holder: SharedNode, key: string): Placement | undefined {
    const node = holder.node!;
    const defaulted = node.isCell ? [] : (node.schema?.$defaulted ?? []);
    const index = defaulted.findIndex(([name]) => name === key);
    if (index < 0) return undefined;
    const [value] = adopt(node, key, [copyLeaf(defaulted[index]![1].default)]);
    const placement = createPlacement(holder.address, key, key, value, undefined);
    placement.rank = holder.size + index;
    const child = nodeOf(value);
    if (child) {
      const unnamed = packNodes([child], { outside: () => undefined, idOf: () => '' });
      let address: string;
      let generation = 0;
      do address = derivedAddress(nameOfPlace(placement), unnamed.json, generation++);
      while (this.#isUsed(address));
      deriveIds(address, unnamed);
      const packed = packNodes([child], { outside: () => undefined });
      const pack = this.pairs.addPack(address, JSON.stringify(packed.json), packed);
      pack.carriers = 1;
      this.#byPack.set(pack, placement);
      placement.value = new Link(address, true);
    }
    entryAt(this.#byHolder, holder, () => new Map()).set(key, placement);
    return placement;
  }

  #isUsed(address: string): boolean {
    return !!this.packs.named(address)?.isStored || this.packs.isPurged(address, 0);
  }
}
