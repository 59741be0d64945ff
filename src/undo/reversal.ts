import { mapData, sameItems, slotOf } from '../data/slots.js';
import { isObject } from '../data/values.js';
import { current, revive, reviveNode } from '../graph/revive.js';
import type { RenameOperation, SetOperation, SpliceOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { rename, setKey, splice } from '../nodes/operations.js';
import { follow, type Slot } from './ledger.js';
import type { Stacks } from './stacks.js';
import type { Entry, SlotEntry, Step } from './steps.js';

function reviveAll(items: unknown[]): unknown[] {
  return items.some(isObject) ? mapData(items, revive) : items;
}

function lastLogged({ table }: Node): Entry {
  return table.log.at(-1) as Entry;
}

function revertSet({ node: edited, key, value, old, next }: SetOperation): Entry | undefined {
  if (Object.is(old, value)) return undefined;
  const node = reviveNode(edited);
  if (!Object.is(slotOf(node.data, key), current(value)) || Object.is(current(old), current(value))) return undefined;
  setKey(node, key, revive(old), next);
  return lastLogged(node);
}

function revertSplice(stacks: Stacks, { node: edited, index, removed, inserted }: SpliceOperation): Entry | undefined {
  const node = reviveNode(edited);
  // A list that was disposed and loaded again may hold anything.
  if (node !== edited) {
    const end = index + inserted.length;
    const fits = end <= node.items.length && sameItems(node.items.slice(index, end), mapData(inserted, current));
    if (!fits || stacks.ledgers.has(node)) return undefined;
  }
  splice(node, index, inserted.length, reviveAll(removed));
  return lastLogged(node);
}

function revertRename({ node: renamed, old, id }: RenameOperation): Entry | undefined {
  const node = reviveNode(renamed);
  if (node.id !== id || node.table.lookUp(old)) return undefined;
  rename(node, old);
  return lastLogged(node);
}

/** Reverts one step inside a transaction, leaving alone what others have changed since. */
export class Reversal {
  /** What it did, which is the opposite step. */
  readonly done: Entry[] = [];
  readonly #stacks: Stacks;
  /** How often others took away each item that the step put into a list. If the step moved it, it stays away. */
  #lost: Map<unknown, number> | undefined;

  constructor(stacks: Stacks) {
    this.#stacks = stacks;
  }

  revert({ entries }: Step): void {
    if (this.#stacks.ledgers.size) this.#countLost(entries);
    for (let position = entries.length - 1; position >= 0; position--) {
      const done = this.#revertEntry(entries[position]!);
      if (done) this.done.push(done);
    }
  }

  /** Ledgers are not part of the transaction, so a rollback has to be repeated on them. */
  rollBack(): void {
    for (const entry of this.done) {
      if (entry.type === 'slots') for (const slot of entry.taken.concat(entry.added)) slot.isShown = !slot.isShown;
    }
  }

  #revertEntry(entry: Entry): Entry | undefined {
    switch (entry.type) {
      case 'set':
        return revertSet(entry);
      case 'splice':
        return revertSplice(this.#stacks, entry);
      case 'slots':
        return this.#revertSlots(entry);
      case 'rename':
        return revertRename(entry);
    }
  }

  #countLost(entries: Entry[]): void {
    for (const entry of entries) {
      if (entry.type !== 'slots') continue;
      for (const { value, isLost } of entry.added.map(follow)) {
        if (isLost) (this.#lost ??= new Map()).set(value, (this.#lost.get(value) ?? 0) + 1);
      }
    }
    // A list may now be restored in part, and then the indexes of its older entries no longer hold.
    if (this.#lost) for (const entry of entries) if (entry.type === 'splice') this.#stacks.openLedger(entry.node);
  }

  #staysAway(slot: Slot): boolean {
    const count = this.#lost?.get(slot.value);
    if (count) this.#lost!.set(slot.value, count - 1);
    return !!count;
  }

  #revertSlots(entry: SlotEntry): Entry | undefined {
    const { node } = entry;
    const put = entry.added.map(follow);
    const isOverwritten = put.length === 1 && entry.taken.length === 1 && put[0]!.isLost;
    const taken = put.filter((slot) => slot.isShown);
    const added = entry.taken.filter((slot) => {
      if (slot.isShown || slot.isLost) return false;
      // Older steps must see it as lost too.
      slot.isLost = isOverwritten || this.#staysAway(slot);
      return !slot.isLost;
    });
    if (!(taken.length + added.length) || reviveNode(node) !== node) return undefined;
    this.#stacks.ledgers
      .get(node)!
      .toggle(new Set(taken.concat(added)), (index, count, items) => splice(node, index, count, reviveAll(items)));
    return { type: 'slots', node, taken, added };
  }
}
