import type { Data } from '../data/values.js';
import { fail } from '../errors.js';
import { comingAndGoing, isEdit, rememberBefore, type LogReader, type Operation } from '../nodes/log.js';
import { handles, tableOf } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import type { Table } from '../nodes/table.js';
import { Opaque } from '../reactive/opaque.js';
import { untracked } from '../reactive/tracking.js';
import { cellsAbove } from './cells.js';
import type { DataNode } from './data-node.js';
import type { LinkedData } from './linked-data.js';
import { createRecords, type ModificationRecord } from './records.js';

/** Gathers changes to DataNodes as patches that can be applied and reverted. */
export class ModificationObserver extends Opaque {
  readonly #callback: (observer: ModificationObserver) => void;
  readonly #tables = new Set<Table>();
  /** Single cells, and tables whose cells all count. */
  readonly #observed = new Set<Node | Table>();
  readonly #before = new Map<Node, Data>();
  readonly #newCells = new Set<Node>();
  /** A changed node is retained until its record is taken, or the record would be lost with it. */
  readonly #releases = new Map<Node, () => void>();
  readonly #reader: LogReader = { read: (operations) => untracked(() => this.#read(operations)) };
  #records: ModificationRecord[] | undefined;
  #isCallDue = false;

  /** The callback is called in a microtask after a batch of changes, unless their records were taken by then. */
  constructor(callback: (observer: ModificationObserver) => void) {
    super();
    this.#callback = callback;
  }

  /** Observes every node of a LinkedData, also those made later. */
  observeLinkedData(linkedData: Pick<LinkedData, 'storage'>): void {
    const table = tableOf(linkedData.storage);
    this.#observe(table, table);
  }

  /** Observes one node, and not those that it links to. */
  observeNode(node: DataNode): void {
    const cell = handles.get(node) ?? fail('INVALID_ARGUMENT', 'observeNode takes a DataNode.');
    this.#observe(cell.table, cell);
  }

  /** One record for each node that differs from when records were last taken. New nodes come last. */
  takeRecords(): ModificationRecord[] {
    if ([...this.#tables].some((table) => table.log.length)) {
      fail('UNSUPPORTED_OPERATION', 'Take the records once the transaction is complete.');
    }
    const records = this.#peek();
    this.#clear();
    return records;
  }

  /** Stops all observing, and drops the records not yet taken. */
  disconnect(): void {
    for (const table of this.#tables) table.removeReader(this.#reader);
    this.#tables.clear();
    this.#observed.clear();
    this.#clear();
  }

  #observe(table: Table, subject: Node | Table): void {
    if (!this.#peek().length) this.#clear();
    this.#records = undefined;
    this.#tables.add(table);
    this.#observed.add(subject);
    table.addReader(this.#reader);
  }

  #read(operations: readonly Operation[]): void {
    this.#records = undefined;
    const edited = operations.filter(isEdit).flatMap(({ node }) => (this.#before.has(node) ? [] : [node]));
    const owners = cellsAbove(new Set(edited.filter((node) => !node.isCell)));
    for (const cell of [...owners, ...edited.filter((node) => node.isCell)]) {
      if (!this.#releases.has(cell)) this.#releases.set(cell, cell.table.retain(cell));
    }
    rememberBefore(this.#before, operations);
    for (const [node, wasAlive] of comingAndGoing(operations)) if (node.isCell && !wasAlive) this.#newCells.add(node);
    if (this.#isCallDue) return;
    this.#isCallDue = true;
    queueMicrotask(() => {
      this.#isCallDue = false;
      if (this.#peek().length) this.#callback(this);
      else this.#clear();
    });
  }

  #peek(): ModificationRecord[] {
    const isObserved = (cell: Node): boolean => this.#observed.has(cell) || this.#observed.has(cell.table);
    return (this.#records ??= untracked(() => createRecords(this.#before, this.#newCells, isObserved)));
  }

  #clear(): void {
    for (const release of this.#releases.values()) release();
    for (const collection of [this.#releases, this.#before, this.#newCells]) collection.clear();
    this.#records = undefined;
  }
}
