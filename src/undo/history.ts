import { ABSENT, mapData } from '../data/slots.js';
import { current, reviveNode } from '../graph/revive.js';
import { keysLinking } from '../nodes/links.js';
import { comebacks, isEdit, type Edit, type Operation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { setKey, splice } from '../nodes/operations.js';
import type { Table } from '../nodes/table.js';
import { transact } from '../nodes/transaction.js';
import { CleanMark } from './clean-mark.js';
import { settleConflicts } from './conflicts.js';
import { editsOf, narrowed, writesBetween, type Edits } from './edits.js';
import { Lines } from './lines.js';
import { Others } from './others.js';
import { arePlain, PlainSteps, playBackwards } from './plain-steps.js';
import { record } from './record.js';
import { RootScope } from './root-scope.js';
import { createStep, lineOf, passEntry, releaseAll, type Step } from './steps.js';
import { Switch } from './switch.js';
import { isVoid, switchOffQuietly } from './void.js';

/** Whether a commit is a step by itself with nothing to redo, or else is reverted before all others, or not even that. */
export type Standing = 'alone' | 'in order' | 'out of order';

const noStep = (): undefined => undefined;

/** Turns commits into steps, keeps these true while others edit, and reverts them. It knows nothing of their order. */
export class History {
  readonly lines = new Lines();
  readonly mark = new CleanMark();
  readonly others = new Others(this.lines);
  readonly #plain = new PlainSteps();
  readonly #rootScope = new RootScope();
  readonly #table: Table;

  constructor(table: Table) {
    this.#table = table;
  }

  createStep(meta: unknown, outer?: Step): Step {
    return createStep(meta, ++this.others.clock, outer);
  }

  /**
   * The step of a commit, unless it changed nothing. With a root, it has only the edits below that. An equal
   * copy is no step, so undoing the `latest` one brings its original back.
   */
  record(
    operations: readonly Operation[],
    root: Node | undefined,
    standing: Standing,
    latest: Step | undefined,
  ): Step | undefined {
    const found = this.#editsOf(operations);
    if (!found.writes.length && !found.predecessors) return undefined;
    const step = this.createStep(undefined);
    const scope = root && this.#rootScope.after(found.writes, root);
    const isPlain =
      standing === 'alone' && !found.predecessors && (!scope || found.writes.every(({ node }) => scope.has(node)));
    if (isPlain && arePlain(found.writes)) return this.#plain.add(step, found.writes);
    this.#plain.spellOut(this.lines);
    const edits = narrowed(found);
    record(this.lines, edits, (node) => (!scope || scope.has(node) ? step : undefined), standing !== 'out of order');
    if (this.dropIfVoid(step, latest)) return undefined;
    if (standing === 'out of order') this.others.note(edits, step);
    return step;
  }

  /** Adjusts to a commit that is never reverted. It costs the same with any number of steps. */
  absorb(operations: readonly Operation[]): void {
    const edits = narrowed(this.#editsOf(operations));
    if (!edits.writes.length && !edits.predecessors) return;
    this.#plain.spellOut(this.lines);
    record(this.lines, edits, noStep, false);
    this.others.note(edits, undefined, comebacks.get(operations));
  }

  dropIfVoid(step: Step, heir?: Step): boolean {
    if (!isVoid(this.lines, step)) return false;
    for (const entry of step.entries)
      if (heir?.liveCount && entry.type === 'succession' && entry.step === step) passEntry(entry, heir);
    switchOffQuietly(step);
    releaseAll(step);
    return true;
  }

  /**
   * Undoes or redoes a step as one commit, and returns whether that had an effect. If it throws, the document is as
   * it was. `next` is the step that would be reverted after it.
   */
  revert(step: Step, next: Step | undefined, root: Node | undefined, origin: unknown): boolean {
    const { lines, others } = this;
    const { log } = this.#table;
    const { writes } = step;
    if (writes && !writes.some(isDisposed)) return this.#revertPlain(step, writes, origin);
    this.#plain.spellOut(lines);
    const change = new Switch(lines);
    let logged = 0;
    const revert = (): void => {
      this.#reviveHolders(step);
      const stale = others.lastAt > step.begunAt ? settleConflicts({ lines, others, root }, step, next) : undefined;
      change.run(step);
      logged = log.length;
      for (const [holder, child] of stale ?? []) unlink(holder, child);
    };
    try {
      transact(this.#table, revert, origin);
    } catch (error) {
      change.rollBack();
      throw error;
    }
    this.#finish(step, log, logged);
    return change.hasEffect;
  }

  #revertPlain(step: Step, writes: readonly Edit[], origin: unknown): true {
    const { log } = this.#table;
    let logged = 0;
    transact(this.#table, () => (playBackwards(writes), (logged = log.length)), origin);
    const own = log.slice(0, logged);
    step.writes = own.every(isEdit) ? own : own.filter(isEdit);
    this.#finish(step, log, logged);
    return true;
  }

  /** Stale links that were removed, and what beforeCommit functions added, belong to no step. */
  #finish(step: Step, log: readonly Operation[], logged: number): void {
    step.time = ++this.others.clock;
    this.mark.update(step, !step.isDone);
    if (log.length > logged) this.absorb(log.slice(logged));
  }

  #editsOf(operations: readonly Operation[]): Edits {
    for (const operation of operations) if (operation.type === 'dispose') this.others.noteDisposal(operation.nodes);
    return editsOf(operations);
  }

  /** A node that was disposed and loaded again may hold anything, as if someone else had edited it. */
  #reviveHolders(step: Step): void {
    for (const entry of step.entries) {
      const old = entry.step === step && entry.type !== 'rename' ? lineOf(entry).node : undefined;
      const twin = old?.isDisposed && reviveNode(old);
      if (!twin || twin === old) continue;
      const writes = writesBetween(mapData(old.target, current), twin);
      const edits = narrowed({ writes, predecessors: new Map([[twin, old]]) });
      record(this.lines, edits, noStep, false);
      this.others.note(edits, undefined);
    }
  }
}

function isDisposed({ node }: Edit): boolean {
  return node.isDisposed;
}

function unlink(holder: Node, child: Node): void {
  const [key] = keysLinking(holder, child);
  if (typeof key === 'number') splice(holder, key, 1, []);
  else if (key !== undefined) setKey(holder, key, ABSENT);
}
