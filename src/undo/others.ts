import { ABSENT, forEachSlot } from '../data/slots.js';
import { entryAt, isObject } from '../data/values.js';
import { mayBeInUse, type Reachability } from '../graph/reachability.js';
import { isTextSlot, textEditsOf } from '../graph/text.js';
import { nameOf, nodesIn } from '../intent/likeness.js';
import { nodeOf } from '../nodes/identity.js';
import { forEachLink, forEachUnlinked, parentsOf } from '../nodes/links.js';
import type { SetOperation, SpliceOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import type { Edits } from './edits.js';
import type { Line, Lines } from './lines.js';
import type { Step } from './steps.js';

/** Bounds what is remembered of the values that are no nodes. */
const MAX_VALUES = 1000;

/** When something happened and, if it was a step that is out of order with the rest, which. */
export interface Deed {
  time: number;
  by: Step | undefined;
}

interface Unlinking extends Deed {
  from: Line;
  /** The one before it, which may be the one in a step's way. */
  earlier: Unlinking | undefined;
}

/** What others have done to links, which is what can make an undo lose or double something. */
export class Others {
  /** Ticks for each step, and for each commit of someone else's. */
  clock = 0;
  /** Steps from before this time have to be reverted with care. */
  lastAt = 0;
  readonly #lines: Lines;
  /** By list and item, or by object and key. */
  readonly #added = new WeakMap<Line, Map<unknown, Deed>>();
  readonly #reordered = new WeakMap<Line, Map<unknown, Deed>>();
  readonly #unlinked = new WeakMap<Line, Unlinking>();
  readonly #returnedNodes = new WeakMap<Line, Deed>();
  readonly #returnedValues = new Map<unknown, Deed>();

  constructor(lines: Lines) {
    this.#lines = lines;
  }

  note(edits: Edits, by: Step | undefined, comebacks: readonly unknown[] = []): void {
    const deed: Deed = { time: ++this.clock, by };
    let lists: Map<Node, SpliceOperation[]> | undefined;
    for (const write of edits.writes) {
      if (write.type === 'set') this.#noteSet(write, edits, deed);
      else if (write.type === 'splice')
        entryAt((lists ??= new Map<Node, SpliceOperation[]>()), write.node, () => []).push(write);
      forEachUnlinked(write, (child) => this.#noteUnlinked(child, write.node, deed));
    }
    for (const [list, splices] of lists ?? []) this.#noteSplices(list, splices, edits, deed);
    for (const holder of edits.created ?? []) {
      if (!holder.isArray || edits.predecessors?.has(holder)) continue;
      for (const child of nodesIn(holder.target).filter((node) => !edits.created!.has(node))) {
        this.#deedsIn(this.#added, holder).set(this.#lines.of(child), deed);
        this.#noteIfReturned(child, deed);
      }
    }
    for (const value of comebacks) {
      this.lastAt = deed.time;
      if (nodeOf(value)) this.#returnedNodes.set(this.#lines.of(nodeOf(value)!), deed);
      else if (this.#returnedValues.set(value, deed).size > MAX_VALUES)
        this.#returnedValues.delete(this.#returnedValues.keys().next().value);
    }
  }

  /** A disposed node no longer knows what it was in, so it is told now if others removed that. */
  noteDisposal(nodes: readonly Node[]): void {
    const deedOf = (node: Node): Unlinking | undefined => this.#unlinked.get(this.#lines.existing(node)!);
    const removed = new Set(this.lastAt ? nodes.filter(deedOf) : []);
    for (const node of removed) {
      forEachLink(node.target, (child) => {
        if (!child.isDisposed || (deedOf(child)?.time ?? 0) >= deedOf(node)!.time) return;
        this.#unlinked.set(this.#lines.of(child), deedOf(node)!);
        removed.add(child);
      });
    }
  }

  /** Says that a node has found another place, so that older steps do not put it back. */
  noteReturned(node: Node): void {
    this.#returnedNodes.set(this.#lines.of(node), { time: (this.lastAt = ++this.clock), by: undefined });
  }

  /** Says that a node stays in a holder although a step put it there, so that older steps do not remove the holder. */
  noteStaying(node: Node, holder: Line, key: string | undefined, by: Step | undefined): void {
    this.#deedsIn(this.#added, holder.node).set(key ?? this.#lines.of(node), {
      time: (this.lastAt = ++this.clock),
      by,
    });
  }

  /** Something that was added to a node since a step, and is still there. */
  additionTo(node: Node, step: Step): Deed | undefined {
    const added = this.#added.get(this.#lines.of(node));
    const items = added && node.isArray ? new Set(Object.values(node.items).map(this.#identify)) : undefined;
    for (const [what, deed] of added ?? [])
      if (
        since(step, deed, step.isDone ? step.begunAt : step.time) &&
        (items ? items.has(what) : Object.hasOwn(node.data, what as string))
      )
        return deed;
    return undefined;
  }

  /** Into a list, or into a record under its name. */
  insertionOf(value: unknown, holder: Line, step: Step): Deed | undefined {
    const what = holder.node.isArray ? this.#identify(value) : String(nameOf(nodeOf(value)!));
    return since(step, this.#added.get(holder)?.get(what));
  }

  reorderingOf(value: unknown, list: Line, step: Step): Deed | undefined {
    return since(step, this.#reordered.get(list)?.get(this.#identify(value)));
  }

  /** With `from`, only one from a holder that it has. */
  unlinkingOf(node: Node, step: Step, from?: Reachability, time?: number): Deed | undefined {
    const last = this.#unlinked.get(this.#lines.of(node));
    return [last, last?.earlier].find((deed) => since(step, deed, time) && (!from || from.has(deed!.from.node)));
  }

  /** The deed that put an item somewhere again, after a step removed it at that time. */
  returnOf(value: unknown, step: Step, time: number): Deed | undefined {
    const node = nodeOf(value);
    return since(step, node ? this.#returnedNodes.get(this.#lines.of(node)) : this.#returnedValues.get(value), time);
  }

  readonly #identify = (value: unknown): unknown => (nodeOf(value) ? this.#lines.of(nodeOf(value)!) : value);

  #noteUnlinked(node: Node, holder: Node, { time, by }: Deed): void {
    const line = this.#lines.of(node);
    const last = this.#unlinked.get(line);
    const earlier = last && { ...last, earlier: undefined };
    this.#unlinked.set(line, { time, by, from: this.#lines.of(holder), earlier });
  }

  #noteSet(write: SetOperation, { created }: Edits, deed: Deed): void {
    const { node, key, old, value } = write;
    const linked = nodeOf(value);
    const isTyping = typeof old === 'string' && typeof value === 'string' && isTextSlot(node, key);
    if (!isTyping && !linked && !nodeOf(old)) return;
    this.lastAt = deed.time;
    const isOld = !!linked && !created?.has(linked);
    const isAddition =
      isOld ||
      (isTyping ? textEditsOf([write], old, value).some(({ inserted }) => inserted) : old == null || old === ABSENT);
    if (isAddition) this.#deedsIn(this.#added, node).set(key, deed);
    else if (!isTyping) this.#added.get(this.#lines.of(node))?.delete(key);
    if (isOld && key === String(nameOf(linked))) this.#noteIfReturned(linked, deed);
  }

  /** Only the net effect counts, so that a move within the list adds nothing. */
  #noteSplices(list: Node, splices: readonly SpliceOperation[], { created }: Edits, deed: Deed): void {
    this.lastAt = deed.time;
    const growth = new Map<unknown, number>();
    const overwrites = new Set<unknown>();
    for (const splice of splices) {
      const { removed, inserted } = splice;
      forEachSlot(removed, (value) => growth.set(value, (growth.get(value) ?? 0) - 1));
      forEachSlot(inserted, (value) => {
        growth.set(value, (growth.get(value) ?? 0) + 1);
        if (removed.length === inserted.length && !isObject(value)) overwrites.add(value);
      });
    }
    for (const [value, count] of growth) {
      const [item, node] = [this.#identify(value), nodeOf(value)];
      const isOld = !!node && !created?.has(node);
      if (count < 0 && !deed.by)
        for (const deeds of [this.#added, this.#reordered]) deeds.get(this.#lines.of(list))?.delete(item);
      else if (!count) this.#noteReordered(list, item, deed);
      // A number that replaces another is no addition.
      else if (count > 0 && !overwrites.has(value)) this.#deedsIn(this.#added, list).set(item, deed);
      if (count > 0 && isOld) this.#noteIfReturned(node, deed);
    }
  }

  #noteReordered(list: Node, item: unknown, deed: Deed): void {
    const deeds = this.#deedsIn(this.#reordered, list);
    // Values that only passed through the list would pile up.
    if (deeds.set(item, deed).size > list.items.length + MAX_VALUES) deeds.delete(deeds.keys().next().value);
  }

  /** A node has returned if it got its only link in a list or record, and did not just come from another. */
  #noteIfReturned(node: Node, deed: Deed): void {
    const line = this.#lines.of(node);
    const others = [...parentsOf(node)].filter((parent) => parent.isArray && mayBeInUse(parent));
    if (others.length < 2 && this.#unlinked.get(line)?.time !== deed.time) this.#returnedNodes.set(line, deed);
  }

  #deedsIn(deeds: WeakMap<Line, Map<unknown, Deed>>, node: Node): Map<unknown, Deed> {
    return entryAt(deeds, this.#lines.of(node), () => new Map());
  }
}

/** The step that a commit ended up in. */
export function wholeOf(step: Step): Step {
  while (step.outer) step = step.outer;
  return step;
}

/** A deed, if it came after a step and still has its effect. */
function since<Found extends Deed>(step: Step, deed: Found | undefined, time = step.time): Found | undefined {
  const by = deed?.by && wholeOf(deed.by);
  return deed && deed.time > time && (!by || (by.isDone && by !== wholeOf(step))) ? deed : undefined;
}
