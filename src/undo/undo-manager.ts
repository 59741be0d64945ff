import type { UserData } from '../data/values.js';
import { fail } from '../errors.js';
import type { LogReader } from '../nodes/log.js';
import { tableOf } from '../nodes/lookup.js';
import type { Table } from '../nodes/table.js';
import { transact } from '../nodes/transaction.js';
import { Emitter } from '../reactive/emitter.js';
import { batch } from '../reactive/scheduler.js';
import { Signal } from '../reactive/signal.js';
import type { ScatterStorage } from '../storage.js';
import { Reversal } from './reversal.js';
import { Stacks } from './stacks.js';
import { changeNothing, entriesOf, StepWriter, withSlots, type Entry, type Step } from './steps.js';

/** Options of `new UndoManager`. */
export interface UndoManagerOptions {
  /** How many steps to keep. All of them by default. */
  limit?: number;
  /** A transaction joins the last step if it follows the previous one within this time. 0, never, by default. */
  mergeWithinMs?: number;
  /** The origins of the transactions to track. `[undefined]` by default: those without an origin. */
  trackedOrigins?: Iterable<unknown>;
}

/** What one undo or redo reverts. It is the same object on both stacks. */
export interface UndoStep<Meta = UserData> {
  /** Yours to set, for example to the selection to restore. */
  meta: Meta | undefined;
}

/** Makes the tracked transactions from now on one step. Closing it a second time does nothing. */
export interface UndoGroup {
  /** Keeps the step. */
  end(): void;
  /** Reverts the step and forgets it. */
  cancel(): void;
}

/** Events of an UndoManager. */
export interface UndoManagerEvents<Meta = UserData> {
  /** The stacks changed. `record` is a new step, `merge` an addition to it, and `drop` a loss of steps. */
  change: { type: 'record' | 'merge' | 'undo' | 'redo'; step: UndoStep<Meta> } | { type: 'drop'; step?: undefined };
}

interface OpenGroup {
  meta: unknown;
  /** What its first edit cleared, for a cancel to put back unless someone else has edited since. */
  redo?: Step[];
}

/** Undo and redo for one storage. Its own transactions have the manager as their origin. */
export class UndoManager<Meta = UserData> extends Emitter<UndoManagerEvents<Meta>> {
  readonly #table: Table;
  readonly #limit: number;
  readonly #mergeWithinMs: number;
  readonly #trackedOrigins: Set<unknown>;
  readonly #stacks = new Stacks();
  readonly #nextUndo = new Signal<Step | undefined>(undefined);
  readonly #nextRedo = new Signal<Step | undefined>(undefined);
  readonly #canUndo = new Signal(false);
  readonly #canRedo = new Signal(false);
  readonly #reader: LogReader = {
    read: (operations, origin) => {
      if (origin === this) return;
      if (this.#trackedOrigins.has(origin)) this.#record(entriesOf(operations));
      else this.#absorb(entriesOf(operations));
    },
  };
  /** Present while the last step may still grow. */
  #writer: StepWriter | undefined;
  #lastEditAt = 0;
  #group: OpenGroup | undefined;

  constructor(
    storage: ScatterStorage,
    { limit = Infinity, mergeWithinMs = 0, trackedOrigins = [undefined] }: UndoManagerOptions = {},
  ) {
    super();
    if (!(limit >= 0 && mergeWithinMs >= 0)) fail('INVALID_ARGUMENT', '"limit" and "mergeWithinMs" must be 0 or more.');
    this.#table = tableOf(storage);
    this.#limit = limit;
    this.#mergeWithinMs = mergeWithinMs;
    this.#trackedOrigins = new Set(trackedOrigins);
    this.#table.addReader(this.#reader);
  }

  /** Whether there is a step to undo. Reactive. */
  get canUndo(): boolean {
    return this.#canUndo.get();
  }

  /** Whether there is a step to redo. Reactive. */
  get canRedo(): boolean {
    return this.#canRedo.get();
  }

  /** The step that `undo` would revert, which is the latest edit's. Reactive. */
  get nextUndo(): UndoStep<Meta> | undefined {
    return this.#nextUndo.get() as UndoStep<Meta> | undefined;
  }

  /** The step that `redo` would repeat. Reactive. */
  get nextRedo(): UndoStep<Meta> | undefined {
    return this.#nextRedo.get() as UndoStep<Meta> | undefined;
  }

  /** Reverts the latest step that still has an effect, and returns it. An open group is ended first. */
  undo(): UndoStep<Meta> | undefined {
    return this.#travel('undo', 'redo');
  }

  /** Repeats the step that was undone last, and returns it. */
  redo(): UndoStep<Meta> | undefined {
    return this.#travel('redo', 'undo');
  }

  /** Starts a step that stays open across events, as for a drag. A group that is still open is ended. */
  beginGroup(meta?: Meta): UndoGroup {
    this.#update(() => this.#closeStep());
    const group: OpenGroup = (this.#group = { meta });
    return {
      end: () => void (this.#group === group && this.#update(() => this.#closeStep())),
      cancel: () => void (this.#group === group && this.#update(() => this.#cancel(group))),
    };
  }

  /** Makes the next transaction a new step, however soon it comes. It has no effect inside a group. */
  breakMerge(): void {
    if (!this.#group) this.#writer = undefined;
  }

  /** Forgets all steps. */
  clear(): void {
    this.#update(() => {
      this.#stacks.clear();
      this.#writer = this.#group = undefined;
      this.emit('change', { type: 'drop' });
    });
  }

  /** Forgets all steps and stops tracking. */
  destroy(): void {
    this.#table.removeReader(this.#reader);
    this.clear();
  }

  #record(entries: Entry[]): void {
    if (changeNothing(entries)) return;
    const stacks = this.#stacks;
    const group = this.#group;
    if (this.#mergeWithinMs) {
      const now = Date.now();
      if (!group && now - this.#lastEditAt > this.#mergeWithinMs) this.#writer = undefined;
      this.#lastEditAt = now;
    }
    const hasLedgers = stacks.ledgers.size > 0;
    if (hasLedgers) entries = entries.map((entry) => withSlots(entry, stacks.ledgers.get(entry.node)));

    const type = this.#writer ? 'merge' : 'record';
    const step = this.#writer?.step ?? { meta: group?.meta, entries };
    const mayGrow = !!group || this.#mergeWithinMs > 0;
    if (mayGrow || entries.length > 8) {
      if (!this.#writer) step.entries = [];
      const writer = this.#writer ?? new StepWriter(step);
      for (const entry of entries) writer.add(entry);
      if (mayGrow) this.#writer = writer;
    }
    if (type === 'record') {
      stacks.undo.push(step);
      if (group) group.redo = stacks.redo;
      if (group || stacks.redo.length) stacks.redo = [];
    }
    this.#settle();
    this.emit('change', { type, step: step as UndoStep<Meta> });
  }

  #absorb(foreign: Entry[]): void {
    const stacks = this.#stacks;
    if (!foreign.length || !(stacks.undo.length + stacks.redo.length + stacks.ledgers.size)) return;
    const isKept = stacks.absorb(foreign);
    for (const { node } of foreign) this.#writer?.forget(node, isKept);
    if (this.#group) this.#group.redo = undefined;
    const count = stacks.undo.length + stacks.redo.length;
    stacks.undo = stacks.undo.filter(({ entries }) => entries.length);
    stacks.redo = stacks.redo.filter(({ entries }) => entries.length);
    if (!this.#writer?.step.entries.length) this.#writer = undefined;
    this.#settle();
    if (stacks.undo.length + stacks.redo.length < count) this.emit('change', { type: 'drop' });
  }

  #travel(from: 'undo' | 'redo', to: 'undo' | 'redo'): UndoStep<Meta> | undefined {
    return this.#update(() => {
      this.#closeStep();
      while (this.#stacks[from].length) {
        const step = this.#revertLast(this.#stacks[from]);
        if (!step.entries.length) this.emit('change', { type: 'drop' });
        else {
          this.#stacks[to].push(step);
          this.emit('change', { type: from, step: step as UndoStep<Meta> });
          return step as UndoStep<Meta>;
        }
      }
      return undefined;
    });
  }

  /** Takes the last step off a stack, reverts it, and turns it into its opposite. */
  #revertLast(stack: Step[]): Step {
    if (this.#table.depth) fail('UNSUPPORTED_OPERATION', 'Undo, redo and cancel outside a transaction.');
    const step = stack.at(-1)!;
    const reversal = new Reversal(this.#stacks);
    try {
      transact(this.#table, () => reversal.revert(step), this);
    } catch (error) {
      reversal.rollBack();
      throw error;
    }
    stack.pop();
    step.entries = reversal.done;
    return step;
  }

  #closeStep(): void {
    const [group, writer] = [this.#group, this.#writer];
    if (group?.redo && writer && !this.#table.log.length && changeNothing(writer.step.entries)) {
      this.#stacks.undo.pop();
      this.#stacks.redo = group.redo;
      this.emit('change', { type: 'drop' });
    }
    this.#group = this.#writer = undefined;
  }

  #cancel(group: OpenGroup): void {
    if (this.#writer) {
      this.#revertLast(this.#stacks.undo);
      this.#stacks.redo = group.redo ?? [];
      this.emit('change', { type: 'drop' });
    }
    this.#group = this.#writer = undefined;
  }

  /** Listeners and effects wait until the stacks are right again. */
  #update<T>(change: () => T): T {
    return batch(() => {
      try {
        return change();
      } finally {
        this.#settle();
      }
    });
  }

  #settle(): void {
    const stacks = this.#stacks;
    // An open group may yet be cancelled, so it pushes no step out.
    const excess = stacks.undo.length - this.#limit - +!!(this.#group && this.#writer);
    if (excess > 0) stacks.undo.splice(0, Math.ceil(excess));
    if (!stacks.undo.length) this.#writer = undefined;
    if (stacks.ledgers.size && (excess > 0 || [...stacks.ledgers.values()].some((ledger) => ledger.isOvergrown))) {
      stacks.pruneLedgers(this.#group?.redo);
    }
    this.#nextUndo.set(stacks.undo.at(-1));
    this.#nextRedo.set(stacks.redo.at(-1));
    this.#canUndo.set(stacks.undo.length > 0);
    this.#canRedo.set(stacks.redo.length > 0);
  }
}
