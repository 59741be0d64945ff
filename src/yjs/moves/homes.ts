import type * as Y from 'yjs';
import { entryAt } from '../../data/values.js';
import { PACK, splitAddress, splitAt } from '../format/names.js';
import {
  Link,
  nameOfPlace,
  outranks,
  placeNamed,
  recordNamed,
  type Place,
  type Placement,
} from '../format/placement.js';
import { findItem } from '../format/structs.js';
import { attempt } from '../arrivals.js';
import type { Packs } from '../read/packs.js';
import type { Placements } from '../read/placements.js';
import { Ancestry, homeAmong } from './ancestry.js';
import type { Verdicts } from './verdicts.js';

// Moves that peers make at once can leave an item where the root does not lead: in a loop, in something that was
// removed, or at a key that another value won. Every reader then shows it at an earlier place of its trail, and picks
// the same one. Nobody writes that down.
//
//   root [x, y]     Ann moves x into y, and Bob y into x     x -> y -> x
//                   the later move falls back                root -> y -> x

/** How far each move has fallen back. One that is missing has not. */
export type Steps = ReadonlyMap<Placement, number>;

export interface HomeSources {
  entries: Y.Map<unknown>;
  packs: Packs;
  placements: Placements;
  verdicts: Verdicts;
}

export class Homes {
  root: string | undefined;
  steps: Steps = new Map();
  /** The moves that are out of sight with nowhere to go. */
  strays: ReadonlySet<Placement> = new Set();
  readonly #sources: HomeSources;
  /** The moves that may not count as they stand. All others are known to. */
  readonly #suspects = new Set<Placement>();
  /** For each node that a move depends on, the nodes and moves directly below it. It may name too many. */
  readonly #below = new Map<string, Set<string | Placement>>();
  #isDue = false;
  /** Whether the last result rests on something whose changes are not tracked, such as a key being free. */
  #isFragile = false;

  constructor(sources: HomeSources) {
    this.#sources = sources;
  }

  /** The places that a move may fall back to. */
  trailOf({ claim, value, holder }: Placement): readonly Place[] {
    const shared = claim?.stamp && value instanceof Link ? this.#sources.packs.known(value.address) : undefined;
    if (!shared) return claim?.trail ?? [];
    const stored = this.#sources.entries.get(PACK + shared.address);
    const named = (): Place => placeNamed(splitAt(String(stored), '\n')[0]);
    const birth = shared.row
      ? shared.pack.linksTo(shared).find((link) => (link.value as Link).isHome)
      : attempt(() => {}, named);
    return birth && birth.holder !== holder ? [...claim!.trail, { holder: birth.holder, at: birth.at }] : claim!.trail;
  }

  /** The links to a node that count, wherever they are shown. */
  linksTo(address: string): Placement[] {
    const { packs, placements } = this.#sources;
    const shared = packs.at(address);
    if (!shared) return [];
    return [...placements.linksTo(address), ...packs.linksTo(shared)].filter((link) => this.#counts(link));
  }

  homeOf(address: string): Placement | undefined {
    return homeAmong(this.linksTo(address));
  }

  /** Has these moves looked at again. */
  suspect(moves: Iterable<Placement>): void {
    for (const move of moves) if (this.#sources.placements.fallible.has(move)) this.#suspects.add(move);
    this.#isDue = true;
  }

  /** The moves that have left sight since the last `resolve`, if all stay at their steps. Each has what was removed. */
  findCutOff(): Map<Placement, string> {
    const cutOff = new Map<Placement, string>();
    this.#gatherSuspects();
    if (!this.#isDue) return cutOff;
    const ancestry = this.#ancestryAt(this.steps);
    for (const move of this.#suspects) {
      if (this.strays.has(move) || !this.#counts(move) || !this.#isStray(move, this.steps, ancestry)) continue;
      const top = [...ancestry.chainOf(this.#holderAt(move, this.steps) ?? move.holder)].at(-1)!;
      // A pack that went with its link has no links inside it either, so the chain ends early.
      cutOff.set(move, this.#sources.packs.at(top) ? top : splitAddress(top)[0]);
    }
    return cutOff;
  }

  /** Brings `steps` up to date. Returns whether it had to. */
  resolve(): boolean {
    this.#gatherSuspects();
    if (!this.#isDue && !this.#isFragile) return false;
    this.#isDue = this.#isFragile = false;
    const steps = new Map<Placement, number>();
    const takenKeys = new Set<string>();
    const settle = (move: Placement, step: number): void => {
      const place = this.trailOf(move)[step - 1]!;
      steps.set(move, step);
      if (typeof place.at === 'string') takenKeys.add(nameOfPlace(place));
    };
    for (const move of this.#suspects)
      if (!this.#sources.placements.fallible.has(move) || !this.#counts(move)) this.#suspects.delete(move);
    const suspects = [...this.#suspects].sort((a, b) => (outranks(a, b) ? -1 : 1));
    for (const move of suspects) {
      const trail = this.trailOf(move);
      let step = trail.length;
      while (step && !(this.#sources.verdicts.isPinned(move, step) && this.#hasRoom(trail[step - 1]!, takenKeys)))
        step--;
      if (step) settle(move, step);
    }
    const ancestry = this.#ancestryAt(steps);
    let strays = suspects.filter((move) => this.#isStray(move, steps, ancestry));
    const staying = new Set([...strays, ...steps.keys()]);
    for (const move of suspects) if (!staying.has(move) && !this.#isPinned(move)) this.#suspects.delete(move);

    for (let count = Infinity; strays.length < count;) {
      count = strays.length;
      for (const stray of strays) {
        while (this.#isStray(stray, steps, ancestry)) {
          const candidates = this.#culpritsOf(stray, steps, ancestry);
          const move = candidates.find((candidate) => this.#nextStep(candidate, steps, ancestry, takenKeys));
          if (!move) break;
          settle(move, this.#nextStep(move, steps, ancestry, takenKeys));
          ancestry.reconsider();
        }
      }
      strays = strays.filter((move) => this.#isStray(move, steps, ancestry));
    }
    this.steps = steps;
    this.strays = new Set(strays);
    return true;
  }

  /** A move at a key that another value has won still counts, since it can fall back. */
  #counts(link: Placement): boolean {
    const { placements } = this.#sources;
    return typeof link.at === 'string' && placements.fallible.has(link)
      ? !placements.isOutbid(link)
      : placements.wins(link);
  }

  #isPinned(move: Placement): boolean {
    return this.trailOf(move).some((_, index) => this.#sources.verdicts.isPinned(move, index + 1));
  }

  #holderAt(link: Placement, steps: Steps): string | undefined {
    const step = steps.get(link);
    if (step) return this.trailOf(link)[step - 1]?.holder;
    return link.claim && typeof link.at === 'string' && !this.#sources.placements.wins(link) ? undefined : link.holder;
  }

  #isOpen(move: Placement, steps: Steps): boolean {
    const step = steps.get(move) ?? 0;
    return !!move.claim && step < this.trailOf(move).length && !this.#sources.verdicts.isSealed(move, step);
  }

  /** Whether a move is out of sight and may fall back. A node's does so only if it is the node's home. */
  #isStray(move: Placement, steps: Steps, ancestry: Ancestry): boolean {
    const holder = this.#holderAt(move, steps);
    const target = move.value instanceof Link ? move.value.address : undefined;
    if (holder !== undefined) this.#dependOn(holder, move);
    if (target !== undefined) this.#dependOn(target, move);
    if (!this.#isOpen(move, steps) || (target !== undefined && ancestry.homeOf(target) !== move)) return false;
    return !isInSight(move, holder, ancestry);
  }

  /** The moves that could bring a stray back into sight. The highest comes first, and in a loop the latest. */
  #culpritsOf(stray: Placement, steps: Steps, ancestry: Ancestry): Placement[] {
    const holder = this.#holderAt(stray, steps);
    const chain = holder === undefined ? [] : [...ancestry.chainOf(holder)];
    const homes = chain.flatMap((address) => ancestry.homeOf(address) ?? []);
    const loopStart =
      homes.length === chain.length && homes.length ? chain.indexOf(this.#holderAt(homes.at(-1)!, steps)!) : -1;
    const loop = loopStart < 0 ? [] : homes.splice(loopStart).sort((a, b) => (outranks(a, b) ? -1 : 1));
    return [...loop, ...homes.reverse(), stray].filter((move) => this.#isOpen(move, steps));
  }

  /** The next place of a trail that is in sight and has room, or 0. */
  #nextStep(move: Placement, steps: Steps, ancestry: Ancestry, takenKeys: ReadonlySet<string>): number {
    const trail = this.trailOf(move);
    for (let step = (steps.get(move) ?? 0) + 1; step <= trail.length; step++) {
      const place = trail[step - 1]!;
      if (isInSight(move, place.holder, ancestry) && this.#hasRoom(place, takenKeys)) return step;
      if (this.#sources.verdicts.isSealed(move, step)) break;
    }
    return 0;
  }

  #hasRoom(place: Place, takenKeys: ReadonlySet<string>): boolean {
    const { entries, packs, placements } = this.#sources;
    const { holder, at } = place;
    if (packs.at(holder)?.isList !== (typeof at !== 'string')) return false;
    if (typeof at === 'string') {
      this.#isFragile = true;
      return placements.winnerAt(holder, at)?.value == null && !takenKeys.has(nameOfPlace(place));
    }
    const hasArrived = at.anchor === undefined || !!findItem(entries.doc!, recordNamed(at.anchor));
    this.#isFragile ||= !hasArrived;
    return hasArrived;
  }

  #ancestryAt(steps: Steps): Ancestry {
    return new Ancestry({
      root: this.root,
      to: (address) => this.linksTo(address),
      holderOf: (link) => this.#holderAt(link, steps),
      isOpen: (link) => this.#isOpen(link, steps),
      onClimb: (address, above) => this.#dependOn(above, address),
    });
  }

  #dependOn(address: string, dependent: string | Placement): void {
    entryAt(this.#below, address, () => new Set()).add(dependent);
  }

  /** Finds the moves that the latest changes may have put out of sight, without looking at all the others. */
  #gatherSuspects(): void {
    const { relinked, stirredClaims, fallible } = this.#sources.placements;
    if (!relinked.size && !stirredClaims.size) return;
    this.#isDue ||= this.#suspects.size > 0;
    let ancestry: Ancestry | undefined;
    const doubtful = new Set<string | Placement>(stirredClaims);
    for (const address of relinked) {
      const below = this.#below.get(address);
      if (!below) continue;
      // Without suspects nothing has fallen back, and all below a node is in sight if the node is.
      ancestry ??= this.#ancestryAt(new Map());
      if (this.#suspects.size || !ancestry.isAtHome(address)) doubtful.add(address);
      else for (const move of below) if (typeof move !== 'string' && move.holder !== address) doubtful.add(move);
    }
    for (const one of doubtful) {
      if (typeof one !== 'string') {
        if (fallible.has(one)) this.suspect([one]);
        else this.#below.get(one.holder)?.delete(one);
        continue;
      }
      for (const dependent of this.#below.get(one) ?? []) doubtful.add(dependent);
      this.#below.delete(one);
    }
    relinked.clear();
    stirredClaims.clear();
  }
}

/** Layout 2 let no other link stand in for a home, and its moves must show where they did. */
function isInSight(move: Placement, holder: string | undefined, ancestry: Ancestry): boolean {
  return move.claim!.stamp ? ancestry.isAtHome(holder) : ancestry.isRooted(holder);
}
