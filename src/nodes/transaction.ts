import { settleKeyOrder } from '../data/key-order.js';
import { abandon, isAsyncFunction, isThenable } from '../data/values.js';
import { fail } from '../errors.js';
import { beginWrite, deferError, flush, hold, refuseLoop, release } from '../reactive/scheduler.js';
import { nodeOf } from './identity.js';
import type { Operation } from './log.js';
import { revert } from './operations.js';
import type { Table } from './table.js';

/** Runs `fn` all or nothing. The outermost transaction commits, under its own origin. */
export function transact<T>(table: Table, fn: () => T, origin?: unknown): T {
  const start = table.log.length;
  beginWrite();
  hold();
  table.depth++;
  try {
    return fn();
  } catch (error) {
    rollBack(table, start);
    throw error;
  } finally {
    table.depth--;
    settleKeyOrder();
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
      if (nodeOf(result) || !isThenable(result)) return result;
      abandon(result);
      return refuse();
    },
    origin,
  );
}

/** Completes a single edit after `beginWrite`. It cannot fail half-way, and so needs no `transact` around it. */
export function finishWrite(table: Table): void {
  if (table.depth) return;
  if (!table.log.length) {
    table.settle();
    return flush();
  }
  hold();
  commitAndRelease(table, undefined);
}

function rollBack(table: Table, start: number): void {
  const { log } = table;
  table.depth++;
  try {
    // Reverting logs an operation too, which goes with the one that it reverts.
    for (let end = log.length - 1; end >= start; end--) {
      revert(table, log[end]!);
      log.length = end;
    }
  } finally {
    table.depth--;
    settleKeyOrder();
  }
}

function commitAndRelease(table: Table, origin: unknown): void {
  try {
    if (!table.depth && table.log.length) commit(table, origin);
  } finally {
    release();
  }
}

/** Each hook sees what the others write, but not what it writes itself. */
function runHooks(table: Table, origin: unknown): void {
  const { log, hooks } = table;
  const seen = hooks.map(() => 0);
  table.depth++;
  try {
    for (let round = 0; seen.some((count) => count < log.length); round++) {
      refuseLoop(round);
      hooks.forEach((hook, position) => {
        if (seen[position]! < log.length) hook(log.slice(seen[position]), origin, false);
        seen[position] = log.length;
      });
    }
  } finally {
    table.depth--;
  }
}

function commit(table: Table, origin: unknown): void {
  const { log } = table;
  try {
    if (!table.isReceiving) {
      if (table.hooks.length) runHooks(table, origin);
      table.guard?.check(log);
    }
    for (const reader of table.readers) reader.check?.(log, origin);
  } catch (error) {
    rollBack(table, 0);
    throw error;
  }
  table.log = [];
  table.isReceiving = false;
  table.settle();
  for (const reader of table.readers) {
    try {
      reader.read(log, origin);
    } catch (error) {
      deferError(error);
    }
  }
}

/** Runs `read` on the nodes as they were before the latest operations, and then puts everything back. */
export function asBefore<T>(table: Table, operations: readonly Operation[], read: () => T): T {
  const undone = [...operations].reverse();
  return transact(table, () => {
    const start = table.log.length;
    try {
      for (const operation of undone) revert(table, operation);
      settleKeyOrder();
      return read();
    } finally {
      rollBack(table, start);
    }
  });
}
