import type { UserData } from '../data/values.js';
import { fail } from '../errors.js';
import { restorers, type LogReader, type Operation } from '../nodes/log.js';
import { requireEntry, tableOf } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import type { Table } from '../nodes/table.js';
import { transactUserCode } from '../nodes/transaction.js';
import { Emitter } from '../reactive/emitter.js';
import { batch, currentWave, isAnswering } from '../reactive/scheduler.js';
import { Signal } from '../reactive/signal.js';
import { untracked } from '../reactive/tracking.js';
import type { ScatterStorage } from '../storage.js';
import { History, type Standing } from './history.js';
import { joinSteps, releaseAll, type Step } from './steps.js';
import type { NestableUndoGroup, UndoManagerEvents, UndoManagerOptions, UndoStep, UndoTask } from './types.js';

/** A step that the app's latest writes went into. */
interface Growing {
  step: Step;
  /** What its first edit cleared, to put back if it comes to nothing. */
  redo?: Step[];
}

/** Stands for a task in `amend`. */
const LATEST = Symbol('the latest step');

/** Undo and redo for one storage. Its own transactions have the manager as their origin. */
export class UndoManager<Meta = UserData> extends Emitter<UndoManagerEvents<Meta>> {
  readonly #table: Table;
  readonly #limit: number;
  readonly #mergeWithinMs: number;
  readonly #trackedOrigins: Set<unknown>;
  readonly #root: UndoManagerOptions['root'];
  readonly #history: History;
  /** Each has its next step last. Below that, a step may have nothing left to revert. */
  readonly #stacks = { undo: [] as Step[], redo: [] as Step[] };
  /** How many steps `limit` has pushed out of the start of the undo stack, whose places are not given up yet. */
  #bottom = 0;
  readonly #nextUndo = new Signal<Step | undefined>(undefined);
  readonly #nextRedo = new Signal<Step | undefined>(undefined);
  readonly #canUndo = new Signal(false);
  readonly #canRedo = new Signal(false);
  readonly #isClean = new Signal(true);
  readonly #reader: LogReader = { read: (operations, origin) => this.#read(operations, origin) };
  /** The open groups, the outermost first. */
  #groups: Growing[] = [];
  /** The step that a transaction joins if it comes by that time. */
  #merging: { step: Step; until: number } | undefined;
  /** The step that also gets what effects and listeners write in answer. */
  #cause: (Growing & { wave: number }) | undefined;
  readonly #tasks = new Set<Step>();
  #running: Step | typeof LATEST | undefined;

  constructor(
    storage: ScatterStorage,
    { limit = Infinity, mergeWithinMs = 0, trackedOrigins = [undefined], root }: UndoManagerOptions = {},
  ) {
    super();
    if (!(limit >= 0 && mergeWithinMs >= 0)) fail('INVALID_ARGUMENT', '"limit" and "mergeWithinMs" must be 0 or more.');
    this.#table = tableOf(storage);
    this.#limit = limit;
    this.#mergeWithinMs = mergeWithinMs;
    this.#trackedOrigins = new Set(trackedOrigins);
    this.#root = root;
    if (typeof root !== 'function') this.#findRoot();
    this.#history = new History(this.#table);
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

  /** Whether the tracked edits in effect are just those at the last `markClean`, or at the start. Reactive. */
  get isClean(): boolean {
    return this.#isClean.get();
  }

  /** Marks the document as saved. The next transaction is a new step. */
  markClean(): void {
    this.#update(() => this.#history.mark.set());
    this.breakMerge();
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
  beginGroup(meta?: Meta): NestableUndoGroup {
    return this.#beginGroup(0, meta);
  }

  /** Starts a step for async work. Only what its `run` writes belongs to it, and several can be open at once. */
  beginTask(meta?: Meta): UndoTask {
    const task = this.#history.createStep(meta);
    this.#tasks.add(task);
    return {
      run: (fn) =>
        this.#tasks.has(task)
          ? this.#run(task, fn)
          : fail('UNSUPPORTED_OPERATION', 'This task is closed. Begin a new one.'),
      end: () => void (this.#tasks.has(task) && this.#update(() => this.#endTask(task))),
      cancel: () =>
        void (this.#tasks.has(task) && this.#update(() => this.#cancel(task, () => this.#tasks.delete(task)))),
    };
  }

  /** Runs `fn` as a transaction that joins the latest step, and leaves redo alone. Without a step it is not tracked. */
  amend<T>(fn: () => T): T {
    return this.#run(LATEST, fn);
  }

  /** Makes the next transaction a new step, however soon it comes. It has no effect inside a group. */
  breakMerge(): void {
    this.#merging = undefined;
  }

  /** Forgets all steps. */
  clear(): void {
    this.#update(() => {
      const { undo, redo } = this.#stacks;
      const open = this.#groups.splice(0).flatMap((group) => [group.step, ...(group.redo ?? [])]);
      this.#forgetCause();
      drop([...undo.splice(0), ...redo.splice(0), ...open, ...this.#tasks]);
      this.#merging = undefined;
      this.emit('change', { type: 'drop' });
    });
  }

  /** Forgets all steps and stops tracking. */
  destroy(): void {
    this.#table.removeReader(this.#reader);
    this.clear();
  }

  #findRoot(): Node | undefined {
    const root = typeof this.#root === 'function' ? untracked(this.#root as () => unknown) : this.#root;
    return root == null ? undefined : requireEntry(this.#table, root);
  }

  #read(operations: readonly Operation[], origin: unknown): void {
    if (origin === this) return;
    const running = this.#running === LATEST ? this.#latest : this.#running;
    const isAnswer = !this.#running && isAnswering();
    const cause = isAnswer && this.#cause?.wave === currentWave() ? this.#cause : undefined;
    if (!isAnswer) this.#forgetCause();
    const isTracked = this.#running
      ? !!running
      : this.#trackedOrigins.has(origin) && (!isAnswer || !!cause?.step.liveCount);
    let root: Node | undefined;
    let part: Step | undefined;
    try {
      root = isTracked && this.#root ? this.#findRoot() : undefined;
    } finally {
      // If the app's function throws, the steps must still learn of the commit.
      if (isTracked && (root || !this.#root))
        part = this.#history.record(operations, root, this.#standing(!!(running ?? cause)), running ?? this.#latest);
      else if (this.#hasSteps) this.#history.absorb(operations);
    }
    if (part) this.#history.mark.update(part, true, 1);
    const step = running ?? cause?.step;
    if (part && step) this.#addTo(step, part, cause);
    else if (part) this.#record(part);
    if (this.#settle() && !part) this.emit('change', { type: 'drop' });
  }

  /** The step or inner group that has the latest edit. */
  get #latest(): Step | undefined {
    for (let depth = this.#groups.length - 1; depth > 0; depth--)
      if (this.#groups[depth]!.step.liveCount) return this.#groups[depth]!.step;
    return this.#nextUndo.held;
  }

  #standing(isAddition: boolean): Standing {
    const hasRedo = this.#stacks.redo.length > 0;
    if (this.#tasks.size || (this.#running && hasRedo)) return 'out of order';
    return isAddition || hasRedo || this.#groups.length || this.#mergeWithinMs ? 'in order' : 'alone';
  }

  get #hasSteps(): boolean {
    const { undo, redo } = this.#stacks;
    return undo.length + redo.length + this.#tasks.size + this.#groups.length > 0 || !!this.#cause;
  }

  #record(part: Step): void {
    const group = this.#groups.at(0);
    const stacks = this.#stacks;
    const now = this.#mergeWithinMs && Date.now();
    const merging = this.#merging && now <= this.#merging.until && this.#merging.step === stacks.undo.at(-1);
    const step = group?.step ?? (merging ? this.#merging!.step : part);
    const isNew = step !== stacks.undo.at(-1);
    const cause: Growing & { wave: number } = (this.#cause = {
      step: this.#groups.at(-1)?.step ?? step,
      wave: currentWave(),
    });
    if (cause.step !== part) this.#join(cause.step, part);
    if (isNew) stacks.undo.push(step);
    if (isNew && stacks.redo.length) (group ?? cause).redo = stacks.redo.splice(0);
    if (!group && this.#mergeWithinMs) this.#merging = { step, until: now + this.#mergeWithinMs };
    this.emit('change', { type: isNew ? 'record' : 'merge', step: step as UndoStep<Meta> });
  }

  /** For a task, an amendment or an answer. */
  #addTo(step: Step, part: Step, cause: Growing | undefined): void {
    this.#join(step, part);
    if (!cause) this.#cause = { step, wave: currentWave() };
    if (this.#tasks.has(step)) return;
    const isOpen = this.#groups.some((group) => group.step === step) || this.#merging?.step === step;
    if (!isOpen && this.#history.dropIfVoid(step)) this.#forget(this.#cause!);
    else
      this.emit('change', {
        type: 'merge',
        step: (this.#groups[0]?.step.liveCount ? this.#groups[0].step : step) as UndoStep<Meta>,
      });
  }

  #join(step: Step, part: Step): void {
    this.#history.mark.join(step, part);
    joinSteps(step, part);
  }

  /** For a step that has come to nothing: makes it as if it had never been. */
  #forget(growing: Growing): void {
    this.#history.mark.update(growing.step, false);
    if (growing.redo) this.#stacks.redo = growing.redo;
    growing.redo = undefined;
    if (growing.step.commits && !growing.step.outer) this.emit('change', { type: 'drop' });
  }

  #forgetCause(): void {
    drop(this.#cause?.redo);
    this.#cause = undefined;
  }

  #travel(from: 'undo' | 'redo', to: 'undo' | 'redo'): UndoStep<Meta> | undefined {
    return this.#update(() => {
      this.#endGroups(0);
      for (let step; (step = topOf(this.#stacks[from]));) {
        const hasEffect = this.#revert(step, this.#stacks[from].at(-2));
        this.#stacks[from].pop();
        // What is redone may show once a step that hides it is undone.
        if (hasEffect || (step.isDone && step.liveCount)) this.#stacks[to].push(step);
        else releaseAll(step);
        this.emit('change', hasEffect ? { type: from, step: step as UndoStep<Meta> } : { type: 'drop' });
        if (hasEffect) return step as UndoStep<Meta>;
      }
      return undefined;
    });
  }

  #revert(step: Step, next?: Step): boolean {
    this.#refuseInTransaction('Undo, redo and cancel');
    this.#forgetCause();
    return this.#history.revert(step, next, this.#root && this.#findRoot(), this);
  }

  #beginGroup(depth: number, meta: unknown): NestableUndoGroup {
    this.#update(() => this.#endGroups(depth));
    const group: Growing = { step: this.#history.createStep(meta, this.#groups.at(-1)?.step) };
    this.#groups.push(group);
    const isOpen = (): boolean => this.#groups[depth] === group;
    return {
      end: () => void (isOpen() && this.#update(() => this.#endGroups(depth))),
      cancel: () => void (isOpen() && this.#update(() => this.#cancelGroup(group, depth))),
      beginGroup: () =>
        isOpen()
          ? this.#beginGroup(depth + 1, undefined)
          : fail('UNSUPPORTED_OPERATION', 'This group is closed. Begin a new one.'),
    };
  }

  /** Ends the groups from a depth on. */
  #endGroups(depth: number): void {
    this.#merging = undefined;
    while (this.#groups.length > depth) {
      const group = this.#groups.pop()!;
      const { step } = group;
      if (step.outer) this.#join(step.outer, step);
      else if (!this.#table.log.length && this.#history.dropIfVoid(step)) this.#forget(group);
      else drop(group.redo);
      step.successions = undefined;
      if (this.#cause?.step === step && step.outer) this.#cause.step = step.outer;
    }
  }

  #cancelGroup(group: Growing, depth: number): void {
    this.#endGroups(depth + 1);
    // Its edits so far are rolled back with the transaction, so nothing is left to keep it open for.
    if (this.#table.log.length && !group.step.liveCount) this.#endGroups(depth);
    if (this.#table.log.length) this.#refuseInTransaction('Undo, redo and cancel');
    this.#cancel(group.step, () => this.#groups.pop());
    this.#forget(group);
  }

  #cancel(step: Step, close: () => void): void {
    if (step.liveCount) this.#revert(step);
    releaseAll(step);
    close();
  }

  #run<T>(task: Step | typeof LATEST, fn: () => T): T {
    if (this.#running !== task) this.#refuseInTransaction(task === LATEST ? 'Amend' : 'Run a task');
    const outer = this.#running;
    return batch(() => {
      this.#running = task;
      try {
        return transactUserCode(this.#table, fn);
      } finally {
        this.#running = outer;
      }
    });
  }

  #endTask(task: Step): void {
    this.#refuseInTransaction('End a task');
    const { undo, redo } = this.#stacks;
    const [group] = this.#groups;
    this.#tasks.delete(task);
    if (this.#history.dropIfVoid(task)) return this.#history.mark.update(task, false);
    this.#forgetCause();
    drop([...redo.splice(0), ...(group?.redo?.splice(0) ?? [])]);
    // An open group stays on top, since it is still growing.
    undo.splice(group && group.step === undo.at(-1) ? -1 : undo.length, 0, task);
    this.emit('change', { type: 'record', step: task as UndoStep<Meta> });
  }

  #refuseInTransaction(action: string): void {
    if (this.#table.depth) fail('UNSUPPORTED_OPERATION', `${action} outside a transaction.`);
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

  /** Returns whether either stack has another next step now. */
  #settle(): boolean {
    const { undo, redo } = this.#stacks;
    const top = topOf(undo);
    // An open group may yet be cancelled, so it pushes no step out.
    const limit = this.#limit + Number(!!top && top === this.#groups.at(0)?.step);
    if (this.#bottom > undo.length) this.#bottom = undo.length;
    while (undo.length - this.#bottom > limit) releaseAll(undo[this.#bottom++]!);
    if (2 * this.#bottom > undo.length) {
      undo.splice(0, this.#bottom);
      this.#bottom = 0;
    }
    const nextUndo = topOf(undo);
    const nextRedo = topOf(redo);
    const hasChanged = nextUndo !== this.#nextUndo.held || nextRedo !== this.#nextRedo.held;
    this.#nextUndo.set(nextUndo);
    this.#nextRedo.set(nextRedo);
    this.#canUndo.set(!!nextUndo);
    this.#canRedo.set(!!nextRedo);
    this.#isClean.set(this.#history.mark.isClean);
    return hasChanged;
  }
}

function drop(steps: Step[] | undefined): void {
  if (steps) for (const step of steps) releaseAll(step);
}

/** The next step of a stack. Those above it that have nothing left to revert go. */
function topOf(stack: Step[]): Step | undefined {
  while (stack.length && !stack[stack.length - 1]!.liveCount) stack.pop();
  return stack.length ? stack[stack.length - 1] : undefined;
}
