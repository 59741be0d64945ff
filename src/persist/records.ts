import type { ScatterError } from '../errors.js';
import { forEachUnlinked } from '../nodes/links.js';
import { rememberBefore, type Operation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { CHECKPOINT, JOURNAL, keyOf, stringifyHeader, stringifyRecord } from './format.js';
import { describeOperations } from './journal.js';
import { Outbox } from './outbox.js';
import { Packer, Rows, type Past } from './rows.js';
import { StoreEmptied, type DocumentStore } from './store.js';

/** A new checkpoint is due when the journal or the garbage is this share of the old. So an edit costs the same at any size. */
const FOLD_AT = 0.25;
const MIN_JOURNAL_WEIGHT = 4096;
/** Reading a record costs more than replaying an edit, so this many writes become one record. */
const WRITES_PER_RECORD = 64;
const MAX_MERGED_SIZE = 1024;

/** One checkpoint and its journal. */
export class Generation {
  readonly rows = new Rows();
  readonly keys = new Set<string>();
  packCount = 0;
  size = 0;
  writeCount = 0;
  journalWeight = 0;
  garbage = 0;
  /** The steps of the latest writes, which are still a record each. */
  unmerged: string[] = [];

  constructor(readonly number: number) {}
}

/** A checkpoint that is being written beside the one in use. It records the document as it was at the start. */
interface Fold {
  generation: Generation;
  packer: Packer;
  past: Past;
  /** All that was committed since. */
  operations: Operation[];
}

/** Keeps a store's records equal to what the root leads to. */
export class Records {
  readonly #outbox: Outbox;
  /** Undefined while the store has nothing to build on. */
  #generation: Generation | undefined;
  #lastNumber: number;
  #fold: Fold | undefined;
  #operations: Operation[] = [];
  /** Records of no use, which go with the next checkpoint. */
  #staleKeys: string[];

  constructor(
    readonly store: DocumentStore,
    readonly root: Node,
    readonly appVersion: number,
    {
      generation,
      lastNumber = 0,
      staleKeys = [],
    }: { generation?: Generation; lastNumber?: number; staleKeys?: string[] } = {},
  ) {
    this.#outbox = new Outbox(store);
    this.#generation = generation;
    this.#lastNumber = lastNumber;
    this.#staleKeys = staleKeys;
  }

  get hasUnsavedEdits(): boolean {
    return !this.#generation || this.#operations.length > 0;
  }

  get isFoldDue(): boolean {
    const generation = this.#generation;
    if (!generation || this.#fold) return !!this.#fold;
    const { journalWeight, size, garbage, rows } = generation;
    return journalWeight > Math.max(FOLD_AT * size, MIN_JOURNAL_WEIGHT) || garbage > FOLD_AT * rows.count;
  }

  note(operations: readonly Operation[]): void {
    const fold = this.#fold;
    const rows = this.#generation?.rows;
    if (fold) rememberBefore(fold.past.contents, operations);
    for (const operation of operations) {
      if (fold) {
        fold.operations.push(operation);
        forEachUnlinked(operation, (node) => fold.past.unlinked.add(node));
      }
      if (!rows || ('nodes' in operation && operation.type === 'create' && !operation.isRevival)) continue;
      const isStored = (node: Node): boolean => rows.get(node) !== undefined;
      if ('node' in operation ? isStored(operation.node) : operation.nodes.some(isStored))
        this.#operations.push(operation);
    }
  }

  /** The store has lost its content, or has one that this cannot build on. */
  startOver(): void {
    this.abandonFold();
    this.#staleKeys = this.#staleKeys.concat([...(this.#generation?.keys ?? [])]);
    this.#generation = undefined;
    this.#operations = [];
  }

  abandonFold(): void {
    for (const key of this.#fold?.generation.keys ?? []) this.#outbox.remove(key);
    this.#fold = undefined;
  }

  /** Writes the state as it is now, so it must be called between transactions. Without `mayFold` it only adds records, so that it may overlap another write. */
  async write(mayFold: boolean, mustReachStore: boolean): Promise<void> {
    this.#prepare(mayFold);
    if (this.#outbox.isEmpty && !mustReachStore) return;
    try {
      await this.#outbox.send();
    } catch (error) {
      if (!((error as Error).cause instanceof StoreEmptied)) throw error;
      this.startOver();
      this.#prepare(false);
      await this.#outbox.send();
    }
  }

  #prepare(mayFold: boolean): void {
    try {
      if (this.#generation && this.#operations.length)
        this.#append(this.#generation, this.#operations.splice(0), mayFold);
      if (mayFold && this.isFoldDue) this.#advance((this.#fold ??= this.#beginFold()));
    } catch (error) {
      if ((error as ScatterError).code !== 'UNSERIALIZABLE_VALUE') throw error;
      // The value may be gone by now, or out of the root's reach. A checkpoint has only what is left.
      this.startOver();
    }
    if (this.#generation) return;
    try {
      this.#fold = this.#beginFold();
      while (this.#fold) this.#advance(this.#fold);
    } finally {
      this.abandonFold();
    }
  }

  #beginFold(): Fold {
    const generation = new Generation(++this.#lastNumber);
    const past: Past = { contents: new Map(), unlinked: new Set() };
    const packer = new Packer(generation.rows, past);
    packer.rowOf(this.root);
    return { generation, packer, past, operations: [] };
  }

  /** Adds one pack. After the last, the header switches to the new checkpoint in the write that drops the old. */
  #advance({ generation, packer, operations }: Fold): void {
    const step = packer.nextStep();
    if (step.length) {
      const text = JSON.stringify(step);
      generation.size += text.length;
      this.#put(generation, CHECKPOINT, generation.packCount++, 1, text);
    }
    if (!packer.isDone) return;
    if (operations.length) this.#append(generation, operations, true);
    for (const key of [...this.#staleKeys, ...(this.#generation?.keys ?? [])])
      if (!generation.keys.has(key)) this.#outbox.remove(key);
    this.#outbox.setHeader(stringifyHeader(this.appVersion, generation.number, generation.packCount));
    this.#staleKeys = [];
    this.#generation = generation;
    this.#fold = undefined;
  }

  #append(generation: Generation, operations: readonly Operation[], mayMerge: boolean): void {
    const { steps, weight, garbage } = describeOperations(generation.rows, operations);
    const { unmerged } = generation;
    generation.garbage += garbage;
    if (!steps) return;
    generation.journalWeight += weight;
    if (steps.length > MAX_MERGED_SIZE) unmerged.length = 0;
    else unmerged.push(steps);
    const first = ++generation.writeCount - unmerged.length;
    if (unmerged.length < WRITES_PER_RECORD || !mayMerge)
      return this.#put(generation, JOURNAL, generation.writeCount - 1, 1, steps);
    for (let write = first + 1; write < generation.writeCount - 1; write++) {
      const key = keyOf(generation.number, JOURNAL, write);
      generation.keys.delete(key);
      this.#outbox.remove(key);
    }
    this.#put(generation, JOURNAL, first, unmerged.length, unmerged.splice(0).join());
  }

  #put({ number, keys }: Generation, kind: string, first: number, count: number, steps: string): void {
    const key = keyOf(number, kind, first);
    keys.add(key);
    this.#outbox.put(key, stringifyRecord(number, kind, first, count, steps));
  }
}
