import { entryAt, isIndex, isObject, isPlain, type Key } from '../data/values.js';
import { inDevelopment, warnOnce } from '../development.js';
import { untracked } from '../reactive/tracking.js';
import { nodeOf } from './identity.js';
import { FalsyReads } from './lost-writes/falsy-reads.js';
import { copiedNodes, Original } from './lost-writes/original.js';
import { WatchList } from './lost-writes/watch-list.js';
import type { Node } from './node.js';

// `x.tags ??= []` evaluates to the plain array and not to its copy, so a push to it changes no node, and no trap sees
// it. So any change to what a logical assignment handed out warns, unless the node holds the same data when we look.
// A plain `=` is not watched, since its writer may be keeping a copy on purpose.

declare const process: { env: { NODE_ENV?: string } };

const MAX_SLOTS_READ = 50;

interface Watch {
  parent: Node;
  key: string;
  copy: Node;
  /** Held strongly, since the lost write is often its last use. */
  original: Original;
  /** How many slots reads have looked at since the timer last did. */
  slotsRead: number;
  /** Its `stack` starts at the line that assigned, where the engine can tell. */
  site: { stack?: unknown };
}

/** What V8 and JavaScriptCore add to `Error`. */
interface StackTraceApi {
  captureStackTrace?(holder: object, below: unknown): void;
}

/** The code that runs until it has finished or awaits. */
interface Turn {
  falsyReads: WeakMap<Node, FalsyReads>;
  watches: Watch[];
}

class LostWrites {
  readonly #watches = new WeakMap<Node, Map<string, Watch>>();
  readonly #timed = new WatchList<Watch>((watch) => {
    watch.slotsRead = 0;
    return this.#look(watch) ? watch.original.size : 0;
  });
  readonly #warnedLines = new WeakMap<object, Set<string>>();
  #turn: Turn | undefined;

  noteListing(node: Node): void {
    this.#readsOf(node).beginSweep();
  }

  noteRead(node: Node, key: string | symbol, value: unknown): void {
    // `JSON.stringify` goes through an array without listing its keys.
    if (node.isArray && key === 'toJSON') return this.noteListing(node);
    if (typeof key === 'symbol') return;
    (value ? this.#turn?.falsyReads.get(node) : this.#readsOf(node))?.note(key, value);
    if (isObject(value)) {
      const watch = this.#watches.get(node)?.get(key);
      if (!watch || watch.slotsRead > MAX_SLOTS_READ) return;
      watch.slotsRead += watch.original.size;
      // The second round of `(x.a ??= { n: 0 }).n++` is about to make the node equal to the original.
      this.#look(watch);
    }
  }

  /** Call it once before each write. Returns whether that looks like `??=` or `||=`. */
  noteWrite(node: Node, key: string | symbol, value: unknown): boolean {
    const watch = isObject(value) && this.#watches.get(node)?.get(key as string);
    // The copy is being replaced, and no read has missed a change, so the outcome is as if it had got them all.
    if (watch && watch.copy.linkCount === 1 && watch.slotsRead <= MAX_SLOTS_READ) this.#forgive(watch);
    return this.#turn?.falsyReads.get(node)?.take(key) ?? false;
  }

  watch(parent: Node, key: string, value: unknown): void {
    const copy = nodeOf(parent.data[key]);
    if (!copy || !isPlain(value)) return;
    const copied = untracked(() => copiedNodes(value, copy.proxy));
    if (nodeOf(value) && !copied.size) return;
    const original = untracked(() => new Original(value, copied));
    const watches = entryAt(this.#watches, parent, () => new Map());
    const watch: Watch = { parent, key, copy, original, slotsRead: 0, site: {} };
    // A node is its own proxy handler, so the frame under its trap is the writer's.
    (Error as StackTraceApi).captureStackTrace?.(watch.site, Reflect.get(parent, 'set'));
    if (watches.has(key)) this.#look(watches.get(key)!);
    watches.set(key, watch);
    this.#openTurn().watches.push(watch);
    this.#timed.add(watch);
  }

  #readsOf(node: Node): FalsyReads {
    return entryAt(this.#openTurn().falsyReads, node, () => new FalsyReads(node));
  }

  #forgive(watch: Watch): void {
    try {
      watch.original = untracked(() => watch.original.renewed());
    } catch {
      // A revoked proxy must not break the write. The next look ends the watch.
    }
  }

  #openTurn(): Turn {
    if (this.#turn) return this.#turn;
    const turn: Turn = { falsyReads: new WeakMap(), watches: [] };
    void Promise.resolve().then(() => {
      this.#turn = undefined;
      for (const watch of turn.watches) this.#look(watch);
    });
    // Last, since a full stack can stop any of the calls above.
    return (this.#turn = turn);
  }

  /** Warns if that is due, and returns whether the watch goes on. */
  #look(watch: Watch): boolean {
    const { parent, key, copy, original } = watch;
    const watches = this.#watches.get(parent)!;
    if (watches.get(key) !== watch) return false;
    let lost: Key[] | undefined;
    try {
      if (!copy.isDisposed) {
        lost = untracked(() => original.findChange());
        if (!lost) return true;
        if (untracked(() => original.isHeldBy(parent.data[key]) || original.isHeldBy(copy.proxy))) {
          this.#forgive(watch);
          return true;
        }
      }
    } catch {
      // The original was a proxy that has been revoked since, such as a draft of Immer's.
    }
    watches.delete(key);
    if (lost) this.#warn([key, ...lost], watch);
    return false;
  }

  #warn(path: Key[], { parent, site }: Watch): void {
    // One line of code may run for every id of a record, or for every item of a list.
    const line = typeof site.stack === 'string' ? site.stack.split('\n').find((text) => /:\d+/.test(text)) : undefined;
    const lines = entryAt(this.#warnedLines, parent.table, () => new Set());
    if (line && lines.has(line)) return;
    if (line) lines.add(line);
    warnOnce(
      `A write to "${path.join('.')}" was lost: it went to the value that was assigned, of which the node ` +
        'has a copy. Assign first and then write through the node, as in `x.tags ??= []; x.tags.push(1)`.',
      `${path.map((key) => (isIndex(key) ? '[]' : key)).join('.')} ${line}`,
    );
  }
}

export const lostWrites = /* @__PURE__ */ inDevelopment(
  () => process.env.NODE_ENV !== 'production' && new LostWrites(),
);
