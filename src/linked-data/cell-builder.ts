import { copyLeaf } from '../data/leaves.js';
import { copyData, forEachSlot } from '../data/slots.js';
import { isObject, isPlain, type Data, type Key } from '../data/values.js';
import { copyDeep } from '../graph/to-plain.js';
import { cellOrSelf, readThrough } from '../nodes/aspects.js';
import { assertAlive, nodeOf, unwrap } from '../nodes/identity.js';
import { handles } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import { create, replaceContent, setKey } from '../nodes/operations.js';
import { addDefaults, copyForNode } from '../nodes/split.js';
import type { Table } from '../nodes/table.js';
import { keyOf, schemaFitting, type Schema } from '../schema/patched-schema.js';
import { contentOf } from './cells.js';

export type OverwriteTest = (cell: Node, value: unknown, schema: Schema | null) => boolean;

/** The cell that a DataNode, a ref or a DataNode's proxy stands for, in any storage. */
export function cellFor(value: unknown): Node | undefined {
  const node = nodeOf(value) ?? handles.get(value as object);
  const cell = node && cellOrSelf(node);
  return cell?.isCell ? cell : undefined;
}

function readId({ schema, target }: Node, source: unknown): string | undefined {
  const key = keyOf(schema);
  const id = typeof key === 'string' ? readThrough(target[key]) : key?.import(source);
  return typeof id === 'string' || typeof id === 'number' ? String(id) : undefined;
}

/** Turns the values of one import or assignment into cells and their content. Nothing changes until `finish`. */
export class CellBuilder {
  readonly #table: Table;
  readonly #mayOverwrite: OverwriteTest | undefined;
  readonly #made: Node[] = [];
  readonly #seen = new Map<unknown, Node>();
  readonly #claimedIds = new Map<string, Node>();
  readonly #overwrites: [cell: Node, content: unknown][] = [];
  /** Each with the defaults that it is nested in. */
  readonly #unfilled: [content: Node, openDefaults: readonly Schema[]][] = [];
  /** These wait for all typed slots, so that an object met in both kinds is one DataNode. */
  readonly #untypedSlots: [data: Data, key: Key][] = [];

  constructor(table: Table, mayOverwrite?: OverwriteTest) {
    this.#table = table;
    this.#mayOverwrite = mayOverwrite;
  }

  /** What to store for a value in a slot. */
  toSlotValue(given: unknown, slot: Schema | null, openDefaults: readonly Schema[] = []): unknown {
    const value = this.#unwrap(given);
    const known = this.#ownCell(value) ?? this.#seen.get(value);
    if (known) return known.proxy;
    if (slot) return this.makeCell(value, slot, openDefaults).proxy;
    if (!isPlain(value) || nodeOf(value)?.table === this.#table) return value;
    const inner = this.#copy(value, null);
    this.#seen.set(value, inner);
    this.#made.push(inner);
    this.#fill(inner, openDefaults);
    return inner.proxy;
  }

  /** The cell for a value: a new one, or the one that it overwrites. */
  makeCell(given: unknown, schema: Schema | null, openDefaults: readonly Schema[] = []): Node {
    const value = this.#unwrap(given);
    const content = this.#makeContent(value, schema, openDefaults);
    const id = content && readId(content, value);
    const holder = id === undefined ? undefined : (this.#claimedIds.get(id) ?? this.#table.lookUp(id));
    if (holder?.isCell && this.#mayOverwrite?.(holder, value, schema)) {
      this.#seen.set(value, holder);
      this.#overwrites.push([holder, content!.proxy]);
      return holder;
    }
    const stored = content?.proxy ?? this.#ownCell(value)?.proxy ?? value;
    const cell = this.#table.allocate({ value: stored }, schema, true);
    if (id !== undefined && !holder) this.#claimedIds.set((cell.knownId = id), cell);
    this.#made.push(cell);
    if (content) {
      this.#seen.set(value, cell);
      this.#made.push(content);
    }
    return cell;
  }

  /** Gives a cell a value that is no link. */
  overwrite(cell: Node, given: unknown, schema: Schema | null): void {
    const value = this.#unwrap(given);
    const content = this.#makeContent(value, schema, []);
    if (content) this.#seen.set(value, cell);
    this.#overwrites.push([cell, content?.proxy ?? value]);
  }

  /** Writes to the table. Needs a transaction. */
  finish(): void {
    for (const [content, openDefaults] of this.#unfilled) this.#fill(content, openDefaults);
    for (const [data, key] of this.#untypedSlots) data[key] = this.toSlotValue(data[key], null);
    create(this.#table, this.#made);
    for (const [cell, value] of this.#overwrites) {
      const [old, content] = [contentOf(cell), nodeOf(value)];
      // In place where possible, so that a proxy that someone holds goes on standing for the DataNode.
      if (content && old?.hasShape(content.schema, content.isArray, false)) replaceContent(old, content.target);
      else {
        if (content) create(this.#table, [content]);
        setKey(cell, 'value', value);
      }
    }
  }

  /** A DataNode of another storage counts as its value, which is then copied. */
  #unwrap(value: unknown): unknown {
    const node = nodeOf(value) ?? handles.get(value as object);
    if (!node) return value;
    assertAlive(node);
    return node.table === this.#table ? unwrap(value) : readThrough(node.proxy);
  }

  #ownCell(value: unknown): Node | undefined {
    const cell = cellFor(value);
    return cell?.table === this.#table ? cell : undefined;
  }

  #makeContent(value: unknown, schema: Schema | null, openDefaults: readonly Schema[]): Node | undefined {
    if (!isPlain(value) || this.#ownCell(value)) return undefined;
    const content = this.#copy(value, schemaFitting(schema, value));
    this.#unfilled.push([content, openDefaults]);
    return content;
  }

  #copy(source: Data, schema: Schema | null): Node {
    const node = nodeOf(source);
    return this.#table.allocate(node?.table === this.#table ? copyData(node.data) : copyForNode(source, node), schema);
  }

  #fill({ target, schema }: Node, openDefaults: readonly Schema[]): void {
    forEachSlot(target, (value, key) => {
      const slot = schema?.getDirectChildSchema(key);
      if (slot) target[key] = this.toSlotValue(value, slot, openDefaults);
      else if (isObject(value)) this.#untypedSlots.push([target, key]);
    });
    if (!schema) return;
    addDefaults(target, schema, openDefaults, (value, property, open) => {
      const copy = copyDeep(value, new Map(), (part) => (isPlain(part) ? part : copyLeaf(part)));
      return this.toSlotValue(copy, property, open);
    });
  }
}
