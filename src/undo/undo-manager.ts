import type { UserData } from '../data/values.js';
import { fail } from '../errors.js';
import { restorers, type LogReader, type Operation } from '../nodes/log.js';
import { tableOf } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import type { Table } from '../nodes/table.js';
import { transactUserCode } from '../nodes/transaction.js';
import { Emitter } from '../reactive/emitter.js';
import { batch, currentWave, isAnswering } from '../reactive/scheduler.js';
import { Signal } from '../reactive/signal.js';
import type { ScatterStorage } from '../storage.js';
import { changeNothing } from './no-change.js';
import { revertStep } from './revert-step.js';
import { Stacks } from './stacks.js';
import { createStep, StepWriter, writesOf, type Step, type Write } from './steps.js';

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

/** One step whose edits are spread over time, beside other steps. Closing it a second time does nothing. */
export interface UndoTask {
  /** Runs `fn` as a transaction that belongs to the task, and returns its result. Throws once the task is closed. */
  run<T>(fn: () => T): T;
  /** Makes what it wrote the latest step. */
  end(): void;
  /** Reverts what it wrote, and nothing else. */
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

/** The step that the app's latest write went into, which also gets what effects and listeners write in answer. */
interface Cause {
  wave: number;
  step: Step;
  /** What a new step cleared, to put back if the answers cancel it out. */
  redo?: Step[];
}

/** Undo and redo for one storage. Its own transactions have the manager as their origin. */
export class UndoManager<Meta = UserData> extends Emitter<UndoManagerEvents<Meta>> {
  readonly #table: Table;
  readonly #limit: number;
  readonly #mergeWithinMs: number;
  readonly #trackedOrigins: Set<unknown>;
  #stacks = new Stacks();
  readonly #nextUndo = new Signal<Step | undefined>(undefined);
  readonly #nextRedo = new Signal<Step | undefined>(undefined);
  readonly #canUndo = new Signal(false);
  readonly #canRedo = new Signal(false);
  readonly #reader: LogReader = { read: (operations, origin) => this.#read(operations, origin) };
  /** Present while the last step may still grow. */
  #writer: StepWriter | undefined;
  #lastEditAt = 0;
  #group: OpenGroup | undefined;
  #cause: Cause | undefined;
  readonly #openTasks = new Set<StepWriter>();
  #runningTask: StepWriter | undefined;
  /** How many steps `limit` has pushed out of the start of the undo stack, whose places are not given up yet. */
  #bottom = 0;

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
    restorers.add(this);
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

  /** Starts a step for async work. Only what its `run` writes belongs to it, and several can be open at once. */
  beginTask(meta?: Meta): UndoTask {
    const task = new StepWriter(createStep(meta, ++this.#stacks.clock, true));
    this.#openTasks.add(task);
    return {
      run: (fn) => this.#runTask(task, fn),
      end: () => void (this.#openTasks.has(task) && this.#update(() => this.#endTask(task))),
      cancel: () => void (this.#openTasks.has(task) && this.#update(() => this.#cancelTask(task))),
    };
  }

  /** Makes the next transaction a new step, however soon it comes. It has no effect inside a group. */
  breakMerge(): void {
    if (!this.#group) this.#writer = undefined;
  }

  /** Forgets all steps. */
  clear(): void {
    this.#update(() => {
      this.#stacks = new Stacks();
      this.#bottom = 0;
      this.#writer = this.#group = this.#cause = undefined;
      for (const task of this.#openTasks) task.forget();
      this.emit('change', { type: 'drop' });
    });
  }

  /** Forgets all steps and stops tracking. */
  destroy(): void {
    this.#table.removeReader(this.#reader);
    this.clear();
  }

  #read(operations: readonly Operation[], origin: unknown): void {
    if (origin === this) return void (this.#cause = undefined);
    const [writes, created] = writesOf(operations);
    const task = this.#runningTask;
    const isAnswer = !task && isAnswering();
    const cause = this.#cause?.wave === currentWave() ? this.#cause : undefined;
    if (!isAnswer) this.#forgetCause();
    if (!task && !(this.#trackedOrigins.has(origin) && (!isAnswer || cause))) this.#absorb(writes, created);
    else if (changeNothing(writes)) return;
    else if (isAnswer) this.#recordAnswer(cause!, writes, created);
    else if (!task) this.#record(writes, created);
    else {
      this.#stacks.record(task.step, writes, created, task);
      this.#cause = { wave: currentWave(), step: task.step };
    }
  }

  #record(writes: Write[], created: Set<Node> | undefined): void {
    const stacks = this.#stacks;
    const group = this.#group;
    if (this.#mergeWithinMs) {
      const now = Date.now();
      if (!group && now - this.#lastEditAt > this.#mergeWithinMs) this.#writer = undefined;
      this.#lastEditAt = now;
    }
    const type = this.#writer ? 'merge' : 'record';
    const step = this.#writer?.step ?? createStep(group?.meta, ++stacks.clock);
    this.#cause = { wave: currentWave(), step };
    if (type === 'record') {
      stacks.undo.push(step);
      if (group || stacks.redo.length) {
        (group ?? this.#cause).redo = stacks.redo;
        stacks.redo = [];
      }
      if (group || this.#mergeWithinMs) this.#writer = new StepWriter(step);
    }
    stacks.record(step, writes, created, this.#writer ?? (writes.length > 8 ? new StepWriter(step) : undefined));
    this.#settle();
    this.emit('change', { type, step: step as UndoStep<Meta> });
  }

  #recordAnswer({ step, redo }: Cause, writes: Write[], created: Set<Node> | undefined): void {
    const stacks = this.#stacks;
    const writer = [this.#writer, ...this.#openTasks].find((open) => open?.step === step);
    if (!writer && stacks.undo.at(-1) !== step) return this.#absorb(writes, created);
    stacks.record(step, writes, created, writer);
    if (step.isTask) return;
    if (writer || !changesNothing(step)) return this.emit('change', { type: 'merge', step: step as UndoStep<Meta> });
    this.#drop([stacks.undo.pop()!]);
    stacks.redo = redo ?? stacks.redo;
    this.#cause = undefined;
    this.#settle();
    this.emit('change', { type: 'drop' });
  }

  #absorb(writes: Write[], created: Set<Node> | undefined): void {
    const stacks = this.#stacks;
    if (!writes.length || !stacks.liveSteps) return;
    for (const holder of [this.#group, this.#cause]) {
      this.#drop(holder?.redo);
      if (holder) holder.redo = undefined;
    }
    const { liveSteps } = stacks;
    stacks.absorb(writes, created);
    if (stacks.liveSteps === liveSteps) return;
    this.#settle();
    this.emit('change', { type: 'drop' });
  }

  #forgetCause(): void {
    this.#drop(this.#cause?.redo);
    this.#cause = undefined;
  }

  #drop(steps: Step[] | undefined): void {
    if (!steps) return;
    const stacks = this.#stacks;
    for (const step of steps) {
      const { entries } = step;
      stacks.release(step);
      step.carried = undefined;
      stacks.closeLedgers(entries);
    }
  }

  #travel(from: 'undo' | 'redo', to: 'undo' | 'redo'): UndoStep<Meta> | undefined {
    return this.#update(() => {
      this.#closeStep();
      for (let step; (step = topOf(this.#stacks[from]));) {
        this.#revert(step);
        this.#stacks[from].pop();
        if (!step.liveCount) this.emit('change', { type: 'drop' });
        else {
          this.#stacks[to].push(step);
          this.emit('change', { type: from, step: step as UndoStep<Meta> });
          return step as UndoStep<Meta>;
        }
      }
      return undefined;
    });
  }

  #revert(step: Step): void {
    if (this.#table.depth) fail('UNSUPPORTED_OPERATION', 'Undo, redo and cancel outside a transaction.');
    this.#forgetCause();
    revertStep(this.#table, this.#stacks, step, this);
  }

  #closeStep(): void {
    const [group, writer] = [this.#group, this.#writer];
    if (group?.redo && writer && !this.#table.log.length && changesNothing(writer.step))
      this.#discard(writer.step, group);
    else this.#drop(group?.redo);
    this.#group = this.#writer = undefined;
  }

  #cancel(group: OpenGroup): void {
    if (this.#writer) {
      this.#revert(this.#writer.step);
      this.#discard(this.#writer.step, group);
    } else this.#drop(group.redo);
    this.#group = this.#writer = undefined;
  }

  /** Takes a group's step off the stack as if it had never been. */
  #discard(step: Step, group: OpenGroup): void {
    const stacks = this.#stacks;
    this.#drop([step]);
    stacks.redo = group.redo ?? stacks.redo;
    this.emit('change', { type: 'drop' });
  }

  #runTask<T>(task: StepWriter, fn: () => T): T {
    if (!this.#openTasks.has(task)) fail('UNSUPPORTED_OPERATION', 'This task is closed. Begin a new one.');
    if (this.#table.depth && this.#runningTask !== task)
      fail('UNSUPPORTED_OPERATION', 'Run a task outside a transaction.');
    const outer = this.#runningTask;
    return batch(() => {
      this.#runningTask = task;
      try {
        return transactUserCode(this.#table, fn);
      } finally {
        this.#runningTask = outer;
      }
    });
  }

  #endTask(task: StepWriter): void {
    if (this.#table.depth) fail('UNSUPPORTED_OPERATION', 'End a task outside a transaction.');
    const { step } = task;
    const stacks = this.#stacks;
    this.#openTasks.delete(task);
    if (!step.liveCount) return;
    this.#forgetCause();
    this.#drop([...stacks.redo.splice(0), ...(this.#group?.redo?.splice(0) ?? [])]);
    // An open group stays on top, since it is still growing.
    if (this.#group && this.#writer) stacks.undo.splice(-1, 0, step);
    else {
      this.#writer = undefined;
      stacks.undo.push(step);
    }
    this.emit('change', { type: 'record', step: step as UndoStep<Meta> });
  }

  #cancelTask(task: StepWriter): void {
    if (task.step.liveCount) this.#revert(task.step);
    this.#openTasks.delete(task);
    this.#drop([task.step]);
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
    const { undo, redo } = this.#stacks;
    // An open group may yet be cancelled, so it pushes no step out.
    const limit = this.#limit + (this.#group && this.#writer ? 1 : 0);
    topOf(undo);
    if (this.#bottom > undo.length) this.#bottom = undo.length;
    while (undo.length - this.#bottom > limit) this.#drop([undo[this.#bottom++]!]);
    if (2 * this.#bottom > undo.length) {
      undo.splice(0, this.#bottom);
      this.#bottom = 0;
    }
    const nextUndo = topOf(undo);
    const nextRedo = topOf(redo);
    if (this.#writer?.step !== nextUndo) this.#writer = undefined;
    this.#nextUndo.set(nextUndo);
    this.#nextRedo.set(nextRedo);
    this.#canUndo.set(!!nextUndo);
    this.#canRedo.set(!!nextRedo);
  }
}

/** The next step of a stack. Those above it that have nothing left to revert go. */
function topOf(stack: Step[]): Step | undefined {
  while (stack.length && !stack[stack.length - 1]!.liveCount) stack.pop();
  return stack.length ? stack[stack.length - 1] : undefined;
}

function changesNothing({ entries }: Step): boolean {
  return changeNothing(entries.filter(({ isDead }) => !isDead));
}

/** What `useUndo` returns. The functions are stable, and can be event handlers. */
export interface UndoControls<Meta = UserData> {
  /** Whether there is a step to undo. */
  canUndo: boolean;
  /** Whether there is a step to redo. */
  canRedo: boolean;
  /** Calls the manager's `undo`. */
  undo: () => UndoStep<Meta> | undefined;
  /** Calls the manager's `redo`. */
  redo: () => UndoStep<Meta> | undefined;
}
