import { diffLongLists } from '../data/list-diff.js';
import { ABSENT, slotOf, spliceItems } from '../data/slots.js';
import { entryAt } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import type { SpliceOperation } from '../nodes/log.js';

// While only tracked edits touch a list, their indexes stay true. Once someone else splices it, undo needs
// to know each item apart from its index. A ledger gives each one a slot, and keeps the slots of removed
// items in their place, so that they come back between the right neighbours.
//
//   a b c        I remove b        a (b) c
//                they unshift x    x a (b) c
//                I undo            x a b c

export interface Slot {
  /** As stored, or ABSENT for a hole. */
  value: unknown;
  isShown: boolean;
  /** Someone else removed the item, or has put it back. */
  isLost: boolean;
  /** Someone else put the item there. */
  movedTo: Slot | undefined;
  page: Page;
}

/** Slots are kept in pages, so that finding an index need not go through them all. */
interface Page {
  slots: Slot[];
  shown: number;
}

const PAGE_SIZE = 256;

export interface SlotChange {
  taken: Slot[];
  added: Slot[];
}

export function follow(slot: Slot): Slot {
  while (slot.movedTo) slot = slot.movedTo;
  return slot;
}

export function flip(slot: Slot): void {
  slot.isShown = !slot.isShown;
  slot.page.shown += slot.isShown ? 1 : -1;
}

function paginate(slots: Slot[]): Page[] {
  const pages: Page[] = [];
  for (let start = 0; start < slots.length || !pages.length; start += PAGE_SIZE) {
    const page = { slots: slots.slice(start, start + PAGE_SIZE), shown: 0 };
    for (const slot of page.slots) {
      slot.page = page;
      if (slot.isShown) page.shown++;
    }
    pages.push(page);
  }
  return pages;
}

export class Ledger {
  #pages = paginate([]);
  #size = 0;
  #sizeAfterPruning: number;
  /** By value. A lost link may be put back by a later commit, as in a move without a transaction. */
  #lost = new Map<unknown, Slot[]>();

  constructor(items: unknown[]) {
    this.splice(0, 0, items);
    this.#sizeAfterPruning = items.length;
  }

  get isOvergrown(): boolean {
    return this.#size > 2 * this.#sizeAfterPruning + 64;
  }

  splice(index: number, count: number, inserted: unknown[]): SlotChange {
    const pages = this.#pages;
    let number = 0;
    for (; index > pages[number]!.shown; number++) index -= pages[number]!.shown;
    let page = pages[number]!;
    let position = 0;
    for (; index > 0; position++) if (page.slots[position]!.isShown) index--;
    const taken: Slot[] = [];
    for (let [next, at] = [number, position]; taken.length < count; at++) {
      if (at >= pages[next]!.slots.length || !pages[next]!.shown) [next, at] = [next + 1, -1];
      else if (pages[next]!.slots[at]!.isShown) taken.push(pages[next]!.slots[at]!);
    }
    // Directly behind the first item that they replace, so that overwriting keeps the place.
    if (count) [page, position] = [taken[0]!.page, taken[0]!.page.slots.indexOf(taken[0]!) + 1];
    taken.forEach(flip);
    const added = Array.from(inserted, (_, at): Slot => ({
      value: slotOf(inserted, at),
      isShown: true,
      isLost: false,
      movedTo: undefined,
      page,
    }));
    spliceItems(page.slots, position, 0, added);
    page.shown += added.length;
    this.#size += added.length;
    if (page.slots.length > 2 * PAGE_SIZE) spliceItems(pages, pages.indexOf(page), 1, paginate(page.slots));
    return { taken, added };
  }

  /** Takes in one commit of someone else's. An item that it both removes and inserts has moved. */
  absorb(splices: SpliceOperation[]): void {
    const arrived: Slot[] = [];
    const lostNow: unknown[] = [];
    for (const { index, removed, inserted } of splices) {
      for (const hunk of diffLongLists(removed, inserted)) {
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
      else if (slot.isShown) this.#retireTwin(slot);
    }
    for (const value of lostNow) if (!nodeOf(value)) this.#lost.delete(value);
  }

  /** Hides and shows slots, and has `write` do the same to the array, one run of neighbours at a time. */
  toggle(slots: Set<Slot>, write: (index: number, count: number, items: unknown[]) => void): void {
    const pages = new Set(Array.from(slots, ({ page }) => page));
    let index = 0;
    let count = 0;
    let items: unknown[] = [];
    function pass(shown: number): void {
      if (count || items.length) {
        write(index, count, items);
        [index, count, items] = [index + items.length, 0, []];
      }
      index += shown;
    }
    for (const page of this.#pages) {
      if (!pages.has(page)) pass(page.shown);
      else {
        for (const slot of page.slots) {
          if (!slots.has(slot)) {
            if (slot.isShown) pass(1);
            continue;
          }
          if (slot.isShown) count++;
          else if (slot.value === ABSENT) items.length++;
          else items.push(slot.value);
          flip(slot);
        }
      }
    }
    pass(0);
  }

  /** Forgets the removed items that no step refers to. */
  prune(needed: Set<Slot>): void {
    const slots = this.#pages.flatMap((page) => page.slots).filter((slot) => slot.isShown || needed.has(slot));
    this.#pages = paginate(slots);
    this.#size = this.#sizeAfterPruning = slots.length;
    this.#lost = new Map();
    for (const slot of slots) if (slot.isLost && nodeOf(slot.value)) this.#noteLost(slot);
  }

  /** Someone else has inserted the very value that was removed at that place, so it is back already. */
  #retireTwin(slot: Slot): void {
    const { slots } = slot.page;
    const position = slots.indexOf(slot);
    for (const step of [1, -1]) {
      for (let at = position + step; slots[at] && !slots[at]!.isShown; at += step) {
        const twin = slots[at]!;
        if (!twin.isLost && Object.is(twin.value, slot.value)) return void (twin.isLost = true);
      }
    }
  }

  #noteLost(slot: Slot): void {
    entryAt(this.#lost, slot.value, () => []).push(slot);
  }
}
