import * as Y from 'yjs';
import type { RecordId } from './placement.js';

// Y.Array and Y.Text go by index, which takes a walk through their history and cannot name a deleted neighbour.
// Lanes and texts go by id instead. These are the steps that Yjs itself takes when it applies an update.

export type Sequence = Y.Array<unknown> | Y.Text;

/** The item that has an id, unless that has not arrived or its parent was deleted. */
export function findItem({ store }: Y.Doc, { client, clock }: RecordId): Y.Item | undefined {
  const struct: unknown = clock < Y.getState(store, client) ? Y.getItem(store, Y.createID(client, clock)) : undefined;
  return struct instanceof Y.Item && !(struct.parent as Sequence)._item?.deleted ? struct : undefined;
}

/** Splits items so that one ends with this id, and returns it. */
export function itemEndingAt(transaction: Y.Transaction, { client, clock }: RecordId): Y.Item {
  const id = Y.createID(client, clock);
  const probe = new Y.Item(id, null, id, null, null, null, null, new Y.ContentDeleted(1));
  probe.getMissing(transaction, transaction.doc.store);
  return probe.left!;
}

/** Splits items so that one starts with this id, and returns it. */
export function itemStartingAt(transaction: Y.Transaction, id: RecordId): Y.Item {
  const item = findItem(transaction.doc, id)!;
  return item.id.clock === id.clock
    ? item
    : itemEndingAt(transaction, { client: id.client, clock: id.clock - 1 }).right!;
}

/** Inserts content behind an item, or at the start. */
export function insertBehind(
  transaction: Y.Transaction,
  parent: Sequence,
  left: Y.Item | null,
  content: Y.Item['content'],
): Y.Item {
  const { clientID, store } = transaction.doc;
  const right = left ? left.right : parent._start;
  const id = Y.createID(clientID, Y.getState(store, clientID));
  const item = new Y.Item(id, left, left?.lastId ?? null, right, right?.id ?? null, parent, null, content);
  item.integrate(transaction, 0);
  return item;
}

export function deleteRange(transaction: Y.Transaction, { client, clock }: RecordId, length: number): void {
  for (const end = clock + length; clock < end;) {
    const found = findItem(transaction.doc, { client, clock });
    const last = Math.min(found ? found.id.clock + found.length : clock + 1, end) - 1;
    if (found && !found.deleted) {
      itemStartingAt(transaction, { client, clock });
      itemEndingAt(transaction, { client, clock: last }).delete(transaction);
    }
    clock = last + 1;
  }
}

/** Ids of one client, from `clock` up to `end`. */
export interface IdRange extends RecordId {
  end: number;
}

/** Adds the ids that a transaction has inserted and deleted. */
export function collectRanges(
  { beforeState, afterState, deleteSet }: Y.Transaction,
  inserted: IdRange[],
  deleted: IdRange[],
): void {
  for (const [client, end] of afterState) {
    const clock = beforeState.get(client) ?? 0;
    if (clock < end) inserted.push({ client, clock, end });
  }
  for (const [client, ranges] of deleteSet.clients)
    for (const { clock, len } of ranges) deleted.push({ client, clock, end: clock + len });
}

/** Visits the items that overlap a range and are not deleted. */
export function forEachItemIn({ store }: Y.Doc, { client, clock, end }: IdRange, visit: (item: Y.Item) => void): void {
  const structs = store.clients.get(client)!;
  for (let index = Y.findIndexSS(structs, clock); index < structs.length && structs[index]!.id.clock < end; index++) {
    const struct = structs[index]!;
    if (!struct.deleted) visit(struct as Y.Item);
  }
}
