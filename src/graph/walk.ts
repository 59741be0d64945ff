import { isAsyncFunction, isObject, isThenable, type Key, type UserData } from '../data/values.js';
import { cellOrSelf, CONTENT, readThrough } from '../nodes/aspects.js';
import { nodeOf } from '../nodes/identity.js';
import { forEachLink } from '../nodes/links.js';
import { answerOf, findNode, listedIn } from '../nodes/lookup.js';
import type { NodeInfo } from '../nodes/node-info.js';
import type { Node } from '../nodes/node.js';
import { Opaque } from '../reactive/opaque.js';
import { track } from '../reactive/tracking.js';
import type { PatchedSchema } from '../schema/patched-schema.js';

/** One visit to one node. */
export interface WalkStep {
  /** The object or array. */
  readonly value: UserData;
  /** The node being visited. */
  readonly nodeInfo: NodeInfo;
  /** Short for `nodeInfo.id`. */
  readonly nodeId: string;
  /** Short for `nodeInfo.schema`. */
  readonly schema: PatchedSchema | null;
  /** The last key of `path`. */
  readonly key: string | number | undefined;
  /** `startPath`, then the keys that led here from the entry. */
  readonly path: (string | number)[];
  /** The steps that led here, the entry first. */
  readonly ancestors: WalkStep[];
  /** The number of earlier visits to this node. Only the first goes on to its children. */
  readonly isVisited: number;
}

type ChildTest = string | number | ((key: string | number, nodeInfo: NodeInfo) => boolean);
type ChildFilter = ChildTest | readonly (ChildTest | object)[];

/** How a walk goes on. `only` and `skips` pick children by keys, predicates, or listed nodes or ids; nothing means all. */
export type WalkDecision = void | 'skip-children' | 'abort-all' | { only?: ChildFilter; skips?: ChildFilter };

/** Options of `walk`. */
export interface WalkOptions {
  /** Breadth-first by default. */
  mode?: 'BFS' | 'DFS';
  /** Keys to put in front of every `path`. */
  startPath?: readonly (string | number)[];
}

class Step extends Opaque implements WalkStep {
  isVisited = 0;
  readonly #parent: Step | undefined;
  readonly #startPath: readonly Key[];

  constructor(
    readonly nodeInfo: Node,
    readonly key: Key | undefined,
    parent: Step | undefined,
    startPath: readonly Key[],
  ) {
    super();
    this.#parent = parent;
    this.#startPath = startPath;
  }

  get value(): unknown {
    return readThrough(this.nodeInfo.proxy);
  }

  get nodeId(): string {
    return this.nodeInfo.id;
  }

  get schema(): PatchedSchema | null {
    return this.nodeInfo.schema;
  }

  get path(): Key[] {
    return this.#startPath.concat([...this.ancestors, this].slice(1).map((step) => step.key!));
  }

  get ancestors(): Step[] {
    const steps: Step[] = [];
    for (let step = this.#parent; step; step = step.#parent) steps.push(step);
    return steps.reverse();
  }
}

function toChildTest(filter: ChildFilter, holder: Node): (key: Key, child: Node) => boolean {
  const tests: Extract<ChildTest, (...args: never[]) => unknown>[] = [];
  const picked = new Set<string | Node>();
  for (const item of listedIn(filter)) {
    if (typeof item === 'function') tests.push(item as (typeof tests)[number]);
    // A string can be a key or an id. A key wins, and one outside a list is always a key.
    else if (!isObject(item) && (item === filter || Object.hasOwn(holder.data, item as Key))) picked.add(String(item));
    else {
      const node = findNode(holder.table, item);
      if (node) picked.add(cellOrSelf(node));
    }
  }
  return (key, child) =>
    picked.has(String(key)) || picked.has(child) || tests.some((test) => answerOf(test(key, child)));
}

/** Yields each step and receives the decision on it, so that one traversal serves sync and async callers. */
function* traverse(entries: Node[], { mode, startPath = [] }: WalkOptions): Generator<Step, void, WalkDecision> {
  const visits = new Map<Node, number>();
  const isDepthFirst = mode === 'DFS';
  const stack: Step[] = [];
  let found = entries.map((node) => new Step(node, startPath.at(-1), undefined, startPath));
  for (;;) {
    // Breadth-first, what was found waits until the current level is done.
    if (isDepthFirst || !stack.length) {
      for (const step of found.reverse()) stack.push(step);
      found = [];
    }
    const step = stack.pop();
    if (!step) return;
    const node = step.nodeInfo;
    if (node.isDisposed) continue;
    step.isVisited = visits.get(node) ?? 0;
    visits.set(node, step.isVisited + 1);
    const decision = yield step;
    if (decision === 'abort-all') return;
    const holder = node.isCell ? nodeOf(step.value) : node;
    if (!holder || step.isVisited || decision === 'skip-children') continue;
    const { only, skips } = decision || {};
    track(holder, CONTENT);
    const isWanted = only === undefined ? undefined : toChildTest(only, holder);
    const isSkipped = skips === undefined ? undefined : toChildTest(skips, holder);
    forEachLink(holder.data, (child, key) => {
      if (isWanted && !isWanted(key, child)) return;
      if (!isSkipped?.(key, child)) found.push(new Step(child, key, step, startPath));
    });
  }
}

export function walk(
  entries: Node[],
  callback: (step: WalkStep) => WalkDecision | PromiseLike<WalkDecision>,
  options: WalkOptions,
): void | Promise<void> {
  const steps = traverse(entries, options);
  async function goOnAsync(pending?: PromiseLike<WalkDecision>): Promise<void> {
    for (let next = steps.next(await pending); !next.done;) next = steps.next(await callback(next.value));
  }
  for (let next = steps.next(); !next.done;) {
    const decision = callback(next.value);
    if (isThenable(decision)) return goOnAsync(decision);
    next = steps.next(decision);
  }
  if (isAsyncFunction(callback)) return Promise.resolve();
}
