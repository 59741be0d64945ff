import { Reaction, type Dependency } from './reader.js';
import { refuseLoop, schedule } from './scheduler.js';

/** The reads made between `startCollectDep` and `stopCollectDep`, ready to be watched. */
export interface Watcher {
  /**
   * Calls `callback` after each operation or transaction that changes something that was read.
   * Where the callback's own writes would trigger it again, `callbackForDeadLoop` is called instead.
   */
  startWatch(callback: () => void, callbackForDeadLoop?: () => void): void;
  /** Stops the calls. The watcher can be started again. */
  stopWatch(): void;
}

export class DependencyWatcher extends Reaction implements Watcher {
  #suspects: Dependency[] = [];
  #callback: (() => void) | undefined;
  #callbackForDeadLoop: (() => void) | undefined;

  startWatch(callback: () => void, callbackForDeadLoop?: () => void): void {
    this.#callback = callback;
    this.#callbackForDeadLoop = callbackForDeadLoop;
    if (this.isSubscribed) return;
    for (const dependency of this.reads) dependency.refresh();
    this.setSubscribed(true);
  }

  stopWatch(): void {
    this.#suspects = [];
    this.setSubscribed(false);
  }

  suspect(dependency: Dependency): void {
    this.#suspects.push(dependency);
    schedule(this);
  }

  run(repeats: number): void {
    const suspects = this.#suspects;
    this.#suspects = [];
    if (!suspects.filter((dependency) => dependency.refresh()).length) return;
    refuseLoop(repeats);
    ((repeats && this.#callbackForDeadLoop) || this.#callback)?.();
  }
}
