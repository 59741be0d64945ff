import { entryAt } from '../data/values.js';
import { isTop, Reachability } from '../graph/reachability.js';
import { revive } from '../graph/revive.js';
import { nameOf } from '../intent/likeness.js';
import { nodeOf } from '../nodes/identity.js';
import { countLinksFrom, forEachLink, keysLinking, parentsOf } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';
import { endsOf, isolate, isOwning, takeOut, timeOf, type End } from './ends.js';
import { claim, Ledger } from './ledger.js';
import type { Lines } from './lines.js';
import { wholeOf, type Deed, type Others } from './others.js';
import { entryIn, relocate, type Step, type Version } from './steps.js';

export interface Surroundings {
  lines: Lines;
  others: Others;
  root: Node | undefined;
}

/** A link that a returning container still has, to a node that someone has taken since. */
export type StaleLink = [holder: Node, child: Node];

/**
 * Takes from a step what cannot be reverted without losing or doubling something, given what others have done since.
 * `next` is the step that would be reverted after it. Needs a transaction.
 */
export function settleConflicts(surroundings: Surroundings, step: Step, next: Step | undefined): StaleLink[] {
  let plan = new Plan(surroundings, step);
  // The first half of a move in two statements is a step of its own. If the second is in conflict, the two go as one.
  const stuck = new Set(plan.stuck().map(({ value }) => value));
  const halves = next && stuck.size ? endsOf(surroundings.lines, next) : [];
  const joining = halves.filter(
    (end) => end.isComing && !end.isGone && !end.moved && isOwning(end) && stuck.delete(end.value),
  );
  if (joining.length) {
    takeOut(
      joining.map((end) => [end, step]),
      isolate(joining),
    );
    plan = new Plan(surroundings, step);
  }
  return plan.carryOut();
}

class Plan {
  readonly #lines: Lines;
  readonly #others: Others;
  readonly #step: Step;
  readonly #ends: End[];
  /** The ends that come, by their key and by their value. */
  readonly #comingAt = new Map<Version[], End>();
  readonly #coming = new Map<unknown, End[]>();
  /** The ends that stay as they are, each with the step that is in its way, if it is one. */
  readonly #left = new Map<End, Step | undefined>();
  /** The items that the step added, and where others have moved them. */
  readonly #followed = new Map<End, [list: Node, index: number]>();
  readonly #isTop: (node: Node) => boolean;
  readonly #before: Reachability;
  /** Whether any place of the step is known to be in the document. With no root and links in circles, none is. */
  readonly #isInSight: boolean;

  constructor({ lines, others, root }: Surroundings, step: Step) {
    this.#lines = lines;
    this.#others = others;
    this.#step = step;
    const ends = (this.#ends = endsOf(lines, step));
    for (const end of ends) if (end.isComing) entryAt(this.#coming, revive(end.value), () => []).push(end);
    for (const end of ends) if (end.isComing && end.versions) this.#comingAt.set(end.versions, end);
    const isRoot = root ? (node: Node) => node === root : isTop;
    const before = new Reachability(isRoot);
    const holders = new Set(ends.filter((end) => !end.isComing).map(({ holder }) => holder.node));
    this.#isInSight = !!root || ends.some(({ holder }) => before.has(holder.node));
    this.#isTop = this.#isInSight ? isRoot : (node) => holders.has(node);
    this.#before = this.#isInSight ? before : new Reachability(this.#isTop);

    for (const end of ends) if (!end.isComing && end.isGone && !end.moved) this.#follow(end);
    // What another step removed must not come back when that one is undone and this one redone.
    for (const end of this.stuck()) if (end.takenBy && end.item && step.isDone) this.#leave(end, { by: end.takenBy });
    const added = new Set(ends.filter((end) => !end.isComing && !end.moved).map(({ value }) => value));
    const insideAdded = new Reachability((node) => added.has(node.proxy));
    for (const end of ends) if (end.isComing && !end.isGone) this.#leaveIfTaken(end, insideAdded);
    for (let count = -1; count < this.#left.size;) {
      count = this.#left.size;
      this.#leaveWhatIsInside(this.stuck());
      const after = this.#after();
      for (const end of ends)
        if (!end.isComing && (!end.isGone || this.#followed.has(end)) && !this.#left.has(end))
          this.#leaveIfCutOff(end, after);
    }
  }

  /** What the step added, and cannot take away. */
  stuck(): End[] {
    return this.#ends.filter(
      (end) => !end.isComing && !end.moved && !this.#followed.has(end) && (end.isGone || this.#left.has(end)),
    );
  }

  carryOut(): StaleLink[] {
    const stale = this.#isInSight ? this.#findStaleLinks() : [];
    for (const end of this.stuck()) {
      if (nodeOf(end.value) && isOwning(end) && !end.takenBy && !this.#left.get(end))
        this.#others.noteReturned(nodeOf(end.value)!);
    }
    const spans = isolate([...this.#left.keys(), ...this.#followed.keys()]);
    takeOut(this.#left, spans);
    for (const [end, [list, index]] of this.#followed) {
      const line = this.#lines.of(list);
      const ledger = (line.ledger ??= new Ledger(line));
      // A removal can hold for both places, so that the step which moved the item can still be undone.
      if (end.takenBy && !this.#step.isDone) claim(entryIn(ledger, this.#step), ledger.spanAt(index, 1), false);
      else relocate(spans.get(end)!, ledger, index, end.takenBy);
    }
    return stale;
  }

  /** A step that is done passes the end on to the step in its way, so that undoing both still leads back. */
  #leave(end: End | undefined, cause?: Pick<Deed, 'by'>): void {
    if (!end || this.#left.has(end)) return;
    const by = cause?.by && this.#step.isDone ? wholeOf(cause.by) : undefined;
    this.#left.set(end, by === wholeOf(this.#step) ? undefined : by);
    const staying = !end.isComing && end.moved && nodeOf(end.value);
    if (staying && countLinksFrom(end.holder.node, staying))
      this.#others.noteStaying(staying, end.holder, end.versions?.[0]!.register.key, this.#left.get(end));
    this.#followed.delete(end);
    this.#leave(end.moved, cause);
    const displaced = end.versions && !end.isComing && this.#comingAt.get(end.versions);
    if (displaced) Object.assign(displaced, { isGone: true, takenBy: this.#left.get(end) });
    // What overwrote a value and stays leaves no room for it.
    if (!end.isComing && !end.moved && !end.exchanged?.moved) this.#leave(end.exchanged, cause);
  }

  #follow(end: End): void {
    const { holder, value, item } = end;
    const [node, step] = [nodeOf(value), this.#step];
    const isThere = (list: Node): boolean =>
      list === holder.node
        ? !!(this.#others.reorderingOf(value, holder, step) ?? (node && this.#others.insertionOf(value, holder, step)))
        : !!this.#others.insertionOf(value, this.#lines.of(list), step)?.by;
    const list = item && (node ? [...parentsOf(node)] : [holder.node]).find((one) => one.isArray && isThere(one));
    const index = list ? list.items.indexOf(value) : -1;
    if (index >= 0) this.#followed.set(end, [list!, index]);
  }

  /** Puts back nothing that others have taken from where the step left it, or have put back themselves. */
  #leaveIfTaken(end: End, insideAdded: Reachability): void {
    const { holder, value, moved, exchanged, item } = end;
    const [others, step, node] = [this.#others, this.#step, nodeOf(value)];
    if (moved) return void (moved.isGone && this.#leave(end, { by: moved.takenBy }));
    if (exchanged?.isGone && !exchanged.moved && !this.#followed.has(exchanged))
      return this.#leave(exchanged, { by: exchanged.takenBy });
    if (!isOwning(end)) return;
    // In a group, others may have had the item before the step removed it.
    const time = Math.max(step.time, timeOf(end));
    const isBeside = item && [item.index - 1, item.index].some((index) => holder.node.items[index] === value);
    const deed =
      others.returnOf(value, step, time) ??
      (node && others.unlinkingOf(node, step, insideAdded, time)) ??
      (isBeside && !node ? others.insertionOf(value, holder, step) : undefined);
    if (deed) this.#leave(end, deed);
  }

  /** Takes nothing out of sight that the step only moved, or that others added to. */
  #leaveIfCutOff(end: End, after: Reachability): void {
    const { holder, value, moved } = end;
    const node = nodeOf(value);
    if (!this.#before.has(holder.node)) {
      // What was moved into something that has since been removed went with it.
      const removal = moved && this.#before.has(moved.holder.node) && this.#findUnlinking(holder.node);
      if (removal && this.#isInSight) this.#leave(end, removal);
    } else if (moved) {
      if (!(this.#isInSight || moved.isGone) || after.has(node ?? moved.holder.node)) return;
      const cause =
        (moved.isGone ? { by: moved.takenBy } : undefined) ??
        this.#findUnlinking(moved.holder.node) ??
        (isOwning(moved) ? this.#others.insertionOf(value, moved.holder, this.#step) : undefined);
      if (cause) this.#leave(end, cause);
    } else if (node && !after.has(node)) {
      // The group that the step dissolved may no longer have it.
      const insideComing = new Reachability(({ proxy }) => this.#coming.has(proxy));
      const cause =
        this.#others.unlinkingOf(node, this.#step, insideComing) ??
        this.#findHomeless(node, after) ??
        this.#findAddition(node, (child) => after.has(child));
      if (cause) this.#leave(end, cause);
    }
  }

  /** What the step moved into a new group stays in it, if the group stays or was taken. */
  #leaveWhatIsInside(groups: End[]): void {
    const values = new Set(groups.map(({ value }) => value));
    const inside = new Reachability((node) => values.has(node.proxy));
    const by = groups.map((group) => group.takenBy ?? this.#left.get(group)).find((step) => step);
    for (const end of groups.length ? this.#ends : []) {
      const node = end.isComing && !end.isGone && !end.moved && isOwning(end) ? nodeOf(end.value) : undefined;
      if (node && ownersOf(node).some((owner) => inside.has(owner))) this.#leave(end, { by });
    }
  }

  /** Whether a new node holds an old one that cannot go back to its key. */
  #findHomeless(top: Node, after: Reachability): Pick<Deed, 'by'> | undefined {
    const inside = new Reachability((node) => node === top);
    for (const { isGone, moved, value, takenBy } of this.#comingAt.values())
      if (isGone && !moved && !after.has(nodeOf(value)!) && inside.has(nodeOf(value)!)) return { by: takenBy };
    return undefined;
  }

  /** Something that others added to a node or below it. */
  #findAddition(top: Node, staysInSight: (child: Node) => boolean): Deed | undefined {
    const inside = new Set([top]);
    for (const { data } of inside) forEachLink(data, (child) => staysInSight(child) || inside.add(child));
    for (const node of inside) {
      const deed = this.#others.additionTo(node, this.#step);
      if (deed) return deed;
    }
    return undefined;
  }

  /** The removal or move by others of a node or of something above it. */
  #findUnlinking(start: Node): Deed | undefined {
    const above = new Set([start]);
    for (const node of above) {
      const deed = this.#others.unlinkingOf(node, this.#step);
      if (deed) return deed;
      for (const parent of parentsOf(node)) above.add(parent);
      for (const { holder } of this.#coming.get(node.proxy) ?? []) above.add(holder.node);
    }
    return undefined;
  }

  /** What will be in sight once the ends that are not left have come and gone. */
  #after(): Reachability {
    const changes = new Map<Node, Map<Node, number>>();
    for (const end of this.#ends) {
      const node = nodeOf(end.value);
      const holder = this.#followed.get(end)?.[0] ?? (end.isGone ? undefined : end.holder.node);
      if (!node || !holder || this.#left.has(end)) continue;
      const counts = entryAt(changes, node, () => new Map<Node, number>());
      counts.set(holder, (counts.get(holder) ?? 0) + (end.isComing ? 1 : -1));
    }
    return new Reachability(this.#isTop, (node) => {
      const counts = changes.get(node);
      if (!counts) return parentsOf(node);
      const parents = new Set([...parentsOf(node), ...counts.keys()]);
      return [...parents].filter((parent) => countLinksFrom(parent, node) + (counts.get(parent) ?? 0) > 0);
    });
  }

  /** A group that comes back must not bring along what stays where the step put it, or what others took from there. */
  #findStaleLinks(): StaleLink[] {
    const after = this.#after();
    return this.stuck().flatMap((end) => {
      const node = isOwning(end) ? nodeOf(end.value) : undefined;
      const holders = node ? ownersOf(node).filter((one) => !this.#before.has(one) && after.has(one)) : [];
      const isTheirs = (holder: Node): boolean =>
        !!this.#others.insertionOf(end.value, this.#lines.of(holder), this.#step);
      return holders.filter((holder) => !isTheirs(holder)).map((holder): StaleLink => [holder, node!]);
    });
  }
}

/** The lists and records that hold a node. */
function ownersOf(node: Node): Node[] {
  return [...parentsOf(node)].filter(
    (parent) => parent.isArray || keysLinking(parent, node).includes(String(nameOf(node))),
  );
}
