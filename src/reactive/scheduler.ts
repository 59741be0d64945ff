import { DELIVERY_ROOM, reserveStack, WRITE_ROOM } from '../data/call-stack.js';
import { fail } from '../errors.js';
import { tracking } from './tracking.js';

// Users' listeners, watchers and effects all run from this one queue, and only while no transaction is
// open in any storage. So none of them sees half a change, and none runs inside another.

/** How often a job may cause itself before that counts as a loop. */
const MAX_REPEATS = 100;

interface Cause {
  job: Job;
  cause: Cause | undefined;
}

export interface Job {
  isQueued: boolean;
  nextJob: Job | undefined;
  /** The runs that led to this one. */
  cause: Cause | undefined;
  /** The wave in which it was scheduled. */
  wave: number;
  /** `repeats` counts this job's own earlier runs among its causes. */
  run(repeats: number): void;
}

let first: Job | undefined;
let last: Job | undefined;
let running: Job | undefined;
let runningCause: Cause | undefined;
let holds = 0;
let failure: { error: unknown } | undefined;

/** A wave is one write of the app's, and all that listeners and effects do in answer. */
let wave = 0;
let lastWave = 0;

export function currentWave(): number {
  return wave;
}

/** Whether the running code is a listener, a watcher or an effect that answers something. */
export function isAnswering(): boolean {
  return running !== undefined;
}

/** For a job that brings in news of its own. */
export function beginWave(): void {
  wave = ++lastWave;
}

export function createJob(run: Job['run']): Job {
  return { isQueued: false, nextJob: undefined, cause: undefined, wave: 0, run };
}

export function schedule(job: Job): void {
  if (job.isQueued) return;
  job.isQueued = true;
  job.wave = wave;
  job.cause = running && { job: running, cause: runningCause };
  if (last) last.nextJob = job;
  else first = job;
  last = job;
}

/** Keeps the first error to be thrown once everyone else has had their turn. */
export function deferError(error: unknown): void {
  failure ??= { error };
}

export function refuseLoop(repeats: number, giveUp?: () => void): void {
  if (repeats < MAX_REPEATS) return;
  giveUp?.();
  fail('INFINITE_LOOP', 'A listener, watcher or effect keeps triggering itself. Do not write what it reacts to.');
}

/**
 * Refuses a write for which the call stack is too full. The outermost one also runs the jobs. Those inside it ask for
 * less, so that where a write is accepted, so are the writes that answer it.
 */
export function beginWrite(): void {
  reserveStack(holds ? WRITE_ROOM : DELIVERY_ROOM);
}

export function hold(): void {
  holds++;
}

export function release(): void {
  holds--;
  flush();
}

/** Runs `fn`, and keeps all jobs waiting until it is done. */
export function batch<T>(fn: () => T): T {
  beginWrite();
  holds++;
  try {
    return fn();
  } finally {
    holds--;
    flush();
  }
}

export function flush(): void {
  if (holds) return;
  if (!first && !failure) return beginWave();
  const outer = tracking.collector;
  holds++;
  try {
    while (first) runFirstJob(first);
  } finally {
    holds--;
    tracking.collector = outer;
    running = runningCause = undefined;
    beginWave();
  }
  const thrown = failure;
  failure = undefined;
  if (thrown) throw thrown.error;
}

function runFirstJob(job: Job): void {
  first = job.nextJob;
  if (!first) last = undefined;
  running = job;
  wave = job.wave;
  runningCause = job.cause;
  job.isQueued = false;
  job.nextJob = job.cause = tracking.collector = undefined;
  let repeats = 0;
  for (let cause = runningCause; cause; cause = cause.cause) if (cause.job === job) repeats++;
  try {
    job.run(repeats);
  } catch (error) {
    failure ??= { error };
  }
}
