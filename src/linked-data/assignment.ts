import { mapData } from '../data/slots.js';
import { fail } from '../errors.js';
import { refuseCellLoop } from '../nodes/aspects.js';
import { assertAlive, nodeOf } from '../nodes/identity.js';
import type { Node } from '../nodes/node.js';
import { setKey } from '../nodes/operations.js';
import { slotAt } from '../nodes/split.js';
import type { Splitter, Table } from '../nodes/table.js';
import { transact } from '../nodes/transaction.js';
import { untracked } from '../reactive/tracking.js';
import { CellBuilder, cellFor, type OverwriteTest } from './cell-builder.js';
import { schemaOf } from './cells.js';

/** For each object in a recorded patch: whose record it is in, and how to get back what was stored there. */
export const origins = new WeakMap<object, { owner: Node; restore: () => unknown }>();

/** The cell, then each cell that it refers on to. */
export function refChain(cell: Node): Set<Node> {
  const chain = new Set([cell]);
  for (const { data } of chain) {
    const next = nodeOf(data.value);
    if (next?.isCell) chain.add(next);
  }
  return chain;
}

export function buildCells<T>(table: Table, start: (builder: CellBuilder) => T, mayOverwrite?: OverwriteTest): T {
  return transact(table, () =>
    untracked(() => {
      const work = new CellBuilder(table, mayOverwrite);
      const result = start(work);
      work.finish();
      return result;
    }),
  );
}

function link(cell: Node, stored: unknown): void {
  const next = nodeOf(stored)!;
  if (next.isCell && refChain(next).has(cell)) refuseCellLoop(cell);
  setKey(cell, 'value', stored);
}

export function assignValue(cell: Node, value: unknown): void {
  assertAlive(cell);
  const { table } = cell;
  const origin = origins.get(value as object);
  const linked = cellFor(value);
  if (origin?.owner === cell) transact(table, () => link(cell, origin.restore()));
  else if (linked?.table !== table) buildCells(table, (work) => work.overwrite(cell, value, schemaOf(cell)));
  else if (!nodeOf(value) || !refChain(cell).has(linked)) {
    // What remains is a ref, or a proxy other than the one that the cell reads as already.
    assertAlive(linked);
    transact(table, () => link(cell, linked.proxy));
  }
}

export function createSplitter(table: Table): Splitter {
  return {
    create: (data, schema) => buildCells(table, (work) => work.makeCell(data, schema)),
    adopt(parent, key, values) {
      if (parent.isCell) {
        if (key !== 'value') fail('UNSUPPORTED_OPERATION', `Node "${parent.id}" has only the key "value".`);
        assignValue(parent, values[0]);
        return [parent.data.value];
      }
      const stored = buildCells(table, (work) =>
        mapData(values, (value, offset) => work.toSlotValue(value, slotAt(parent, key, offset))),
      );
      assertAlive(parent);
      return stored;
    },
  };
}
