import type { Step } from './steps.js';

/** Counts the steps that are not as they were at the mark. One that is dropped in that state counts for good. */
export class CleanMark {
  #serial = 0;
  #differing = 0;

  get isClean(): boolean {
    return !this.#differing;
  }

  set(): void {
    this.#serial++;
    this.#differing = 0;
  }

  /** Says that a step is done or not from now on, with so many commits. */
  update(step: Step, isDone: boolean, commits = step.commits, markedElsewhere = 0): void {
    if (step.mark !== this.#serial) step.markedCommits = inEffect(step);
    step.mark = this.#serial;
    this.#differing -= Number(inEffect(step) !== step.markedCommits);
    step.isDone = isDone;
    step.commits = commits;
    step.markedCommits += markedElsewhere;
    this.#differing += Number(inEffect(step) !== step.markedCommits);
  }

  join(step: Step, part: Step): void {
    const { commits } = part;
    this.update(part, true);
    this.update(step, true, step.commits + commits, part.markedCommits);
    this.update(part, true, 0, -part.markedCommits);
  }
}

function inEffect({ isDone, commits }: Step): number {
  return isDone ? commits : 0;
}
