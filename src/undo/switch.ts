import { settleKeyOrder } from '../data/key-order.js';
import { ABSENT, forEachSlot, mapData, slotOf } from '../data/slots.js';
import { applyTextEdits } from '../data/text-diff.js';
import { isObject, NONE, withItem } from '../data/values.js';
import { mayBeInUse } from '../graph/reachability.js';
import { revive, reviveNode } from '../graph/revive.js';
import { writeText } from '../graph/text.js';
import { declareSuccessor } from '../intent/commit.js';
import { nodeOf } from '../nodes/identity.js';
import { keysLinking, parentsOf } from '../nodes/links.js';
import type { SetOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { rename, replaceContent, setKey, splice } from '../nodes/operations.js';
import { hunksOf, itemsOf, textEditsIn, type Hunk } from './hunks.js';
import { refresh } from './ledger.js';
import type { Line, Lines } from './lines.js';
import type { Entry, Renaming, SpanEntry, Step, Version } from './steps.js';

function keepContent({ going }: Hunk, content: unknown[] | string): void {
  let start = 0;
  for (const span of going) {
    span.content = content;
    span.start = start;
    start += span.length;
  }
}

/** Switches the entries of a step inside a transaction, and writes what follows from that. */
export class Switch {
  /** Whether the document reads otherwise now. */
  hasEffect = false;
  readonly #lines: Lines;
  #switched: Entry[] = NONE;
  #handovers: Map<Node, Node> | undefined;

  constructor(lines: Lines) {
    this.#lines = lines;
  }

  /** The edits are made to the copies, so that an original stays as it was. */
  run(step: Step): void {
    const { entries, isDone } = step;
    const hasCopies = this.#lines.haveChanged && entries.some(({ type }) => type === 'succession');
    const wanted = hasCopies ? wantedBy(step) : undefined;
    // The step itself may have linked an original, or have removed what did. Only someone else's link is always there.
    const isInUse = wanted && new Set([...wanted.values()].filter((node) => mayBeInUse(node)));
    if (wanted && !isDone) {
      // Only a container that is alive can be found and given the other node.
      for (const entry of entries) if (entry.step === step) reviveComing(this.#lines, entry);
      this.#handOver(wanted, (node) => !isInUse!.has(node));
    }
    for (let at = 0; at < entries.length; at++) {
      const entry = entries[isDone ? entries.length - 1 - at : at]!;
      if (entry.step !== step) continue;
      this.#switched = withItem(this.#switched, entry);
      this.#switch(entry, true);
    }
    if (wanted && isDone) this.#handOver(wanted, (node) => !isInUse!.has(node) || !mayBeInUse(node));
  }

  /** Ledgers and registers are not part of the transaction, so a rollback has to be repeated on them. */
  rollBack(): void {
    for (const entry of this.#switched.reverse()) this.#switch(entry, false);
    for (const [from, to] of this.#handovers ?? []) this.#lines.swap(to, from);
  }

  #switch(entry: Entry, writes: boolean): void {
    if (entry.type === 'key') return this.#switchKey(entry, writes);
    if (entry.type === 'spans') return this.#switchSpans(entry, writes);
    entry.isOn = !entry.isOn;
    if (entry.type === 'rename' && writes) this.#rename(entry);
  }

  #switchKey(version: Version, writes: boolean): void {
    const { register } = version;
    const { line, key, shown } = register;
    register.toggle(version);
    if (!writes || shown === register.shown) return;
    const value = revive(this.#lines.resolve(register.shown.value));
    if (Object.is(value, slotOf(line.node.data, key))) return;
    setKey(line.node, key, value, version.next);
    if (value === ABSENT) version.next = (line.node.table.log.at(-1) as SetOperation).next;
    this.hasEffect = true;
  }

  #switchSpans(entry: SpanEntry, writes: boolean): void {
    const { line, version } = entry.ledger;
    const hunks = hunksOf(entry);
    entry.isOn = !entry.isOn;
    for (const span of entry.spans) refresh(span);
    this.hasEffect ||= hunks.length > 0 && (!version || version === version.register.shown);
    if (version) {
      const edits = textEditsIn(version.value as string, hunks);
      hunks.forEach((hunk, at) => keepContent(hunk, edits[at]!.removed));
      version.value = applyTextEdits(version.value as string, edits);
      if (writes && version === version.register.shown)
        writeText(line.node, version.register.key, version.value as string, edits);
    } else if (writes) {
      for (const hunk of hunks.reverse()) {
        const items = itemsOf(this.#lines, hunk);
        const removed = splice(
          line.node,
          hunk.index,
          hunk.count,
          items.some(isObject) ? mapData(items, revive) : items,
        );
        keepContent(hunk, this.#lines.keepAll(removed));
      }
    }
  }

  #rename({ node: renamed, old, id, isOn }: Renaming): void {
    const [node, from, to] = [reviveNode(renamed), isOn ? old : id, isOn ? id : old];
    if (node.id !== from || node.table.lookUp(to)) return;
    rename(node, to);
    this.hasEffect = true;
  }

  /** Lets the nodes take over again that held the lines before, unless they have found another use. */
  #handOver(wanted: ReadonlyMap<Line, Node>, isFree: (node: Node) => boolean): void {
    const lines = this.#lines;
    settleKeyOrder();
    const handovers = new Map<Node, Node>();
    for (const [{ node }, other] of wanted) {
      // A ledger holds only for a list of its length.
      const fitsLedger = !lines.of(other).ledger || other.target.length === node.target.length;
      if (other !== node && node.linkCount && fitsLedger && isFree(other) && reviveNode(other) === other)
        handovers.set(node, other);
    }
    const replace = (value: unknown): unknown => handovers.get(nodeOf(value)!)?.proxy ?? value;
    this.#handovers = new Map();
    for (const [from, to] of handovers) {
      replaceContent(to, mapData(from.target, replace));
      lines.swap(from, to);
      this.#handovers.set(from, to);
      declareSuccessor(from, to);
    }
    for (const [from, { proxy }] of handovers) {
      for (const parent of [...parentsOf(from)].filter((one) => !one.isLocal && !handovers.has(one))) {
        for (const key of keysLinking(parent, from)) {
          if (parent.isArray) splice(parent, +key, 1, [proxy]);
          else setKey(parent, String(key), proxy);
        }
      }
    }
  }
}

/** The node that is to hold each line once a step is reverted. The one that holds it now is kept for the way back. */
function wantedBy(step: Step): Map<Line, Node> {
  const wanted = new Map<Line, Node>();
  for (const entry of step.isDone ? [...step.entries].reverse() : step.entries) {
    if (entry.type !== 'succession' || entry.step !== step) continue;
    wanted.set(entry.line, step.isDone ? entry.old : entry.copy);
    entry[step.isDone ? 'copy' : 'old'] = entry.line.node;
  }
  return wanted;
}

function reviveComing(lines: Lines, entry: Entry): void {
  if (entry.type === 'key') revive(lines.resolve(entry.value));
  if (entry.type === 'spans' && !entry.ledger.version)
    for (const hunk of hunksOf(entry)) forEachSlot(itemsOf(lines, hunk), revive);
}
