import { ABSENT, mapData, slotOf } from '../data/slots.js';
import { isObject } from '../data/values.js';
import { sameStored } from '../encoding/codec.js';
import { revive } from '../graph/revive.js';
import { isEdit, type Edit } from '../nodes/log.js';
import { setKey, splice } from '../nodes/operations.js';
import { narrowed, type Write } from './edits.js';
import { Lines } from './lines.js';
import { isTyping, record } from './record.js';
import { createStep, type Step } from './steps.js';
import { isVoid, switchOffQuietly } from './void.js';

/**
 * While one user edits, undoes and redoes in order, a step can stay as the log had it, and is reverted by playing it
 * backwards. It gets its entries only once anything else happens, which halves the cost for that user.
 */
export class PlainSteps {
  /** In the order that they were made, so those that are undone come last. Some may have been dropped since. */
  #steps: Step[] = [];
  #sizeAfterPruning = 0;

  /** Returns the step, unless its writes changed nothing. */
  add(step: Step, writes: Edit[]): Step | undefined {
    if (!showsChange(writes) && changeNothing(writes)) return undefined;
    step.writes = writes;
    step.liveCount = 1;
    if (this.#steps.push(step) < 2 * this.#sizeAfterPruning + 64) return step;
    this.#steps = this.#steps.filter(({ writes }) => writes);
    this.#sizeAfterPruning = this.#steps.length;
    return step;
  }

  /** Gives all of them their entries. */
  spellOut(lines: Lines): void {
    if (!this.#steps.length) return;
    const steps = this.#steps.splice(0).filter(({ writes }) => writes);
    const undone = steps.filter(({ isDone }) => !isDone).reverse();
    for (const step of steps) {
      const writes = step.isDone ? step.writes! : step.writes!.map(invert).reverse();
      Object.assign(step, { writes: undefined, liveCount: 0, isDone: true });
      record(lines, narrowed({ writes }), () => step, false);
    }
    for (const step of undone) {
      switchOffQuietly(step);
      step.isDone = false;
    }
  }
}

/** Needs a transaction, whose log then has the writes that revert these again. */
export function playBackwards(writes: readonly Edit[]): void {
  for (let at = writes.length - 1; at >= 0; at--) {
    const write = writes[at]!;
    if (write.type === 'set') setKey(write.node, write.key, revive(write.old), write.next);
    else {
      const { node, index, inserted, removed } = write;
      splice(node, index, inserted.length, removed.some(isObject) ? mapData(removed, revive) : removed);
    }
  }
}

/** A text's edits take less room than its versions. */
export function arePlain(writes: Write[]): writes is Edit[] {
  return writes.every((write) => isEdit(write) && !(write.type === 'set' && isTyping(write, true)));
}

function changeNothing(writes: Edit[]): boolean {
  const [lines, step] = [new Lines(), createStep(undefined, 0)];
  record(lines, { writes }, () => step, true);
  return isVoid(lines, step);
}

/** Looks only where a change most likely shows: at the size, and at the first write. */
function showsChange(writes: Edit[]): boolean {
  let growth = 0;
  for (const write of writes) {
    if (write.type === 'splice') growth += write.inserted.length - write.removed.length;
    else growth += Number(write.old === ABSENT) - Number(write.value === ABSENT);
  }
  const first = writes[0];
  if (growth || !first) return !!first;
  if (first.type === 'set') return !sameStored(first.old, slotOf(first.node.target, first.key));
  return first.removed.length > 0 && !sameStored(slotOf(first.removed, 0), slotOf(first.node.target, first.index));
}

function invert(write: Edit): Edit {
  return write.type === 'set'
    ? { ...write, old: write.value, value: write.old }
    : { ...write, removed: write.inserted, inserted: write.removed };
}
