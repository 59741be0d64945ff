import { Link, outranks, type Placement } from '../format/placement.js';

/** What `Ancestry` needs to know about links. */
export interface Links {
  root: string | undefined;
  /** The links to a node that count. */
  to(address: string): Placement[];
  /** The holder that shows a link, which is an earlier one if its move has fallen back. */
  holderOf(link: Placement): string | undefined;
  /** Whether a link is a move that may still fall back. */
  isOpen(link: Placement): boolean;
  /** Told of each step up, from a node to one that it depends on. */
  onClimb(address: string, above: string): void;
}

function standing({ value, claim }: Placement): number {
  const { isHome } = value as Link;
  return Number(isHome) + (claim?.stamp || (claim?.isExclusive && (isHome || claim.trail.length)) ? 2 : 0);
}

/** Of the links to a node, the one that it was last moved to or else made at. */
export function homeAmong(links: readonly Placement[]): Placement | undefined {
  let home: Placement | undefined;
  for (const link of links) {
    const lead = standing(link) - (home ? standing(home) : 0);
    if (lead > 0 || (home && !lead && outranks(link, home))) home = link;
  }
  return home;
}

/**
 * Whether the root leads to a node. A node hangs by its home. If its homes end in something that was removed, and
 * no move on the way can fall back, any other link holds it instead.
 */
export class Ancestry {
  readonly #links: Links;
  readonly #rooted = new Set<string | undefined>();
  // Both hold only until the next fallback.
  #unrooted = new Set<string>();
  #isChainLive = new Map<string, boolean>();
  readonly #homes = new Map<string, Placement | undefined>();

  constructor(links: Links) {
    this.#links = links;
    if (links.root !== undefined) this.#rooted.add(links.root);
  }

  homeOf(address: string): Placement | undefined {
    if (!this.#homes.has(address))
      this.#homes.set(address, address === this.#links.root ? undefined : homeAmong(this.#links.to(address)));
    return this.#homes.get(address);
  }

  /** The holders above a node, from home to home, until they end or repeat. */
  *chainOf(address: string): Iterable<string> {
    const met = new Set<string>();
    for (let at: string | undefined = address; at !== undefined && !met.has(at); at = this.#holderOfHome(at)) {
      met.add(at);
      yield at;
    }
  }

  /** Call this after a move has fallen back. That can root more nodes, and never fewer. */
  reconsider(): void {
    this.#unrooted = new Set();
    this.#isChainLive = new Map();
  }

  /** Whether a node's homes alone lead to the root. */
  isAtHome(address: string | undefined): boolean {
    const chain = address === undefined ? [] : [...this.chainOf(address)];
    for (let at = 1; at < chain.length; at++) this.#links.onClimb(chain[at - 1]!, chain[at]!);
    return chain.length > 0 && chain.at(-1) === this.#links.root;
  }

  isRooted(address: string | undefined): boolean {
    if (address === undefined || this.#unrooted.has(address)) return false;
    const cameFrom = new Map<string, string | undefined>([[address, undefined]]);
    for (const at of cameFrom.keys()) {
      if (this.#rooted.has(at)) {
        for (let below: string | undefined = at; below !== undefined; below = cameFrom.get(below))
          this.#rooted.add(below);
        return true;
      }
      const holders = this.#hangsByHome(at)
        ? [this.#holderOfHome(at)]
        : this.#links.to(at).map((link) => this.#links.holderOf(link));
      for (const holder of holders) {
        if (holder === undefined) continue;
        this.#links.onClimb(at, holder);
        if (!cameFrom.has(holder) && !this.#unrooted.has(holder)) cameFrom.set(holder, at);
      }
    }
    for (const at of cameFrom.keys()) this.#unrooted.add(at);
    return false;
  }

  #holderOfHome(address: string): string | undefined {
    const home = this.homeOf(address);
    return home && this.#links.holderOf(home);
  }

  /** Whether a node's homes lead to the root, or to a move that may fall back. */
  #hangsByHome(address: string): boolean {
    const path: string[] = [];
    let isLive = false;
    for (const at of this.chainOf(address)) {
      if (path.length) this.#links.onClimb(path.at(-1)!, at);
      const known = this.#isChainLive.get(at);
      const home = this.homeOf(at);
      path.push(at);
      isLive = known ?? (at === this.#links.root || (!!home && this.#links.isOpen(home)));
      if (isLive || known !== undefined) break;
    }
    for (const at of path) this.#isChainLive.set(at, isLive);
    return isLive;
  }
}
