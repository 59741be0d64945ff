import { settleKeyOrder, writeKey } from '../data/key-order.js';
import { ABSENT, commonEnds, copyData, sameData, seemsSparse, slotOf, spliceItems } from '../data/slots.js';
import { applyTextEdits } from '../data/text-diff.js';
import { entryAt, type Data } from '../data/values.js';
import { sameStored } from '../encoding/codec.js';
import { hunksOf, itemsOf, textEditsIn } from './hunks.js';
import { owns, refresh, shows } from './ledger.js';
import type { Line, Lines } from './lines.js';
import type { SpanEntry, Step, Version } from './steps.js';

/** Whether the document would read the same without a step that is done. */
export function isVoid(lines: Lines, step: Step): boolean {
  let keyOrders: Map<Line, Version[]> | undefined;
  for (const entry of step.entries) {
    if (entry.step !== step || entry.type === 'succession') continue;
    if (entry.type === 'spans' && entry.ledger.version?.step === step) continue;
    if (entry.type === 'rename' || (entry.type === 'spans' && !leavesSame(lines, entry))) return false;
    if (entry.type !== 'key') continue;
    const { register } = entry;
    // A write that another step hides now shows again if that one is undone.
    if (entry.above?.isOn && entry.above.step !== step) return false;
    if (!sameStored(lines.resolve(register.shown.value), lines.resolve(register.shownAfter(step).value))) return false;
    if (entry.value === ABSENT || entry.below!.value === ABSENT)
      entryAt((keyOrders ??= new Map<Line, Version[]>()), register.line, () => []).push(entry);
  }
  for (const [{ node }, versions] of keyOrders ?? []) {
    const before: Data = copyData(node.target);
    for (const { register, below, next } of versions.reverse()) writeKey(before, register.key, below!.value, next);
    settleKeyOrder();
    if (!sameData(Object.keys(before), Object.keys(node.target))) return false;
  }
  return true;
}

function leavesSame(lines: Lines, entry: SpanEntry): boolean {
  const { line, version } = entry.ledger;
  let growth = 0;
  for (const span of entry.spans) {
    if (!owns(entry, span)) continue;
    // As for a key, what others or other steps did to it may be undone.
    if (shows(span, entry) === span.size > 0 && !span.isLost) return false;
    if (!span.isLost) growth += span.size ? span.length : -span.length;
  }
  if (growth) return false;
  const hunks = hunksOf(entry);
  if (version)
    return applyTextEdits(version.value as string, textEditsIn(version.value as string, hunks)) === version.value;
  const [first] = hunks;
  if (!first) return true;
  const { target } = line.node;
  const head = first.coming.length ? slotOf(itemsOf(lines, first), 0) : slotOf(target, first.index + first.count);
  if (!sameStored(head, slotOf(target, first.index))) return false;
  const before = copyData(target) as unknown as unknown[];
  for (const hunk of hunks.reverse()) spliceItems(before, hunk.index, hunk.count, itemsOf(lines, hunk));
  if (seemsSparse(before, 0, before.length)) return sameData(before, target);
  return commonEnds(before, target as unknown as unknown[], sameStored)[0] === before.length;
}

/** Takes a step that is void out of the ledgers and registers, as if it had never been. */
export function switchOffQuietly(step: Step): void {
  for (const entry of [...step.entries].reverse()) {
    if (entry.step !== step) continue;
    if (entry.type === 'key') entry.register.toggle(entry);
    else entry.isOn = false;
    if (entry.type === 'spans') for (const span of entry.spans) refresh(span);
  }
}
