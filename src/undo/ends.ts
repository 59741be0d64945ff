import { ABSENT, slotOf } from '../data/slots.js';
import { entryAt } from '../data/values.js';
import { current } from '../graph/revive.js';
import { insertion, removal, type Change } from '../intent/changes.js';
import { nameOf } from '../intent/likeness.js';
import { MoveFinder } from '../intent/moves.js';
import { nodeOf } from '../nodes/identity.js';
import { disown, shows, type Span } from './ledger.js';
import type { Line, Lines } from './lines.js';
import type { Register } from './register.js';
import { passEntry, passSpan, release, type SpanEntry, type Step, type Version } from './steps.js';

/** A longer span may be all holes, and is reverted without a look at its items. */
const MAX_ITEMS = 1e6;

/** One value that would come to a place, or go from it, if a step were reverted. */
export interface End {
  holder: Line;
  value: unknown;
  isComing: boolean;
  /** It has gone already, or the key that it would come to is taken. If a step did that, that one. */
  isGone: boolean;
  takenBy?: Step;
  /** The other end of its move, and the value at the same place that it overwrites or is overwritten by. */
  moved?: End;
  exchanged?: End;
  /** Where it is in a list. */
  item?: { entry: SpanEntry; span: Span; offset: number; index: number };
  /** Or else the step's versions of its key. */
  versions?: Version[];
}

export function endsOf(lines: Lines, step: Step): End[] {
  const ends: End[] = [];
  const keys = new Map<Register, Version[]>();
  for (const entry of step.entries) {
    if (entry.type === 'spans' && entry.step === step && !entry.ledger.version) addItemEnds(lines, entry, ends);
    else if (entry.type === 'key' && (entry.step === step || !entry.step))
      entryAt(keys, entry.register, () => []).push(entry);
  }
  for (const [register, versions] of keys) addKeyEnds(lines, step, register, versions, ends);
  pairNodes(ends);
  pairValues(ends);
  return ends;
}

function addItemEnds(lines: Lines, entry: SpanEntry, ends: End[]): void {
  const holder = entry.ledger.line;
  const [olds, news]: [End[], End[]] = [[], []];
  entry.ledger.forEachOf(entry, (span, start) => {
    const isAdded = span.addedBy === entry;
    const isComing = isAdded !== entry.isOn;
    if (span.length > MAX_ITEMS || (isComing ? !shows(span, entry) : !span.size && !span.content)) return;
    const takenBy = span.isLost ? undefined : span.takenBy.find((other) => other !== entry && other.isOn)?.step;
    for (let offset = 0; offset < span.length; offset++) {
      const index = span.size ? start + offset : start;
      const value = span.size
        ? slotOf(holder.node.target, index)
        : current(lines.resolve(slotOf(span.content as unknown[], span.start + offset)));
      const isGone = !isComing && !span.size;
      ends.push({ holder, value, isComing, isGone, takenBy, item: { entry, span, offset, index } });
      if (isAdded ? span.isOverwrite : span.isOverwritten) (isAdded ? news : olds).push(ends.at(-1)!);
    }
  });
  if (olds.length === news.length) olds.forEach((old, at) => ((old.exchanged = news[at]!).exchanged = old));
}

function addKeyEnds(lines: Lines, step: Step, register: Register, versions: Version[], ends: End[]): void {
  const { line: holder, key } = register;
  const left = current(lines.resolve(step.isDone ? versions.at(-1)!.value : versions[0]!.old));
  const now = slotOf(holder.node.target, key);
  const isLive = versions.some((version) => version.step);
  const after = isLive ? current(lines.resolve(register.shownAfter(step).value)) : now;
  const isGone = left !== now;
  const takenBy = isLive && isGone ? register.shown.step : undefined;
  if (nodeOf(left) && left !== after) ends.push({ holder, value: left, isComing: false, isGone, takenBy, versions });
  const wanted = current(lines.resolve(step.isDone ? versions[0]!.old : versions.at(-1)!.value));
  if (nodeOf(after) && after !== now) ends.push({ holder, value: after, isComing: true, isGone: false, versions });
  else if (nodeOf(wanted) && wanted !== now)
    ends.push({ holder, value: wanted, isComing: true, isGone: true, takenBy, versions });
}

/** Whether a holder owns the value. A key such as `selected` may merely point at it. */
export function isOwning({ versions, value }: End): boolean {
  return !versions || versions[0]!.register.key === String(nameOf(nodeOf(value)!));
}

/** When the step took the value from its place. */
export function timeOf({ item, versions }: End): number {
  return (item?.span ?? versions!.at(-1)!).time;
}

/** Removing an item and selecting it is no move. */
function pairNodes(ends: End[]): void {
  const going = new Map<unknown, End[]>();
  // If others had the node in between, the step's last move goes with where it is now.
  const nodes = ends
    .filter(({ value }) => nodeOf(value))
    .sort((a, b) => +isOwning(b) - +isOwning(a) || +a.isGone - +b.isGone || timeOf(b) - timeOf(a));
  for (const end of nodes) if (!end.isComing) entryAt(going, end.value, () => []).push(end);
  for (const end of nodes) {
    const rivals = end.isComing ? going.get(end.value) : undefined;
    if (!rivals?.length || (end.item && !isOwning(rivals[0]!))) continue;
    (end.moved = rivals.shift()!).moved = end;
  }
}

function pairValues(ends: End[]): void {
  const halves = new Map<Change, { from?: End; to?: End }>();
  for (const end of ends) {
    const { holder, value, isComing, exchanged, item } = end;
    if (!item || value === ABSENT || (isComing && exchanged)) continue;
    const change = isComing ? removal(holder.node, item.index, value) : insertion(holder.node, item.index, value);
    if (exchanged) Object.assign(change, { oldKey: item.index, old: exchanged.value });
    halves.set(change, isComing ? { from: end } : { from: exchanged, to: end });
  }
  for (const { from, to } of MoveFinder.amongValues([...halves.keys()])) {
    const [coming, going] = [halves.get(from!)!.from!, halves.get(to)!.to!];
    (coming.moved = going).moved = coming;
  }
}

/** Gives each item a span of its own. */
export function isolate(ends: readonly End[]): Map<End, Span> {
  const spans = new Map<End, Span>();
  // From the back, so that splitting a span leaves the offsets of the others true.
  for (const end of [...new Set(ends)].filter(({ item }) => item).sort((a, b) => b.item!.offset - a.item!.offset)) {
    const { entry, span: whole, offset } = end.item!;
    const span = offset ? entry.ledger.split(whole, offset) : whole;
    if (span.length > 1) entry.ledger.split(span, 1);
    spans.set(end, span);
  }
  return spans;
}

/**
 * Takes ends out of their step. Each stays as it is now, or else goes to the step that it is given, to be reverted
 * with that one.
 */
export function takeOut(ends: Iterable<[End, Step | undefined]>, spans: ReadonlyMap<End, Span>): void {
  for (const [end, heir] of ends) {
    for (const version of end.versions?.filter(({ step }) => step && step !== heir) ?? []) {
      if (heir) passEntry(version, heir);
      else release(version);
    }
    if (end.item && heir) passSpan(end.item.entry, spans.get(end)!, heir);
    else if (end.item) disown(end.item.entry, spans.get(end)!, true);
  }
}
