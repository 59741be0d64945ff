import { diffLists } from '../data/list-diff.js';
import { ABSENT, slotOf, spliceItems } from '../data/slots.js';
import { entryAt } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import type { SpliceOperation } from '../nodes/log.js';

// While only tracked edits touch a list, their indexes stay true. Once someone else splices it, undo needs
// to know each item apart from its index. A ledger gives each one a slot, and keeps the slots of removed
// items in their place, so that they come back between the right neighbours.

export interface Slot {
  /** As stored, or ABSENT for a hole. */
  value: unknown;
  isShown: boolean;
  /** Someone else removed the item. */
  isLost?: boolean;
  /** Someone else put the item there. */
  movedTo?: Slot;
}

export interface SlotChange {
  taken: Slot[];
  added: Slot[];
}

export function follow(slot: Slot): Slot {
  while (slot.movedTo) slot = slot.movedTo;
  return slot;
}

function toSlots(items: unknown[]): Slot[] {
  return Array.from(items, (_, index) => ({ value: slotOf(items, index), isShown: true }));
}

export class Ledger {
  #slots: Slot[];
  #sizeAfterPruning: number;
  /** By value. A lost link may be put back by a later commit, as in a move without a transaction. */
  #lost = new Map<unknown, Slot[]>();

  constructor(items: unknown[]) {
    this.#slots = toSlots(items);
    this.#sizeAfterPruning = items.length;
  }

  get isOvergrown(): boolean {
    return this.#slots.length > 2 * this.#sizeAfterPruning + 64;
  }

  splice(index: number, count: number, inserted: unknown[]): SlotChange {
    const slots = this.#slots;
    let position = 0;
    for (let shown = 0; shown < index; position++) if (slots[position]!.isShown) shown++;
    const start = position;
    const taken: Slot[] = [];
    for (; taken.length < count; position++) if (slots[position]!.isShown) taken.push(slots[position]!);
    const added = toSlots(inserted);
    // Directly behind the first item that they replace, so that overwriting keeps the place.
    spliceItems(slots, count ? slots.indexOf(taken[0]!, start) + 1 : start, 0, added);
    for (const slot of taken) slot.isShown = false;
    return { taken, added };
  }

  /** Takes in one commit of someone else's. An item that it both removes and inserts has moved. */
  absorb(splices: SpliceOperation[]): void {
    const arrived: Slot[] = [];
    const lostNow: unknown[] = [];
    for (const { index, removed, inserted } of splices) {
      for (const hunk of diffLists(removed, inserted)) {
        const { taken, added } = this.splice(
          index + hunk.to,
          hunk.removed,
          inserted.slice(hunk.to, hunk.to + hunk.inserted),
        );
        for (const slot of added) arrived.push(slot);
        for (const slot of taken) {
          slot.isLost = true;
          lostNow.push(slot.value);
          this.#noteLost(slot);
        }
      }
    }
    const isNew = new Set(arrived);
    for (const slot of arrived) {
      const earlier = slot.isShown ? this.#lost.get(slot.value) : undefined;
      let left = earlier?.pop();
      while (left && isNew.has(left)) left = earlier!.pop();
      if (left) left.movedTo = slot;
    }
    for (const value of lostNow) if (!nodeOf(value)) this.#lost.delete(value);
  }

  /** Hides and shows slots, and has `write` do the same to the array, one run of neighbours at a time. */
  toggle(slots: Set<Slot>, write: (index: number, count: number, items: unknown[]) => void): void {
    let index = 0;
    let count = 0;
    let items: unknown[] = [];
    let left = slots.size;
    for (const slot of this.#slots) {
      if (!left) break;
      if (slots.has(slot)) {
        left--;
        if (slot.isShown) count++;
        else if (slot.value === ABSENT) items.length++;
        else items.push(slot.value);
        slot.isShown = !slot.isShown;
      } else if (slot.isShown) {
        if (count || items.length) {
          write(index, count, items);
          [index, count, items] = [index + items.length, 0, []];
        }
        index++;
      }
    }
    write(index, count, items);
  }

  /** Forgets the removed items that no step refers to. */
  prune(needed: Set<Slot>): void {
    this.#slots = this.#slots.filter((slot) => slot.isShown || needed.has(slot));
    this.#sizeAfterPruning = this.#slots.length;
    this.#lost = new Map();
    for (const slot of this.#slots) if (slot.isLost && nodeOf(slot.value)) this.#noteLost(slot);
  }

  #noteLost(slot: Slot): void {
    entryAt(this.#lost, slot.value, () => []).push(slot);
  }
}
