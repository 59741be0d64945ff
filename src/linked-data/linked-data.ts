import type { UserData } from '../data/values.js';
import { fail } from '../errors.js';
import { tableOf } from '../nodes/lookup.js';
import type { Table } from '../nodes/table.js';
import { Opaque } from '../reactive/opaque.js';
import type { AnyBindings, Bindings, NoBindings } from '../schema/bindings.js';
import type { SchemaDefinitions } from '../schema/definitions.js';
import type { DataOf } from '../schema/infer.js';
import type { PatchedSchema } from '../schema/patched-schema.js';
import type { RegistryDefinitions } from '../schema/registry-definitions.js';
import { Registry, type SchemaRegistry } from '../schema/registry.js';
import { ScatterStorage } from '../storage.js';
import { buildCells, createSplitter } from './assignment.js';
import { cellFor, type OverwriteTest } from './cell-builder.js';
import { schemaOf } from './cells.js';
import { dataNodeOf, Ref, type DataNode, type DataNodeRef } from './data-node.js';

/** Options of `new LinkedData`. */
export interface LinkedDataOptions<S = SchemaDefinitions | SchemaRegistry> {
  /** Definitions by name, or a registry. */
  schemas?: S;
}

/** Options of `LinkedData.import`. */
export interface ImportOptions {
  /** Whether a value whose id is taken replaces that node's content. By default it gets a fresh id. */
  overwrite?:
    | boolean
    | 'always'
    | 'never'
    | 'same-schema'
    | ((existing: DataNode, value: UserData, schema: PatchedSchema | null) => boolean);
}

type BindingsOf<S> = 0 extends 1 & S
  ? AnyBindings
  : S extends { $bindings?: infer B; extend: (...args: never[]) => unknown }
    ? B
    : Bindings<S, NoBindings>;

/** Declaring a property makes it a DataNode, so most are left undeclared and must be allowed. */
type Open<T> = 0 extends 1 & T
  ? T
  : T extends (infer Item)[]
    ? Open<Item>[]
    : T extends Record<string, unknown>
      ? (string extends keyof T ? unknown : { [K in keyof T]: Open<T[K]> }) & Record<string, UserData>
      : T;

function toOverwriteTest(overwrite: ImportOptions['overwrite']): OverwriteTest | undefined {
  if (!overwrite || overwrite === 'never') return undefined;
  if (typeof overwrite === 'function') return (cell, value, schema) => overwrite(dataNodeOf(cell), value, schema);
  if (overwrite === 'same-schema') return (cell, _value, schema) => schemaOf(cell) === schema;
  if (overwrite === true || overwrite === 'always') return () => true;
  fail('INVALID_ARGUMENT', `"overwrite" must be a boolean, 'always', 'never', 'same-schema' or a function.`);
}

/** Splits data into DataNodes where its schemas say, and links them. */
export class LinkedData<const S extends RegistryDefinitions | SchemaRegistry = UserData> extends Opaque {
  /** The storage underneath, for transactions, undo, dumps, saving and sync. It takes DataNodes as entries. */
  readonly storage: ScatterStorage;
  readonly #table: Table;

  constructor({ schemas }: LinkedDataOptions<S> = {}) {
    super();
    const schemaRegistry: unknown = schemas instanceof Registry ? schemas : new Registry(schemas ?? {});
    this.storage = new ScatterStorage({ schemaRegistry: schemaRegistry as SchemaRegistry });
    this.#table = tableOf(this.storage);
    this.#table.splitter = createSplitter(this.#table);
  }

  /** Copies a value into DataNodes along the named schema, and returns the entry node. */
  import<Name extends keyof BindingsOf<S> & string>(
    value: unknown,
    schema: Name,
    options?: ImportOptions,
  ): DataNode<Open<DataOf<BindingsOf<S>[Name]>>>;
  /** Copies a value into DataNodes along this schema, and returns the entry node. */
  import<Binding>(
    value: unknown,
    schema: PatchedSchema<Binding>,
    options?: ImportOptions,
  ): DataNode<Open<DataOf<Binding>>>;
  /** Copies a value into one DataNode. */
  import<T = UserData>(value: NoInfer<T>, schema?: null, options?: ImportOptions): DataNode<T>;
  import(value: unknown, schema?: unknown, { overwrite }: ImportOptions = {}): unknown {
    const found = this.#table.registry.require(schema);
    return dataNodeOf(
      buildCells(this.#table, (work) => work.makeCell(value, found), toOverwriteTest(overwrite)),
    ) as never;
  }

  /** The DataNode with this id, or undefined. */
  getNode<T = UserData>(id: string): DataNode<T> | undefined {
    const node = this.#table.lookUp(id);
    return node?.isCell ? (dataNodeOf(node) as DataNode<T>) : undefined;
  }

  /** The ref of a DataNode, of a ref, or of a DataNode's object or array. Null for anything else. */
  toRef<T>(value: DataNode<T> | T): DataNodeRef<T> | null {
    return cellFor(value)?.table === this.#table ? toRef(value) : null;
  }
}

/** The ref of a DataNode, of a ref, or of a DataNode's object or array, in any LinkedData. Null for anything else. */
export function toRef<T>(value: DataNode<T> | T): DataNodeRef<T> | null {
  const cell = cellFor(value);
  return cell ? (dataNodeOf(cell).ref as DataNodeRef<T>) : null;
}

/** Whether a value is a ref. */
export function isDataNodeRef(value: unknown): value is { readonly node: DataNode; readonly id: string } {
  return value instanceof Ref;
}
