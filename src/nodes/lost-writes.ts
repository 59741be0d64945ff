import { isIndex, isObject, type Key } from '../data/values.js';
import { inDevelopment, warnOnce } from '../development.js';
import { untracked } from '../reactive/tracking.js';
import {
  hasChanged,
  hasReached,
  isBeingFilled,
  partsOf,
  pathOf,
  sizeOf,
  successorOf,
  type Part,
} from './lost-writes/assigned-parts.js';
import type { Node } from './node.js';
import { WatchList } from './lost-writes/watch-list.js';

// An assignment evaluates to the plain data and not to its copy, so `(x.tags ??= []).push(1)` changes no node.
// No trap sees that push. So plain data is looked at again when the turn ends, that is once the running code has
// finished or awaits, and for a while after.
//
// Changing one's own data after assigning it can be right, too. It is no mistake if the data is then copied again.
// Otherwise it is one in these cases:
//
//   The data        It changed                           The warning comes
//   filled a gap    in the same turn                     when the turn ends
//   filled a gap    later, by being filled               when that is noticed
//   was empty       in the same turn, and the node not   when the node is read, or the watch ends

declare const process: { env: { NODE_ENV?: string } };

// These bound the time and memory that a large import takes in development. Data that fills a gap is rare, and so
// is looked at in full once.
const MAX_PARTS = 50;
const MAX_SLOTS = 1000;
const MAX_FRESH = 1000;
const MAX_COMPARED_READS = 20;

interface Assignment {
  parent: Node;
  /** The node that the assigned value became. */
  copy: Node;
  /** Each with how often its source had been copied by then. */
  parts: Map<Part, number>;
  /** Whether the key was read as undefined or null before, as `??=` and `||=` do, and in which turn. */
  gap: 'this turn' | 'earlier' | undefined;
  /** Whether its turn has ended. */
  isOld: boolean;
  reads: number;
  /** Whether the copy was read while it lacked a change. */
  wasReadStale: boolean;
  /** Its `stack` starts at the line that assigned, where the engine can tell. */
  site: { stack?: unknown };
}

/** What V8 and JavaScriptCore add to `Error`. */
interface StackTraceApi {
  captureStackTrace?(holder: object, below: unknown): void;
}

function siteOfAssignmentTo(parent: Node): Assignment['site'] {
  const site = {};
  // Taking a stack is slow, and indexes count as one key anyway.
  if (parent.isArray) return site;
  // A node is its own proxy handler, so the frame under its trap is the writer's.
  (Error as StackTraceApi).captureStackTrace?.(site, Reflect.get(parent, 'set'));
  return site;
}

function isLost(part: Part, { parent, copy, gap, isOld, wasReadStale }: Assignment): boolean {
  if (!hasChanged(part)) return false;
  if (gap && isOld && !isBeingFilled(part)) return false;
  if (!copy.linkCount) {
    // A copy that was replaced misses nothing, unless it was read first, as in `x.tags = [...x.tags]`.
    if (!gap || !wasReadStale) return false;
    const successor = successorOf(part, parent);
    return !successor || !hasReached(part, successor);
  }
  // In a loop, the later turns do write to the node. Other code that writes to both keeps a plain twin of it.
  return (!!gap && !isOld) || !hasReached(part, part.copy);
}

class LostWrites {
  readonly #missingKeys = new WeakMap<Node, { key: string | symbol; turn: number }>();
  readonly #copyCounts = new WeakMap<object, number>();
  /** By the proxy of their copy. */
  readonly #assignments = new WeakMap<object, Assignment>();
  /** Those to look at when the turn ends. */
  readonly #due = new Set<Assignment>();
  readonly #watched = new WatchList<Assignment>((assignment, isLast) => this.#check(assignment, isLast));
  readonly #warnedLines = new WeakMap<object, Set<string>>();
  #turn = 0;
  #isTurnOpen = false;

  noteRead(node: Node, key: string | symbol, value: unknown): void {
    if (value === undefined || value === null) {
      this.#missingKeys.set(node, { key, turn: this.#turn });
      this.#openTurn();
    } else if (isObject(value)) {
      const assignment = this.#assignments.get(value);
      if (assignment && !assignment.wasReadStale) this.#noteReadOf(assignment);
    }
  }

  noteCopy(source: object): void {
    const count = this.#copyCounts.get(source);
    if (count !== undefined) this.#copyCounts.set(source, count + 1);
  }

  /** `stored` is what `values` became, at a key of `parent` or from that index on. */
  noteAssignment(parent: Node, key: Key, values: unknown[], stored: unknown[]): void {
    const missing = this.#missingKeys.get(parent);
    this.#missingKeys.delete(parent);
    let gap: Assignment['gap'];
    if (missing?.key === String(key)) gap = missing.turn === this.#turn ? 'this turn' : 'earlier';
    const [maxParts, maxSlots] = gap ? [Infinity, Infinity] : [MAX_PARTS, MAX_SLOTS];
    values.slice(0, MAX_PARTS).forEach((value, offset) => {
      const all = untracked(() => partsOf(value, stored[offset], offset ? +key + offset : key, maxParts, maxSlots));
      const suspects = gap ? all : all.filter((part) => !sizeOf(part));
      if (!suspects.length) return;
      const { copy } = all[0]!;
      const parts = new Map(suspects.map((part) => [part, this.#countCopies(part.source)]));
      const site = siteOfAssignmentTo(parent);
      const assignment: Assignment = { parent, copy, parts, gap, site, isOld: false, reads: 0, wasReadStale: false };
      this.#assignments.set(copy.proxy, assignment);
      this.#checkSoon(assignment);
    });
    if (this.#due.size > MAX_FRESH) this.#checkOldest();
  }

  #countCopies(source: object): number {
    if (!this.#copyCounts.has(source)) this.#copyCounts.set(source, 0);
    return this.#copyCounts.get(source)!;
  }

  #noteReadOf(assignment: Assignment): void {
    if (++assignment.reads > MAX_COMPARED_READS) return;
    if (!this.#findPart(assignment, hasChanged, smallParts(assignment))) return;
    assignment.wasReadStale = true;
    // Code that writes to both reads the node first.
    this.#checkSoon(assignment);
  }

  #checkSoon(assignment: Assignment): void {
    this.#due.add(assignment);
    this.#openTurn();
  }

  #openTurn(): void {
    if (this.#isTurnOpen) return;
    this.#isTurnOpen = true;
    void Promise.resolve().then(() => this.#endTurn());
  }

  #endTurn(): void {
    this.#isTurnOpen = false;
    this.#turn++;
    for (const assignment of this.#due) {
      this.#due.delete(assignment);
      if (!this.#check(assignment, false) || assignment.isOld) continue;
      assignment.isOld = true;
      assignment.reads = 0;
      this.#watched.add(assignment);
    }
  }

  /** Within a long turn. These are not watched further, which would only crowd out others. */
  #checkOldest(): void {
    for (const assignment of [...this.#due].slice(0, MAX_FRESH / 2)) {
      this.#due.delete(assignment);
      if (this.#check(assignment, false) && !assignment.isOld) this.#forget(assignment);
    }
  }

  /** Warns if that is due, and returns whether to look again. */
  #check(assignment: Assignment, isLast: boolean): boolean {
    const { copy, gap, isOld, wasReadStale } = assignment;
    const lost = copy.isDisposed ? undefined : this.#findPart(assignment, (part) => isLost(part, assignment));
    const isCertain = lost && (gap || wasReadStale || isLast);
    if (isCertain) this.#warn(lost, assignment);
    if (isCertain || isLast || !copy.linkCount || !(lost || gap === 'this turn')) return this.#forget(assignment);
    assignment.wasReadStale = false;
    if (isOld) return true;
    const kept = lost ? [lost] : smallParts(assignment);
    assignment.parts = new Map(kept.map((part) => [part, assignment.parts.get(part)!]));
    return true;
  }

  #findPart({ parts }: Assignment, test: (part: Part) => boolean, among = [...parts.keys()]): Part | undefined {
    try {
      return untracked(() => among.find((part) => this.#copyCounts.get(part.source) === parts.get(part) && test(part)));
    } catch {
      // The source was a proxy that has been revoked since, such as a draft of Immer's.
      return undefined;
    }
  }

  #forget(assignment: Assignment): false {
    this.#assignments.delete(assignment.copy.proxy);
    assignment.parts.clear();
    return false;
  }

  #warn(part: Part, { parent, site }: Assignment): void {
    // One line of code may run for every id of a record, or for every item of a list.
    const line = typeof site.stack === 'string' ? site.stack.split('\n').find((text) => /:\d+/.test(text)) : undefined;
    const lines = this.#warnedLines.get(parent.table) ?? new Set();
    if (line && lines.has(line)) return;
    if (line) this.#warnedLines.set(parent.table, lines.add(line));
    const path = pathOf(part);
    warnOnce(
      `A write to "${path.join('.')}" was lost: it went to the plain value that was assigned, of which the node ` +
        'has a copy. Assign first and then write through the node, as in `x.tags ??= []; x.tags.push(1)`.',
      path.map((key) => (isIndex(key) ? '[]' : key)).join('.'),
    );
  }
}

/** The parts that are cheap enough to compare again and again. */
function smallParts({ parts }: Assignment): Part[] {
  const small: Part[] = [];
  for (const part of parts.keys()) if (sizeOf(part) <= MAX_SLOTS && small.push(part) === MAX_PARTS) break;
  return small;
}

export const lostWrites = /* @__PURE__ */ inDevelopment(
  () => process.env.NODE_ENV !== 'production' && new LostWrites(),
);
