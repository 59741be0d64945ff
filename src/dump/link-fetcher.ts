import { isThenable } from '../data/values.js';
import { fail, messageOf, rememberCaller } from '../errors.js';
import { findNode, requireEntry, toNode } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import type { Stage } from './stage.js';

/** Follows the links that leave the staged nodes: asks the loader for them and stages what it gives. */
export class LinkFetcher {
  /** Answers that are still on their way. */
  waiting = 0;
  readonly #stage: Stage;
  readonly #loader: (nodeId: string) => unknown;
  /** For each id that was asked for, the id or the node that it stands for. */
  readonly #answers = new Map<string, string | Node | undefined>();
  /** Ids that the storage had, though a clean-up may take them while answers are awaited. */
  readonly #present = new Set<string>();
  /** Set by `finish`. Without it the load has failed, and late answers are dropped. */
  #outcome: { succeed(): void; giveUp(error: unknown): void } | undefined;

  constructor(stage: Stage, loader: (nodeId: string) => unknown) {
    this.#stage = stage;
    this.#loader = loader;
  }

  /** Asks for these ids, and for all that the answers given right away link to. */
  ask(ids: string[]): void {
    const { table, byId, budget } = this.#stage;
    for (const id of ids) {
      if (byId.has(id) || this.#answers.has(id)) continue;
      if (table.lookUp(id)) {
        this.#present.add(id);
        continue;
      }
      budget('maxLoaderCalls', 1, id);
      this.#answers.set(id, undefined);
      let answer: unknown;
      try {
        answer = this.#loader(id);
      } catch (error) {
        refuse(id, error);
      }
      if (isThenable(answer)) void this.#await(id, answer);
      else for (const linked of this.#accept(id, answer)) ids.push(linked);
    }
  }

  /** Calls `apply` as soon as the last answer is in, with no gap in which the storage could change. */
  finish<T>(apply: () => T): Promise<T> {
    const addCaller = rememberCaller();
    const outcome = new Promise<T>((resolve, reject) => {
      this.#outcome = { succeed: () => resolve(apply()), giveUp: reject };
    });
    return outcome.catch((error: unknown) => {
      addCaller(error);
      throw error;
    });
  }

  /** The node that a link to this id points to, once the staged nodes exist. */
  lookUp(id: string): Node | undefined {
    const { table, byId } = this.#stage;
    const answer = this.#answers.get(id) ?? id;
    return byId.get(answer as string)?.node ?? findNode(table, answer);
  }

  async #await(id: string, pending: PromiseLike<unknown>): Promise<void> {
    this.waiting++;
    try {
      const answer = await pending.then(undefined, (error) => refuse(id, error));
      if (!this.#outcome) return;
      this.waiting--;
      this.ask(this.#accept(id, answer));
      if (!this.waiting) this.ask([...this.#present].filter((present) => !this.#stage.table.lookUp(present)));
      if (!this.waiting) this.#outcome.succeed();
    } catch (error) {
      this.#outcome?.giveUp(error);
      this.#outcome = undefined;
    }
  }

  /** Returns the ids that the answer links to. */
  #accept(id: string, answer: unknown): string[] {
    if (answer == null) return [];
    if (typeof answer === 'string' || toNode(answer)) {
      this.#answers.set(id, typeof answer === 'string' ? answer : requireEntry(this.#stage.table, answer));
      return [];
    }
    const { nodeId, refs } = this.#stage.add(answer, id);
    this.#answers.set(id, nodeId);
    return Object.values(refs);
  }
}

function refuse(id: string, error: unknown): never {
  fail('LOADER_FAILED', `The loader failed for node "${id}": ${messageOf(error)}`, error);
}
