import { forEachSlot } from '../data/slots.js';
import { entryAt, isObject } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import { forEachLink, keysLinking, parentsOf } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';
import { inserts, insertion, NOWHERE, removal, removes, type Change, type HomeScope, type Move } from './changes.js';
import type { Commit } from './commit.js';
import type { Intent } from './intent.js';
import { nameOf, nodesIn } from './likeness.js';

/** How far to look among the changes of one value, and how long a ring of swapped values may be. */
const MAX_CANDIDATES = 16;

/**
 * Tells a move from a removal and a second link. Plain code often moves in two statements, so this is the one place
 * that looks beyond a commit: it remembers the halves that found no partner until the running code pauses.
 * Forgetting them too early turns a move into a removal and an insertion, and does nothing worse.
 */
export class MoveFinder {
  /** By value. */
  readonly #departures = new Map<unknown, Change[]>();
  readonly #arrivals = new Map<unknown, Change[]>();
  /** The nodes that went out of sight with a container. */
  readonly #cutOff = new Set<Node>();
  #isForgettingSoon = false;

  /** Also call this when someone else's edits come in between. */
  forget(): void {
    if (this.#departures.size) this.#departures.clear();
    if (this.#arrivals.size) this.#arrivals.clear();
    if (this.#cutOff.size) this.#cutOff.clear();
  }

  /** The moves among changes of list items that are no nodes. */
  static amongValues(changes: readonly Change[]): Move[] {
    const finder = new MoveFinder();
    const isValue = (change: Change, value: unknown): boolean => !nodeOf(value) && canMove(change, value);
    for (const change of changes)
      if (removes(change) && isValue(change, change.old))
        entryAt(finder.#departures, change.old, () => []).push(change);
    return changes.flatMap((to) => {
      if (!inserts(to) || !isValue(to, to.value)) return [];
      const found = finder.#movePrimitive(to);
      if (!found.length && to.oldKey !== NOWHERE) entryAt(finder.#arrivals, to.value, () => []).push(to);
      return found;
    });
  }

  /** The nodes that earlier statements removed, of which a later one may insert a copy. */
  readonly removedLately = (): Node[] => nodesIn([...this.#departures.keys()]);

  find(commit: Commit<HomeScope>, intent: Intent): Move[] {
    const departures: Change[] = [];
    const arrivals: Change[] = [];
    for (const { changes } of intent.edits) {
      for (const change of changes) {
        if (removes(change) && canMove(change, change.old)) departures.push(change);
        if (inserts(change) && canMove(change, change.value)) arrivals.push(change);
      }
    }
    if (!departures.length && !arrivals.length) return [];
    this.#forgetSoon();
    for (const change of departures) entryAt(this.#departures, change.old, () => []).push(change);
    for (const [copy, { proxy }] of intent.predecessors) {
      if (this.#departures.has(proxy)) this.#departures.set(copy.proxy, this.#departures.get(proxy)!);
      this.#departures.delete(proxy);
    }
    const hadArrivals = this.#arrivals.size > 0;
    const moves: Move[] = [];
    const known = this.#findKnownValues(commit, intent, arrivals);
    const counts = new Map<unknown, number>();
    for (const { value } of known) counts.set(value, (counts.get(value) ?? 0) + 1);
    if (hadArrivals || known.some(({ value }) => isObject(value))) this.#noteCutOff(commit, intent, departures);
    // A list is more likely to own a node than a key such as `selected`.
    for (const to of [...known.filter(({ node }) => node.isArray), ...known.filter(({ node }) => !node.isArray)]) {
      const node = nodeOf(to.value);
      const found = node
        ? this.#moveNode(commit, node, to, counts.get(to.value)!, intent.predecessors.get(node))
        : this.#movePrimitive(to);
      if (found.length) moves.push(...found);
      else if (node || to.oldKey !== NOWHERE) entryAt(this.#arrivals, to.value, () => []).push(to);
    }
    if (hadArrivals) for (const move of this.#completeEarlier(commit, departures, counts)) moves.push(move);
    return moves;
  }

  #forgetSoon(): void {
    if (this.#isForgettingSoon) return;
    this.#isForgettingSoon = true;
    queueMicrotask(() => {
      this.#isForgettingSoon = false;
      this.forget();
    });
  }

  /** The arrivals of what was in the document before, also inside new nodes, as in grouping. */
  #findKnownValues({ scope }: Commit<HomeScope>, { edits }: Intent, arrivals: Change[]): Change[] {
    const known: Change[] = [];
    const newcomers = new Set<Node>();
    let edited: Set<Node> | undefined;
    function meet(node: Node): void {
      if (!(edited ??= new Set(edits.map((edit) => edit.node))).has(node)) newcomers.add(node);
    }
    for (const change of arrivals) {
      const node = nodeOf(change.value);
      if (!node || scope.has(node)) known.push(change);
      else meet(node);
    }
    for (const holder of newcomers) {
      forEachSlot(holder.target, (value, key) => {
        const node = nodeOf(value);
        if (node && !scope.has(node)) meet(node);
        else if (node || (typeof value === 'string' && holder.isArray && this.#departures.has(value)))
          known.push(insertion(holder, key, value));
      });
    }
    return known;
  }

  #noteCutOff(commit: Commit<HomeScope>, { predecessors }: Intent, departures: Change[]): void {
    const succeeded = new Set(predecessors.values());
    const found = new Set<Node>();
    const visit = (node: Node): unknown => succeeded.has(node) || commit.scope.reaches(node) || found.add(node);
    for (const { old } of departures) forEachLink([old], visit);
    for (const { target } of found) forEachLink(target, visit);
    for (const node of found) this.#cutOff.add(node);
  }

  /** `count` is how many links the node has just been given. If it is a copy, a container may still hold its original. */
  #moveNode(commit: Commit<HomeScope>, node: Node, to: Change, count: number, original = node): Move[] {
    const hasOtherLink = (): boolean => hasMoreLinks(commit, node, count);
    const from = this.#take(this.#departures, to.value, to.node, (from) => isExclusive(node, from, to, hasOtherLink));
    if (from) return [{ from, to, isExclusive: true }];
    const left = findLeftBehind(commit, node, original, to, (holder) => this.#cutOff.has(holder) || !hasOtherLink());
    if (left) return [{ from: left, to, isExclusive: true, isLeftBehind: true }];
    if (hasOtherLink()) return [];
    // The removal is not used up, since a node that is put at a key may be on its way to a list.
    return [{ from: this.#departures.get(to.value)?.at(-1), to, isExclusive: to.node.isArray || isOwnKey(node, to) }];
  }

  #movePrimitive(to: Change): Move[] {
    // Each of a pair of coordinates keeps its meaning, even if the two are exchanged.
    if (to.oldKey !== NOWHERE)
      return typeof to.value === 'number' && to.node.items.length === 2 ? [] : this.#closeRing(to);
    // A number that was overwritten is gone, even if an equal one is added somewhere.
    const from = this.#take(
      this.#departures,
      to.value,
      to.node,
      ({ key }) => key === NOWHERE || typeof to.value === 'string',
    );
    return from ? [{ from, to, isExclusive: true }] : [];
  }

  /** Values that are written at indexes have moved if each took the place of the next, as in a swap. */
  #closeRing(last: Change): Move[] {
    const ring = [last];
    const isInRing = (change: Change): boolean =>
      !ring.includes(change) && (typeof change.value === 'string' || change.node === last.node);
    while (!Object.is(ring.at(-1)!.old, last.value)) {
      const next = this.#arrivals.get(ring.at(-1)!.old)?.slice(-MAX_CANDIDATES).reverse().find(isInRing);
      if (!next || ring.push(next) > MAX_CANDIDATES) return [];
    }
    return ring.map((from, at) => {
      const to = ring[(at + 1) % ring.length]!;
      this.#take(this.#departures, from.old, from.node, (other) => other === from);
      this.#take(this.#arrivals, to.value, to.node, (other) => other === to);
      return { from, to, isExclusive: true };
    });
  }

  /** A node that was linked first and removed afterwards has moved too. */
  #completeEarlier(commit: Commit<HomeScope>, departures: Change[], justArrived: ReadonlyMap<unknown, number>): Move[] {
    const leaving = new Set<Node>();
    for (const { old } of departures) {
      const nodes = new Set([nodeOf(old)]);
      for (const node of nodes) {
        if (node && this.#cutOff.has(node) && !commit.scope.reaches(node))
          forEachLink(node.target, (child) => nodes.add(child));
        else if (node && !justArrived.has(node.proxy)) leaving.add(node);
      }
    }
    const moves: Move[] = [];
    for (const node of leaving) {
      const arrivals = this.#arrivals.get(node.proxy) ?? [];
      const linked = arrivals.slice(-MAX_CANDIDATES).filter((to) => stillLinks(to, node));
      const to = linked.filter((change) => change.node.isArray).at(-1) ?? linked.at(-1);
      const [move] = to ? this.#moveNode(commit, node, to, linked.length) : [];
      if (!move?.from) continue;
      arrivals.splice(arrivals.lastIndexOf(to!), 1);
      moves.push(move);
    }
    return moves;
  }

  /** Takes out the latest change of a value that fits: one in the same holder, or else in a list, or else any. */
  #take(
    halves: Map<unknown, Change[]>,
    value: unknown,
    holder: Node,
    fits: (change: Change) => boolean,
  ): Change | undefined {
    const changes = halves.get(value);
    const fitting = changes?.slice(-MAX_CANDIDATES).reverse().filter(fits);
    const found =
      fitting?.find(({ node }) => node === holder) ?? fitting?.find(({ node }) => node.isArray) ?? fitting?.[0];
    if (found) changes!.splice(changes!.lastIndexOf(found), 1);
    return found;
  }
}

/** A node can move anywhere. Other values have an identity only as the items of a list. */
function canMove({ node }: Change, value: unknown): boolean {
  return (node.isArray && !node.schema?.prefixItems && typeof value !== 'symbol') || !!nodeOf(value);
}

function isOwnKey(node: Node, { key, oldKey }: Change): boolean {
  return String(nameOf(node)) === (key === NOWHERE ? oldKey : key);
}

/** Lists and records own what they hold. A key such as `selected` may merely point at it. */
function isExclusive(node: Node, from: Change, to: Change, hasOtherLink: () => boolean): boolean {
  if (!to.node.isArray && !isOwnKey(node, to))
    return from.oldKey === to.key && (from.key === NOWHERE || !hasOtherLink());
  return from.node.isArray || String(nameOf(node)) === from.oldKey || !hasOtherLink();
}

/** Whether the document has more than this many links to a node. */
function hasMoreLinks(commit: Commit<HomeScope>, node: Node, count: number): boolean {
  if (node === commit.scope.root) return true;
  for (const parent of parentsOf(node)) {
    if (commit.scope.reaches(parent)) count -= node.parents instanceof Map ? node.parents.get(parent)! : node.linkCount;
    if (count < 0) return true;
  }
  return false;
}

/** The home of a node in a list or record that is out of sight, which the node has left by being put in another. */
function findLeftBehind(
  commit: Commit<HomeScope>,
  node: Node,
  original: Node,
  to: Change,
  counts: (holder: Node) => boolean,
): Change | undefined {
  if (!(to.node.isArray || isOwnKey(node, to)) || !commit.scope.reaches(to.node)) return undefined;
  for (const holder of parentsOf(original)) {
    if (holder === to.node || !commit.scope.isHome(holder, node) || commit.scope.reaches(holder) || !counts(holder))
      continue;
    const from = removal(holder, NOWHERE, node.proxy);
    if (holder.isArray || keysLinking(holder, original).some((key) => isOwnKey(node, { ...from, key }))) return from;
  }
  return undefined;
}

function stillLinks({ node: holder, key }: Change, node: Node): boolean {
  if (!holder.isArray) return holder.target[key] === node.proxy;
  return node.parents instanceof Map ? node.parents.has(holder) : node.parents === holder;
}
