import { ABSENT, copyData, mapData, sameItems, slotOf } from '../data/slots.js';
import { applyTextEdits, invertTextEdits } from '../data/text-diff.js';
import { isObject } from '../data/values.js';
import { current, revive, reviveNode } from '../graph/revive.js';
import { writeText } from '../graph/text.js';
import { nodeOf } from '../nodes/identity.js';
import type { Operation, RenameOperation, SpliceOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { rename, replaceContent, setKey, splice } from '../nodes/operations.js';
import { flip, follow, type Slot } from './ledger.js';
import type { Line } from './lines.js';
import type { Stacks } from './stacks.js';
import { holderOf, type Entry, type SetChange, type SlotsChange, type Step, type TextChange } from './steps.js';
import { rebaseChange } from './text-tracks.js';

function reviveAll(items: unknown[]): unknown[] {
  return items.some(isObject) ? mapData(items, revive) : items;
}

function revertRename({ node: renamed, old, id }: RenameOperation): Entry | undefined {
  const node = reviveNode(renamed);
  if (node.id !== id || node.table.lookUp(old)) return undefined;
  rename(node, old);
  return { type: 'rename', node, old: id, id: old };
}

/** Reverts one step inside a transaction, leaving alone what others have changed since. */
export class Reversal {
  /** What it did, which is the opposite step. */
  readonly done: Entry[] = [];
  /** Edits that repeat what others did in a list that comes back. No step has them. */
  readonly carriedOver: Operation[] = [];
  /** The edits of others that each text change below the reverted ones now has to know of. */
  readonly handedDown = new Map<TextChange, TextChange['pending']>();
  readonly #stacks: Stacks;
  readonly #stayingAway: ReadonlySet<unknown>;
  readonly #pinned: ReadonlySet<unknown>;
  /** How often others took away each item that the step put into a list. If the step moved it, it stays away. */
  readonly #lost = new Map<unknown, number>();
  readonly #givenUp: Slot[] = [];
  #since = 0;

  /** Values that are `pinned` are neither taken out nor put back. */
  constructor(stacks: Stacks, stayingAway: ReadonlySet<unknown>, pinned: ReadonlySet<unknown>) {
    this.#stacks = stacks;
    this.#stayingAway = stayingAway;
    this.#pinned = pinned;
  }

  revert({ entries, carried, isUndone, time }: Step): void {
    this.#since = time;
    for (let position = entries.length - 1; position >= 0; position--) {
      const entry = entries[position]!;
      const done = entry.isDead ? undefined : this.#revertEntry(entry);
      if (done) this.done.push(done);
    }
    // A group that comes back must not bring along what others have taken meanwhile.
    for (const [holder, child] of isUndone && this.#stayingAway.size ? carried : []) {
      if (
        !holder.isArray ||
        holder.isDisposed ||
        !this.#stayingAway.has(child.proxy) ||
        !holder.items.includes(child.proxy)
      )
        continue;
      this.#carryOver(holder, holder.items.indexOf(child.proxy), 1, []);
    }
  }

  /** Ledgers are not part of the transaction, so a rollback has to be repeated on them. */
  rollBack(): void {
    for (const entry of [...this.done].reverse()) {
      if (entry.type === 'slots') entry.taken.concat(entry.added).forEach(flip);
      else if (entry.type === 'set' && entry.isHandover)
        this.#stacks.lines.swap(nodeOf(entry.old)!, nodeOf(entry.value)!);
    }
    for (const slot of this.#givenUp) slot.isLost = false;
  }

  #revertEntry(entry: Entry): Entry | undefined {
    switch (entry.type) {
      case 'set':
        return this.#revertSet(entry);
      case 'splice':
        return this.#revertSplice(entry, holderOf(entry));
      case 'slots':
        return this.#revertSlots(entry, entry.line!);
      case 'text':
        return this.#revertText(entry);
      case 'rename':
        return revertRename(entry);
    }
  }

  #revertSet({ node: edited, key, value, old, next, isHandover }: SetChange): Entry | undefined {
    if (Object.is(old, value)) return undefined;
    const isHeld = (link: unknown, values: ReadonlySet<unknown>): boolean =>
      values.size > 0 && !!nodeOf(link) && values.has(link);
    if (
      isHeld(value, this.#pinned) ||
      (value === ABSENT && (isHeld(old, this.#pinned) || isHeld(old, this.#stayingAway)))
    )
      return undefined;
    const node = reviveNode(edited);
    if (!Object.is(slotOf(node.data, key), current(value)) || Object.is(current(old), current(value))) return undefined;
    const restored = revive(old);
    const [list, successor] = isHandover ? [nodeOf(restored)!, nodeOf(current(value))!] : [];
    if (list && successor) {
      replaceContent(list, copyData(successor.items));
      this.#stacks.lines.swap(list, successor);
    }
    setKey(node, key, restored, next);
    return { ...(node.table.log.at(-1) as SetChange), isHandover };
  }

  #carryOver(list: Node, index: number, count: number, items: unknown[]): void {
    this.#stacks.openLedger(list);
    splice(list, index, count, items);
    this.carriedOver.push(list.table.log.at(-1)!);
  }

  #revertSplice({ index, removed, inserted }: SpliceOperation, edited: Node): Entry | undefined {
    const node = reviveNode(edited);
    // A list that was disposed and loaded again may hold anything.
    if (node !== edited) {
      const end = index + inserted.length;
      const fits = end <= node.items.length && sameItems(node.items.slice(index, end), mapData(inserted, current));
      if (!fits || this.#stacks.ledgers.has(this.#stacks.lines.of(node))) return undefined;
    }
    splice(node, index, inserted.length, reviveAll(removed));
    return { ...(node.table.log.at(-1) as SpliceOperation), line: this.#stacks.lines.of(node) };
  }

  #staysAway({ value }: Slot): boolean {
    const count = this.#lost.get(value);
    if (count) this.#lost.set(value, count - 1);
    return (
      !!count ||
      this.#stayingAway.has(value) ||
      this.#pinned.has(value) ||
      this.#stacks.additions.hasReturned(value, this.#since)
    );
  }

  #revertSlots(entry: SlotsChange, line: Line): Entry | undefined {
    const { node } = line;
    const put = entry.added.map(follow);
    // Counted entry by entry, so that an item that the step moved several times stays away at each.
    for (const { value, isLost, isShown } of put)
      if (isLost && !isShown) this.#lost.set(value, (this.#lost.get(value) ?? 0) + 1);
    const isOverwritten =
      put.length === 1 && entry.taken.length === 1 && (put[0]!.isLost || this.#pinned.has(put[0]!.value));
    const taken = put.filter((slot) => slot.isShown && !this.#pinned.has(slot.value));
    const added = entry.taken.filter((slot) => {
      if (slot.isShown || slot.isLost) return false;
      // Older steps must see it as lost too.
      slot.isLost = isOverwritten || this.#staysAway(slot);
      if (slot.isLost) this.#givenUp.push(slot);
      return !slot.isLost;
    });
    if (!(taken.length + added.length) || reviveNode(node) !== node) return undefined;
    this.#stacks.ledgers
      .get(line)!
      .toggle(new Set(taken.concat(added)), (index, count, items) => splice(node, index, count, reviveAll(items)));
    return { type: 'slots', node, line, taken, added };
  }

  #revertText(change: TextChange): Entry | undefined {
    const { key, below } = change;
    const node = reviveNode(change.node);
    const [edits, handedDown] = rebaseChange(change.inverse, [
      ...change.pending,
      ...(this.handedDown.get(change) ?? []),
    ]);
    const text = node.data[key];
    if (below) this.handedDown.set(below, handedDown);
    if (typeof text !== 'string' || !edits.every(({ index, removed }) => text.startsWith(removed, index)))
      return undefined;
    const result = applyTextEdits(text, edits);
    if (result === text) return undefined;
    writeText(node, key, result, edits);
    return { type: 'text', node, key, inverse: invertTextEdits(edits), pending: [] };
  }
}
