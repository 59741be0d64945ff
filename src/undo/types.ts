import type { UserData } from '../data/values.js';

/** Options of `new UndoManager`. */
export interface UndoManagerOptions {
  /** How many steps to keep. All of them by default. */
  limit?: number;
  /** A transaction joins the last step if it follows the previous one within this time. 0, never, by default. */
  mergeWithinMs?: number;
  /** The origins of the transactions to track. `[undefined]` by default: those without an origin. */
  trackedOrigins?: Iterable<unknown>;
  /** Tracks only the edits to what this node leads to. A function may return nothing while there is no root yet. */
  root?: object | (() => object | null | undefined);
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

/** What `beginGroup` returns: a group that can have inner ones. */
export interface NestableUndoGroup extends UndoGroup {
  /** Starts a part of this group that can be cancelled alone. An inner group that is still open is ended. */
  beginGroup(): NestableUndoGroup;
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

/** The controls of a toolbar. The functions are stable, and can be event handlers. */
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

/** What `useUndo` returns. */
export interface UndoState<Meta = UserData> extends UndoControls<Meta> {
  /** Whether undo and redo are where they were at the manager's last `markClean`. */
  isClean: boolean;
  /** Calls the manager's `markClean`. */
  markClean: () => void;
}
