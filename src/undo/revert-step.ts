import { invertTextEdits } from '../data/text-diff.js';
import { Reachability } from '../graph/reachability.js';
import type { Table } from '../nodes/table.js';
import { transact } from '../nodes/transaction.js';
import { findCutOff, findRoot, findTaken, trafficOf } from './conflicts.js';
import { createReversal, revertEntries, rollBackReversal, type Reversal } from './reversal.js';
import type { Stacks } from './stacks.js';
import { holderOf, writesOf, type Entry, type Step } from './steps.js';

const NONE: ReadonlySet<unknown> = /* @__PURE__ */ new Set();

/** Ends an attempt that would cut something off. */
class CutOff extends Error {}

/** Reverts a step as one commit, and turns it into its opposite. If that throws, nothing has changed. */
export function revertStep(table: Table, stacks: Stacks, step: Step, origin: unknown): void {
  let reversal: Reversal | undefined;
  let logged = 0;
  const { log } = table;
  try {
    const revert = (): void => {
      if (stacks.lastForeignAt > step.time || step.isTask) reversal = revertAmongOthers(table, stacks, step);
      else revertEntries((reversal = createReversal(stacks, step, NONE, NONE)), step);
      logged = log.length;
    };
    transact(table, revert, origin);
  } catch (error) {
    if (reversal) rollBackReversal(reversal);
    throw error;
  }
  const { done, handedDown, carriedOver } = reversal!;
  const { entries } = step;
  if (handedDown)
    for (const [change, pending] of handedDown)
      if ((change as Entry).step !== step) for (const edits of pending) change.pending.push(edits);
  stacks.release(step);
  step.isUndone = !step.isUndone;
  step.time = ++stacks.clock;
  if (step.isTask) stacks.lastForeignAt = ++stacks.clock;
  for (const entry of done) {
    if (entry.type === 'text') stacks.texts.push(entry, step, invertTextEdits(entry.inverse));
    stacks.add(step, entry);
  }
  // What beforeCommit functions added belongs to no step.
  if (carriedOver || log.length > logged) stacks.absorb(...writesOf([...(carriedOver ?? []), ...log.slice(logged)]));
  stacks.closeLedgers(entries);
}

/** Tries, and tries again with more left in place, until nothing is cut off. */
function revertAmongOthers(table: Table, stacks: Stacks, step: Step): Reversal {
  const traffic = trafficOf(step);
  const stayingAway = findTaken(traffic);
  const root = findRoot(step);
  const before = root && new Reachability(root);
  const wasReachable = new Set(
    step.entries
      .map(holderOf)
      .filter((node) => before?.has(node))
      .map((node) => stacks.lines.of(node)),
  );
  // What was moved into something that has since been removed went with it.
  const pinned = new Set<unknown>();
  for (const [value, source] of before ? traffic.sources : []) {
    const targets = [...(traffic.targets.get(value) ?? [])];
    if (
      targets.length &&
      !stayingAway.has(value) &&
      before!.has(source) &&
      !targets.some((holder) => before!.has(holder))
    )
      pinned.add(value);
  }
  // A list may be restored in part, and then the indexes of its older entries no longer hold.
  for (const entry of step.entries) {
    if (entry.type === 'splice' && !entry.isDead && !holderOf(entry).isDisposed) stacks.openLedger(holderOf(entry));
  }
  for (;;) {
    const reversal = createReversal(stacks, step, stayingAway, pinned);
    try {
      transact(table, () => {
        revertEntries(reversal, step);
        const { size } = pinned;
        const after = root && new Reachability(root);
        const found = findCutOff(
          trafficOf({ entries: reversal.done, carried: [], isUndone: false }),
          (node) => !after || after.has(node),
          (holder) => wasReachable.has(stacks.lines.of(holder)),
          (value) => traffic.sources.has(value) && !!traffic.targets.get(value)?.size,
          (holder) => stacks.additions.areIn(holder, step.time),
        );
        for (const value of found) pinned.add(value);
        if (pinned.size > size) throw new CutOff();
      });
      return reversal;
    } catch (error) {
      rollBackReversal(reversal);
      if (!(error instanceof CutOff)) throw error;
    }
  }
}
