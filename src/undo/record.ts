import { slotOf } from '../data/slots.js';
import { isTextSlot, textEditsOf } from '../graph/text.js';
import type { SetOperation, SpliceOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import type { Edits } from './edits.js';
import { Ledger } from './ledger.js';
import type { Lines } from './lines.js';
import { Register } from './register.js';
import { addEntry, entryIn, releaseKey, type Step, type Version } from './steps.js';

/** From this length on, a step keeps the edits of a string and not its two versions. */
const LONG_TEXT = 256;

/**
 * Brings the ledgers and registers up to date with a commit. `stepOf` gives the step that gets the edits of a node,
 * or nothing for edits that are never reverted. `isInOrder` says that this step will be reverted before all others.
 */
export function record(
  lines: Lines,
  { writes, predecessors }: Edits,
  stepOf: (node: Node) => Step | undefined,
  isInOrder: boolean,
): void {
  predecessors?.forEach((old, copy) => {
    const step = stepOf(copy);
    lines.swap(old, copy);
    if (step) addEntry(step, { type: 'succession', step, isOn: true, line: lines.of(copy), old, copy });
  });
  for (const write of writes) {
    const step = stepOf(write.node);
    if (write.type === 'splice') recordSplice(lines, write, step);
    else if (write.type === 'rename') void (step && addEntry(step, { ...write, step, isOn: true }));
    else if (step) recordSet(lines, write, step, isInOrder);
    else absorbSet(lines, write);
  }
}

export function isTyping({ node, key, old, value }: SetOperation, isInOrder: boolean): boolean {
  if (typeof old !== 'string' || typeof value !== 'string') return false;
  return isTextSlot(node, key) || (isInOrder && old.length >= LONG_TEXT);
}

function recordSplice(lines: Lines, { node, index, removed, inserted }: SpliceOperation, step: Step | undefined): void {
  const line = step ? lines.of(node) : lines.existing(node);
  const ledger = step ? (line!.ledger ??= new Ledger(line!)) : line?.ledger;
  ledger?.splice(step && entryIn(ledger, step), index, lines.keepAll(removed), lines.keepAll(inserted));
}

function recordSet(lines: Lines, write: SetOperation, step: Step, isInOrder: boolean): void {
  const { node, key, old, value, next } = write;
  const line = lines.of(node);
  let register = line.registers?.get(key);
  if (!register) (line.registers ??= new Map()).set(key, (register = new Register(line, key, lines.keep(old))));
  const { shown } = register;
  if (isTyping(write, isInOrder)) recordTyping(shown, write, step);
  else if (typeof value === 'string' && isTextSlot(node, key)) {
    // A new text is typed into an empty one, so that its letters can be taken out from among those of others.
    recordTyping(addEntry(step, register.write(step, '', next)), { ...write, old: '' }, step);
  } else addEntry(step, register.write(step, lines.keep(value), next));
}

function absorbSet(lines: Lines, write: SetOperation): void {
  const { node, key, old } = write;
  const register = lines.existing(node)?.registers?.get(key);
  if (!register) return;
  const { shown } = register;
  if (shown.value === old && isTyping(write, false)) {
    recordTyping(shown, write, undefined);
    releaseKey(register, true);
  } else if (!Object.is(lines.resolve(shown.value), slotOf(node.target, key))) releaseKey(register, false);
}

function recordTyping(version: Version, write: SetOperation, step: Step | undefined): void {
  const ledger = step ? (version.text ??= new Ledger(version.register.line, version)) : version.text;
  version.value = write.value;
  if (!ledger) return;
  let shift = 0;
  for (const { index, removed, inserted } of textEditsOf([write], write.old as string, write.value as string)) {
    ledger.splice(step && entryIn(ledger, step), index + shift, removed, inserted);
    shift += inserted.length - removed.length;
  }
}
