import { copyLeaf } from '../data/leaves.js';
import { copyData, forEachSlot, mapData } from '../data/slots.js';
import { isObject, isPlain, put, type Data, type Key } from '../data/values.js';
import { fail } from '../errors.js';
import { isSlotFor, schemaFitting, type Schema } from '../schema/patched-schema.js';
import { storedId } from '../schema/registry.js';
import { readContent } from './aspects.js';
import { assertAlive, nodeOf } from './identity.js';
import type { Node } from './node.js';
import { create, setKey } from './operations.js';
import type { Table } from './table.js';

export function refuseSymbolKey(key: symbol): never {
  fail('UNSUPPORTED_OPERATION', `A node cannot have the key ${String(key)}. Use a string.`);
}

/** A shallow copy of plain data or of a node, to become a new node's content. */
export function copyForNode(source: Data, original: Node | undefined): Data {
  if (original) return readContent(original);
  const copy = copyData(source);
  if (!Array.isArray(copy)) Object.getOwnPropertySymbols(copy).forEach(refuseSymbolKey);
  return copy;
}

/**
 * Gives `data` each default that it lacks, in the form that `store` returns.
 * `open` lists the defaults that this one is nested in, to catch one that would never end.
 */
export function addDefaults(
  data: Data,
  schema: Schema,
  open: readonly Schema[],
  store: (value: unknown, property: Schema, open: readonly Schema[]) => unknown,
): void {
  for (const [key, property] of schema.$defaulted) {
    if (Object.hasOwn(data, key)) continue;
    if (open.includes(property))
      fail('INVALID_SCHEMA', `The default of schema "${property.$schemaId}" contains itself.`);
    put(data, key, store(property.default, property, [...open, property]));
  }
}

/** Gives a live node each default that it lacks, or only some. Needs a transaction. */
export function fillDefaults(node: Node, only?: string[]): void {
  for (const [key, property] of (!node.isCell && node.schema?.$defaulted) || []) {
    if (only?.includes(key) ?? !Object.hasOwn(node.data, key))
      setKey(node, key, adopt(node, key, [copyLeaf(property.default)])[0]);
  }
}

/** The schema that has, in this table, the name of a foreign node's. */
function namesakeOf(node: Node, table: Table): Schema | null {
  return node.schema && schemaFitting(table.registry.get(storedId(node.schema)), node.target);
}

/** The slot of a value that is assigned to a key, or is one of several inserted at an index. */
export function slotAt({ schema }: Node, key: Key, offset: Key): Schema | null {
  return schema && schema.getDirectChildSchema(offset ? +key + +offset : key);
}

/** Turns the values of one assignment into nodes, which stay outside the table until they are created. */
export class Split {
  readonly #table: Table;
  readonly #made: Node[];
  /** Null where defaults are not wanted. */
  readonly #openDefaults: readonly Schema[] | null;
  readonly #seen = new Map<object, Node>();
  // Nodes with a schema are filled first: an object met in two slots then gets the schema of either.
  readonly #typed: Node[] = [];
  /** Copies of this table's own nodes, whose children are linked as they are. */
  #retyped: Set<Node> | undefined;

  isLocal: true | undefined;
  /** Called before each node is made. It may throw. */
  onCopy: (() => void) | undefined;

  constructor(table: Table, made: Node[], openDefaults: readonly Schema[] | null = []) {
    this.#table = table;
    this.#made = made;
    this.#openDefaults = openDefaults;
  }

  /** What to store for a value in a slot. The nodes it needs are complete after `finish`. */
  toSlotValue(given: unknown, slot: Schema | null): unknown {
    if (!isObject(given)) return given;
    const node = nodeOf(given);
    const value = node ? node.proxy : given;
    if (node) assertAlive(node);
    else if (!isPlain(value)) return this.#openDefaults?.length ? copyLeaf(value) : value;
    // The document gets a copy of a local node, since it could not save a link to one.
    const isOwn = node?.table === this.#table && (this.isLocal || !node.isLocal);
    if (isOwn && this.#fits(node.schema, slot)) return value;
    let schema = slot && schemaFitting(slot, value);
    if (isOwn && !schema) return value;
    const namesake = node && !isOwn && namesakeOf(node, this.#table);
    if (namesake && (!schema || this.#fits(namesake, slot))) schema = namesake;
    const known = this.#seen.get(value);
    if (!known) return this.copy(value, node, schema).proxy;
    if (schema && !known.schema) {
      known.schema = schema;
      this.#typed.push(known);
    }
    return known.proxy;
  }

  copy(source: Data, original: Node | undefined, schema: Schema | null): Node {
    this.onCopy?.();
    const node = this.#table.allocate(copyForNode(source, original), schema);
    if (this.isLocal) node.isLocal = true;
    if (original?.table === this.#table && !original.isLocal) (this.#retyped ??= new Set()).add(node);
    this.#seen.set(source, node);
    this.#made.push(node);
    if (schema) this.#typed.push(node);
    return node;
  }

  finish(): void {
    let filled = 0;
    const fillTyped = (): void => {
      while (filled < this.#typed.length) this.#fill(this.#typed[filled++]!);
    };
    fillTyped();
    for (const node of this.#seen.values()) {
      if (!node.schema) this.#fill(node);
      // It may hold nodes of another storage, which keep their schemas.
      fillTyped();
    }
  }

  #fits(schema: Schema | null, slot: Schema | null): boolean {
    return !slot || (!!schema && isSlotFor(slot, schema, !this.#table.disallowSubTypeAssign));
  }

  #fill(node: Node): void {
    const { target, schema } = node;
    if (!this.#retyped?.has(node)) {
      forEachSlot(target, (value, key) => {
        if (isObject(value)) target[key] = this.toSlotValue(value, schema && schema.getDirectChildSchema(key));
      });
    }
    if (!schema || !this.#openDefaults) return;
    addDefaults(target, schema, this.#openDefaults, (value, property, open) => {
      if (!isObject(value)) return value;
      const split = new Split(this.#table, this.#made, open);
      split.isLocal = this.isLocal;
      const stored = split.toSlotValue(value, property);
      split.finish();
      return stored;
    });
  }
}

/** Whether values assigned in this table can be stored as they are. */
export function needsSplit(table: Table, value: unknown): boolean {
  return isObject(value) || table.splitter !== undefined;
}

/** What to store for values assigned to a key of `parent`, or inserted at that index. Creates their nodes. */
export function adopt(parent: Node, key: Key, values: unknown[]): unknown[] {
  const { table } = parent;
  const splitter = parent.isLocal ? undefined : table.splitter;
  return splitter ? splitter.adopt(parent, key, values) : splitValues(parent, key, values);
}

function splitValues(parent: Node, key: Key, values: unknown[]): unknown[] {
  const stored = build(parent.table, parent.isLocal, (split) =>
    mapData(values, (value, offset) => split.toSlotValue(value, slotAt(parent, key, offset))),
  );
  // A getter in the values may have disposed of the parent.
  assertAlive(parent);
  return stored;
}

/** Makes a node with no referrer from a copy of `data`. */
export function createRoot(table: Table, data: unknown, schema: Schema | null, isLocal?: true): Node {
  if (!isPlain(data)) fail('INVALID_ARGUMENT', 'A node is made from a plain object or an array.');
  const original = nodeOf(data);
  if (original) assertAlive(original);
  if (table.splitter && !isLocal) return table.splitter.create(data, schema);
  const own =
    !schema && original && original.table !== table ? namesakeOf(original, table) : schemaFitting(schema, data);
  return build(table, isLocal, (split) => split.copy(original?.proxy ?? data, original, own));
}

function build<T>(table: Table, isLocal: true | undefined, start: (split: Split) => T): T {
  const made: Node[] = [];
  const split = new Split(table, made);
  split.isLocal = isLocal;
  const result = start(split);
  split.finish();
  create(table, made);
  return result;
}
