import { settleKeyOrder } from '../data/key-order.js';
import { isAsyncFunction, isThenable } from '../data/values.js';
import { fail } from '../errors.js';
import { deferError, flush, hold, release } from '../reactive/scheduler.js';
import { nodeOf } from './identity.js';
import { revert } from './operations.js';
import type { Table } from './table.js';

/** Runs `fn` all or nothing. The outermost transaction commits, under its own origin. */
export function transact<T>(table: Table, fn: () => T, origin?: unknown): T {
  const start = table.log.length;
  hold();
  table.depth++;
  try {
    return fn();
  } catch (error) {
    rollBack(table, start);
    throw error;
  } finally {
    settleKeyOrder();
    table.depth--;
    commitAndRelease(table, origin);
  }
}

/** `transact` for a function of the user's. Its writes after an `await` would escape the transaction. */
export function transactUserCode<T>(table: Table, fn: () => T, origin?: unknown): T {
  const refuse = (): never => fail('ASYNC_TRANSACTION', 'A transaction cannot be async. Await first, then transact.');
  if (isAsyncFunction(fn)) refuse();
  return transact(
    table,
    () => {
      const result = fn();
      return !nodeOf(result) && isThenable(result) ? refuse() : result;
    },
    origin,
  );
}

/** Completes a single edit, which cannot fail half-way and so needs no `transact` around it. */
export function finishWrite(table: Table): void {
  if (table.depth) return;
  if (!table.log.length) return flush();
  hold();
  commitAndRelease(table, undefined);
}

function rollBack(table: Table, start: number): void {
  for (const operation of table.log.slice(start).reverse()) revert(table, operation);
  settleKeyOrder();
  table.log.length = start;
}

function commitAndRelease(table: Table, origin: unknown): void {
  try {
    if (!table.depth && table.log.length) commit(table, origin);
  } finally {
    release();
  }
}

function commit(table: Table, origin: unknown): void {
  const { log, readers } = table;
  try {
    for (const reader of readers) reader.check?.(log, origin);
  } catch (error) {
    rollBack(table, 0);
    throw error;
  }
  table.log = [];
  for (const reader of readers) {
    try {
      reader.read(log, origin);
    } catch (error) {
      deferError(error);
    }
  }
}
