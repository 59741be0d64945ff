import * as Y from 'yjs';
import { LANE } from '../format/names.js';
import { collectRanges, type IdRange } from '../format/structs.js';

/** Where the Y.Doc has changed since it was last read. What is there now is looked up when it is read. */
export class Inbox {
  names: Set<string>;
  inserted: IdRange[] = [];
  deleted: IdRange[] = [];
  readonly #entries: Y.Map<unknown>;

  constructor(entries: Y.Map<unknown>) {
    this.#entries = entries;
    this.names = new Set(entries.keys());
    const { store } = entries.doc!;
    for (const client of store.clients.keys()) this.inserted.push({ client, clock: 0, end: Y.getState(store, client) });
  }

  get isEmpty(): boolean {
    return !this.names.size && !this.inserted.length && !this.deleted.length;
  }

  note(transaction: Y.Transaction): void {
    let isConcerned = false;
    for (const [type, names] of transaction.changed as Map<unknown, Set<string | null>>) {
      const item = (type as Y.Text)._item;
      if (type === this.#entries) for (const name of names) this.names.add(name ?? '');
      else if (item?.parent !== this.#entries) continue;
      else if (item.parentSub![0] !== LANE) this.names.add(item.parentSub!);
      isConcerned = true;
    }
    if (isConcerned) collectRanges(transaction, this.inserted, this.deleted);
  }

  clear(): void {
    // A long-lived Set that keeps filling and emptying is rebuilt each time, in the slow part of the heap.
    if (this.names.size) this.names = new Set();
    this.inserted = [];
    this.deleted = [];
  }
}
