import { ABSENT } from '../data/slots.js';
import { NONE, withItem } from '../data/values.js';
import type { Edit } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { claim, disown, owns, type Ledger, type Span } from './ledger.js';
import type { Line } from './lines.js';
import type { Register } from './register.js';

// A step is a list of entries, each of which is on or off. Undo and redo switch them, and write what follows.

interface EntryBase {
  /** Undefined once it is released: dropped with its step, or overwritten by someone else. */
  step: Step | undefined;
  isOn: boolean;
}

/** A value of a key. */
export interface Version extends EntryBase {
  type: 'key';
  register: Register;
  value: unknown;
  /** When it was written. */
  time: number;
  /** The link that it replaced, if any. */
  old: unknown;
  /** If it adds or deletes the key, the key behind that. */
  next: string | undefined;
  /** For a string that steps have typed in. */
  text: Ledger | undefined;
  below: Version | undefined;
  above: Version | undefined;
}

/** All that a step added to one list or text, and took from it. */
export interface SpanEntry extends EntryBase {
  type: 'spans';
  ledger: Ledger;
  spans: Span[];
  /** How many of these are no longer its own. */
  disowned: number;
}

/** A copy took over from its original. Other entries have what the two differ in. */
export interface Succession extends EntryBase {
  type: 'succession';
  line: Line;
  old: Node;
  copy: Node;
}

export interface Renaming extends EntryBase {
  type: 'rename';
  node: Node;
  old: string;
  id: string;
}

export type Entry = Version | SpanEntry | Succession | Renaming;

export interface Step {
  meta: unknown;
  entries: Entry[];
  /** In place of entries, while it is one of the `PlainSteps`: what was written to make it, or to revert it last. */
  writes: Edit[] | undefined;
  /** How many of its entries, and of those of its open inner groups, are not released. */
  liveCount: number;
  isDone: boolean;
  /** When it was begun, and when last reverted, by the clock of `Others`. */
  begunAt: number;
  time: number;
  /** The step that it is a part of, or has been joined to. */
  outer: Step | undefined;
  /** While it may grow: its successions, by the copy. */
  successions: Map<Node, Succession> | undefined;
  /** For `CleanMark`: how many commits it has, how many of them were in effect at a mark, and which mark that was. */
  commits: number;
  markedCommits: number;
  mark: number;
}

export function createStep(meta: unknown, time: number, outer?: Step): Step {
  return {
    meta,
    entries: NONE,
    writes: undefined,
    liveCount: 0,
    isDone: true,
    begunAt: time,
    time,
    outer,
    successions: undefined,
    commits: 0,
    markedCommits: 0,
    mark: -1,
  };
}

function count(step: Step | undefined, change: number): void {
  for (; step; step = step.outer) step.liveCount += change;
}

export function addEntry<Added extends Entry>(step: Step, entry: Added): Added {
  entry.step = step;
  step.entries = withItem(step.entries, entry);
  count(step, 1);
  return entry;
}

export function entryIn(ledger: Ledger, step: Step): SpanEntry {
  let entry = ledger.entries.get(step);
  if (entry) return entry;
  entry = addEntry(step, { type: 'spans', step, isOn: step.isDone, ledger, spans: NONE, disowned: 0 });
  ledger.entries.set(step, entry);
  return entry;
}

export function lineOf(entry: Exclude<Entry, Renaming>): Line {
  return entry.type === 'key' ? entry.register.line : entry.type === 'spans' ? entry.ledger.line : entry.line;
}

/** Takes an entry out of its step. The document stays as the entry has it now, whatever is undone later. */
export function release(entry: Entry): void {
  const { step } = entry;
  if (!step) return;
  count(step, -1);
  entry.step = undefined;
  if (entry.type === 'key') {
    if (entry.isOn) while (entry.below) dropVersion(entry.below);
    else dropVersion(entry);
    closeIfIdle(entry.register);
  } else if (entry.type === 'spans') {
    const { ledger } = entry;
    for (const span of entry.spans) if (owns(entry, span)) disown(entry, span, true);
    entry.spans = NONE;
    ledger.entries.delete(step);
    if (ledger.entries.size) return;
    if (!ledger.version) ledger.line.ledger = undefined;
    else {
      ledger.version.text = undefined;
      closeIfIdle(ledger.version.register);
    }
  }
}

export function releaseAll(step: Step): void {
  for (const entry of step.entries) if (entry.step === step) release(entry);
  if (step.writes) step.liveCount = 0;
  step.writes = undefined;
  step.entries = NONE;
  step.successions = undefined;
}

/** Takes a version out of its register, with what was typed in it. */
function dropVersion(version: Version): void {
  count(version.step, -1);
  version.step = undefined;
  version.register.unlink(version);
  version.below = version.above = undefined;
  for (const typed of version.text?.entries.values() ?? NONE) {
    count(typed.step, -1);
    typed.step = undefined;
  }
  version.text = undefined;
}

function closeIfIdle({ shown, line, key }: Register): void {
  if (!shown.below && !shown.above && !shown.text) line.registers!.delete(key);
}

/** For a key that someone else has written. If they only typed in it, what steps typed can still be reverted. */
export function releaseKey(register: Register, keepsText: boolean): void {
  const { shown } = register;
  while (shown.above) dropVersion(shown.above);
  release(shown);
  if (!keepsText) dropVersion(shown);
  closeIfIdle(register);
}

export function passSpan(entry: SpanEntry, span: Span, step: Step): void {
  const isAdded = span.addedBy === entry;
  disown(entry, span, false);
  claim(entryIn(entry.ledger, step), span, isAdded);
}

/** For an item that was moved to an index: what steps do to it applies there now. If a step moved it, that is final. */
export function relocate(old: Span, ledger: Ledger, index: number, mover: Step | undefined): void {
  const span = ledger.spanAt(index, 1);
  if (span.addedBy) disown(span.addedBy, span, false);
  old.isLost = true;
  for (const entry of [...(old.addedBy ? [old.addedBy] : []), ...old.takenBy]) {
    const isAdded = entry === old.addedBy;
    disown(entry, old, false);
    if (entry.step !== mover && entry.isOn === isAdded) claim(entryIn(ledger, entry.step!), span, isAdded);
  }
}

/** Gives an entry to a step that is in the same state. Repeated writes to one key or index end as one. */
export function passEntry(entry: Entry, step: Step): void {
  const earlier = entry.type === 'succession' ? step.successions?.get(entry.old) : entry.type === 'key' && entry.below;
  if (entry.type === 'spans') {
    for (const span of entry.spans) if (owns(entry, span)) passSpan(entry, span, step);
    release(entry);
  } else if (entry.type === 'succession' && earlier) {
    step.successions!.delete(entry.old);
    step.successions!.set(entry.copy, Object.assign(earlier as Succession, { copy: entry.copy }));
    release(entry);
  } else if (entry.type === 'key' && earlier && canAbsorb(earlier as Version, entry, step)) {
    (earlier as Version).value = entry.value;
    entry.register.toggle(entry);
    release(entry);
  } else {
    count(entry.step, -1);
    addEntry(step, entry);
    if (entry.type === 'succession') (step.successions ??= new Map()).set(entry.copy, entry);
  }
}

/** Adding and deleting a key stay entries of their own, since the order of keys depends on them. */
function canAbsorb(earlier: Version, later: Version, step: Step): boolean {
  return (
    earlier.step === step &&
    later.isOn &&
    earlier.value !== ABSENT &&
    later.value !== ABSENT &&
    !earlier.text &&
    !later.text
  );
}

export function joinSteps(step: Step, part: Step): void {
  for (const entry of part.entries) if (entry.step === part) passEntry(entry, step);
  part.entries = NONE;
  part.outer = step;
}
