import { diffLongLists } from '../data/list-diff.js';
import { ABSENT, copyData, sliceItems, slotOf, spliceItems } from '../data/slots.js';
import { invertTextEdits } from '../data/text-diff.js';
import { entryAt } from '../data/values.js';
import { isRebuiltList } from '../graph/rebuilt-list.js';
import { isTextSlot, textEditsOf } from '../graph/text.js';
import { nodeOf } from '../nodes/identity.js';
import { forEachLink, parentsOf } from '../nodes/links.js';
import type { SetOperation, SpliceOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { Additions } from './additions.js';
import { flip, follow, Ledger, type Slot } from './ledger.js';
import { Lines, type Line } from './lines.js';
import {
  NO_ENTRIES,
  setEntry,
  slotsEntry,
  spliceEntry,
  withEntry,
  type Change,
  type Entry,
  type Step,
  type StepWriter,
  type Write,
} from './steps.js';
import { TextTracks } from './text-tracks.js';

/** From this length on, a step keeps the edits of a string and not its two versions. */
const LONG_TEXT = 256;
/** A ledger takes memory for each hole too. */
const MAX_LEDGER_HOLES = 1e6;
/** Stands in the index for all the indexes of a list. */
const ITEMS = 0;

/** The steps to undo and to redo, each with the next one last, kept true while others edit too. */
export class Stacks {
  /** These may have steps whose entries are all dead, except at the top. */
  undo: Step[] = [];
  redo: Step[] = [];
  readonly lines = new Lines();
  readonly ledgers = new Map<Line, Ledger>();
  readonly texts = new TextTracks();
  readonly additions = new Additions(this.lines);
  /** Ticks for each step, and for each commit of someone else's. */
  clock = 0;
  /** When someone else last edited, or a task did. Older steps have to be reverted with care. */
  lastForeignAt = 0;
  /** How many steps with live entries there are, also those of open tasks. */
  liveSteps = 0;
  /** The entries by what they wrote. Steps are put in only once someone else edits, so one user pays nothing. */
  readonly #index = new Map<Node | Line, Map<string | typeof ITEMS, Set<Entry>>>();
  /** It may still list steps that were emptied since. */
  #unindexed: Step[] = [];

  /** Adds the writes of a tracked commit to a step. */
  record(step: Step, writes: readonly Write[], created: Set<Node> | undefined, writer: StepWriter | undefined): void {
    if (step.isTask) {
      this.lastForeignAt = ++this.clock;
      for (const [node, splices] of splicesByList(writes)) this.openLedger(node, splices);
    }
    if (created?.size) return this.#recordWithNew(step, writes, created, writer);
    for (const write of writes) this.#take(step, this.#toEntry(write), writer);
  }

  #recordWithNew(step: Step, writes: readonly Write[], created: Set<Node>, writer: StepWriter | undefined): void {
    const take = (entry: Entry): void => this.#take(step, entry, writer);
    const rebuilt = findRebuilt(writes, created);
    for (const write of writes) {
      const [old, list] = rebuilt.get(write) ?? [];
      if (!old || !list) {
        take(this.#toEntry(write));
        continue;
      }
      if (step.isTask) this.openLedger(old);
      this.lines.swap(old, list);
      take(setEntry(write as SetOperation, true));
      const [before, after] = [old.target, list.target] as unknown as [unknown[], unknown[]];
      for (const { from, removed, to, inserted } of diffLongLists(before, after)) {
        const items = {
          removed: sliceItems(before, from, from + removed),
          inserted: sliceItems(after, to, to + inserted),
        };
        take(this.#toEntry({ type: 'splice', node: list, index: to, ...items }));
      }
    }
    const lists = new Set(Array.from(rebuilt.values(), ([, list]) => list));
    for (const holder of created) {
      if (!lists.has(holder))
        forEachLink(holder.target, (child) => created.has(child) || (step.carried ??= []).push([holder, child]));
    }
  }

  add(step: Step, entry: Entry): void {
    entry.step = step;
    step.entries = withEntry(step.entries, entry);
    if (!step.liveCount++) this.liveSteps++;
    if (step.isIndexed) this.#file(entry);
    else if (!step.isListed) this.#list(step);
  }

  /** Empties a step, to drop it or to give it new entries. */
  release(step: Step): void {
    for (let position = step.entries.length - 1; position >= 0; position--) this.#kill(step.entries[position]!);
    step.entries = NO_ENTRIES;
    step.isIndexed = false;
  }

  /** Adjusts to an untracked commit. It costs the same with any number of steps. */
  absorb(writes: readonly Write[], created: Set<Node> | undefined): void {
    if (!writes.length || !this.liveSteps) return;
    this.#indexAll();
    this.lastForeignAt = ++this.clock;
    const byKey = new Map<Node, Map<string, SetOperation[]>>();
    for (const write of writes) {
      if (write.type === 'set')
        entryAt(
          entryAt(byKey, write.node, () => new Map()),
          write.key,
          () => [],
        ).push(write);
    }
    for (const keys of byKey.values()) for (const sets of keys.values()) this.#absorbKey(sets, created);
    for (const [node, splices] of splicesByList(writes)) {
      const line = this.lines.of(node);
      if (this.#index.has(line)) this.openLedger(node, splices);
      this.ledgers.get(line)?.absorb(splices);
      this.additions.noteSplices(node, splices, this.clock);
      this.#prune(line);
    }
  }

  /** Restates a list's entries in slots, by playing them backwards from before the `unseen` splices. */
  openLedger(node: Node, unseen: SpliceOperation[] = []): void {
    const line = this.lines.of(node);
    if (this.ledgers.has(line)) return;
    this.#indexAll();
    const entries = [...(this.#index.get(line)?.get(ITEMS) ?? [])];
    const items = copyData(node.target) as unknown as unknown[];
    for (const { index, inserted, removed } of [...unseen].reverse())
      spliceItems(items, index, inserted.length, removed);
    const lists = [
      items,
      ...[...entries, ...unseen].flatMap((entry) => (entry.type === 'splice' ? [entry.removed, entry.inserted] : [])),
    ];
    if (
      lists.some((list) => list.length > MAX_LEDGER_HOLES && list.length - Object.keys(list).length > MAX_LEDGER_HOLES)
    ) {
      return entries.forEach((entry) => this.#kill(entry));
    }
    const ledger = new Ledger(items);
    // The latest first. Within a step they were filed in order.
    entries.reverse().sort((a, b) => b.step!.time - a.step!.time);
    for (const isUndone of [false, true]) {
      const toggled: Slot[][] = [];
      for (const entry of entries) {
        if (entry.type !== 'splice' || entry.step!.isUndone !== isUndone) continue;
        const { taken, added } = ledger.splice(entry.index, entry.inserted.length, entry.removed);
        Object.assign(entry, { type: 'slots', taken: added, added: taken, removed: undefined, inserted: undefined });
        toggled.push(taken, added);
      }
      for (const slot of toggled.flat()) flip(slot);
    }
    this.ledgers.set(line, ledger);
  }

  /** Lets go of what only dropped steps needed in a list's ledger. */
  #prune(line: Line): void {
    const ledger = this.ledgers.get(line);
    if (!ledger?.isOvergrown) return;
    this.#indexAll();
    const needed = new Set<Slot>();
    for (const entry of this.#index.get(line)?.get(ITEMS) ?? []) {
      if (entry.type !== 'slots') continue;
      entry.added = entry.added.map(follow);
      for (const slot of entry.added.concat(entry.taken)) needed.add(slot);
    }
    ledger.prune(needed);
  }

  /** Drops the ledgers of these entries' lists if no entry needs them any more. */
  closeLedgers(entries: readonly Entry[]): void {
    if (!this.ledgers.size) return;
    this.#indexAll();
    for (const { line } of entries) {
      if (line && this.#index.has(line)) this.#prune(line);
      else if (line) this.ledgers.delete(line);
    }
  }

  #toEntry(write: Write): Entry {
    const { node } = write;
    if (write.type === 'splice') {
      const line = this.lines.of(node);
      const change = this.ledgers.get(line)?.splice(write.index, write.removed.length, write.inserted);
      return change ? slotsEntry(line, change) : spliceEntry(line, write);
    }
    if (write.type === 'rename') return { ...write };
    const { key, old, value } = write;
    if (typeof old === 'string' && typeof value === 'string') {
      if (old.length < LONG_TEXT && !isTextSlot(node, key) && !this.texts.has(node, key)) return setEntry(write);
      return { type: 'text', node, key, inverse: invertTextEdits(textEditsOf([write], old, value)), pending: [] };
    }
    return setEntry(write);
  }

  #absorbKey(sets: SetOperation[], created: Set<Node> | undefined): void {
    const { node, key, old } = sets[0]!;
    const value = slotOf(node.target, key);
    if (Object.is(old, value)) return;
    const edits =
      typeof old === 'string' && typeof value === 'string' && isTextSlot(node, key) && textEditsOf(sets, old, value);
    const linked = nodeOf(value);
    const isAddition = edits
      ? edits.some(({ inserted }) => inserted)
      : !!linked && (old === ABSENT || old === null || !created?.has(linked));
    this.additions.noteKey(node, key, isAddition, this.clock);
    if (edits) this.texts.absorb(node, key, edits);
    const entries = this.#index.get(node)?.get(key);
    // Text entries are filed apart, so that typing does not go through them.
    for (const entry of [...(entries ?? []), ...((!edits && this.#index.get(node)?.get(textKey(key))) || [])])
      this.#kill(entry);
  }

  #take(step: Step, entry: Entry, writer: StepWriter | undefined): void {
    if (entry.type === 'text') this.texts.push(entry, step, invertTextEdits(entry.inverse));
    if (!writer?.merge(entry)) this.add(step, entry);
  }

  #list(step: Step): void {
    step.isListed = true;
    if (this.#unindexed.push(step) < 2 * this.liveSteps + 16) return;
    this.#unindexed = this.#unindexed.filter((listed) => (listed.isListed = listed.liveCount > 0));
  }

  #indexAll(): void {
    if (!this.#unindexed.length) return;
    for (const step of this.#unindexed.splice(0)) {
      step.isListed = false;
      step.isIndexed = step.liveCount > 0;
      for (const entry of step.entries) if (!entry.isDead) this.#file(entry);
    }
  }

  #file(entry: Entry): void {
    if (entry.type !== 'rename')
      entryAt(
        entryAt(this.#index, entry.line ?? entry.node, () => new Map()),
        indexKeyOf(entry),
        () => new Set(),
      ).add(entry);
  }

  #kill(entry: Entry): void {
    if (entry.isDead) return;
    entry.isDead = true;
    if (!--entry.step!.liveCount) this.liveSteps--;
    if (entry.type === 'text') this.texts.remove(entry);
    const byKey =
      entry.step!.isIndexed && entry.type !== 'rename' ? this.#index.get(entry.line ?? entry.node) : undefined;
    const entries = byKey?.get(indexKeyOf(entry));
    if (!entries?.delete(entry) || entries.size) return;
    byKey!.delete(indexKeyOf(entry));
    if (!byKey!.size) this.#index.delete(entry.line ?? entry.node);
  }
}

function textKey(key: string): string {
  return `\0${key}`;
}

function indexKeyOf(change: Change): string | typeof ITEMS {
  if (change.type === 'text') return textKey(change.key);
  return change.type === 'set' ? change.key : ITEMS;
}

function splicesByList(writes: readonly Write[]): Map<Node, SpliceOperation[]> {
  const splices = new Map<Node, SpliceOperation[]>();
  for (const write of writes) if (write.type === 'splice') entryAt(splices, write.node, () => []).push(write);
  return splices;
}

/** The writes that replace a list, which is then out of use, with a new one that was made from its items. */
function findRebuilt(writes: readonly Write[], created: Set<Node>): Map<Write, [old: Node, list: Node]> {
  const rebuilt = new Map<Write, [Node, Node]>();
  const used = new Set<Node>();
  for (const write of [...writes].reverse()) {
    used.add(write.node);
    const [old, list] = write.type === 'set' ? [nodeOf(write.old), nodeOf(write.value)] : [];
    if (
      !old?.isArray ||
      !list ||
      [...parentsOf(old)].some((parent) => !parent.isLocal) ||
      list.linkCount > 1 ||
      used.has(old) ||
      !created.has(list)
    )
      continue;
    used.add(old);
    if (isRebuiltList(old, old.target as unknown as unknown[], list)) rebuilt.set(write, [old, list]);
  }
  return rebuilt;
}
