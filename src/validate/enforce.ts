import { ABSENT } from '../data/slots.js';
import { entryAt, isObject, type Key } from '../data/values.js';
import { ScatterError } from '../errors.js';
import { keysLinking, parentsOf } from '../nodes/links.js';
import type { Fault, Guard, Operation, SpliceOperation } from '../nodes/log.js';
import { tableOf, type AnyStorage } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import type { Table } from '../nodes/table.js';
import { untracked } from '../reactive/tracking.js';
import { schemaFitting, type Schema } from '../schema/patched-schema.js';
import { schemasIn, type Registry } from '../schema/registry.js';
import { rulesOf } from './rules.js';
import { Validation } from './validate.js';

/** How far to climb for the schema that describes a node without one. It also ends a cycle. */
const MAX_CLIMB = 100;

/** The schemas whose nodes a `check` further up may read. */
function findWatched(registry: Registry): Set<Schema> {
  const all = [...registry.schemas];
  const watched = new Set(
    all.filter(
      (schema) => rulesOf(schema).checks.length && (schema.isObject() || schema.isArray() || schema.type === 'any'),
    ),
  );
  for (const schema of watched) {
    for (const inner of schemasIn(schema)) if (!schema.extends?.includes(inner)) watched.add(inner);
    for (const other of all) if (other.isExtendedFrom(schema)) watched.add(other);
  }
  return watched;
}

/** A node's own schema or, if a load put it into a slot without one, that of the slot. */
function schemaOf(node: Node, climbed = 0): Schema | null {
  if (node.schema || climbed > MAX_CLIMB) return node.schema;
  const [parent] = parentsOf(node);
  const slot = parent && schemaOf(parent, climbed + 1)?.getDirectChildSchema(keysLinking(parent, node)[0]!);
  return slot ? schemaFitting(slot, node.target) : null;
}

/** The indexes that hold, after all of a list's splices, something that has to be checked. */
function indexesAfter(splices: SpliceOperation[]): number[] | undefined {
  const { node } = splices[0]!;
  const { length } = node.items;
  // Following each item through many splices would cost more than checking them all.
  if (splices.length ** 2 > length || splices.some(({ inserted }) => 2 * inserted.length > length)) return undefined;
  // In a tuple, an item that shifts gets another schema.
  if (schemaOf(node)?.prefixItems) return undefined;
  let indexes: number[] = [];
  for (const { index, removed, inserted } of splices) {
    indexes = indexes
      .filter((at) => at < index || at >= index + removed.length)
      .map((at) => (at < index ? at : at + inserted.length - removed.length))
      .concat(Array.from(inserted, (_, offset) => index + offset));
  }
  return indexes;
}

class SchemaGuard implements Guard {
  /** How many calls of `enforceSchemas` have not been stopped. */
  users = 0;
  readonly #watched: Set<Schema>;
  /** For the declared properties that no check can read: the test that a new primitive has to pass. */
  readonly #tests = new Map<Schema | null, Map<string, (value: unknown) => boolean>>();

  constructor({ registry }: Table) {
    this.#watched = findWatched(registry);
    for (const schema of registry.schemas) {
      if (this.#watched.has(schema)) continue;
      for (const [key, slot] of Object.entries(schema.properties ?? {})) {
        const { checks, fits } = rulesOf(slot);
        if (!checks.length && !slot.$members) entryAt(this.#tests, schema, () => new Map()).set(key, fits);
      }
    }
  }

  admits(node: Node, key: string, value: unknown): boolean {
    if (value === undefined || value === ABSENT || isObject(value) || node.isCell) return false;
    return this.#tests.get(node.schema)?.get(key)?.(value) ?? false;
  }

  check(operations: readonly Operation[]): void {
    for (const { error } of this.faultsIn(operations, [])) throw error;
  }

  *faultsIn(operations: readonly Operation[], others: Iterable<Node>): Iterable<Fault> {
    const changed = new Map<Node, Set<Key> | undefined>();
    for (const node of others) changed.set(node, undefined);
    const splices = new Map<Node, SpliceOperation[]>();
    for (const operation of operations) {
      if (operation.type === 'create') for (const node of operation.nodes) changed.set(node, undefined);
      else if (operation.type === 'set') entryAt(changed, operation.node, () => new Set())?.add(operation.key);
      else if (operation.type === 'splice') entryAt(splices, operation.node, () => []).push(operation);
    }
    for (const [node, edits] of splices) {
      const indexes = changed.has(node) ? undefined : indexesAfter(edits);
      changed.set(node, indexes && new Set(indexes));
    }
    if (this.#watched.size) this.#addWatchers(changed);
    // Checks may rely on the structure, also that of other nodes, so those with one come last.
    const hasChecks = (node: Node): boolean => !!node.schema && rulesOf(node.schema).checks.length > 0;
    for (const isLast of [false, true]) {
      for (const [node, keys] of changed) {
        if (!node.isDisposed && hasChecks(node) === isLast) yield* this.#faultsOf(node, keys);
      }
    }
  }

  #faultsOf(node: Node, keys?: Iterable<Key>): Fault[] {
    const schema = schemaOf(node);
    if (!schema) return [];
    const validation = new Validation(true);
    const issues = untracked(() => {
      if (node.isCell) validation.addValue(node.proxy.value, schema);
      else validation.addContent(node.table.hasCells ? node.proxy : node.target, schema, keys);
      return validation.finish();
    });
    return issues.map(({ path, message }) => {
      const place = path.length ? ` at "${path.join('.')}"` : '';
      return {
        node,
        key: path[0],
        error: new ScatterError('INVALID_VALUE', `Node "${node.id}" is invalid${place}. ${message}`),
      };
    });
  }

  /** Adds the nodes above the changed ones whose checks may read those. */
  #addWatchers(changed: Map<Node, Set<Key> | undefined>): void {
    const isWatched = ({ schema }: Node): boolean => !schema || this.#watched.has(schema);
    for (const node of changed.keys()) {
      if (!isWatched(node)) continue;
      for (const parent of parentsOf(node)) {
        const keys = entryAt(changed, parent, () => new Set());
        // A slot can have a check of its own. All items of a list share theirs, which spares searching it.
        const itemSlot = parent.isArray && !parent.schema?.prefixItems ? parent.schema?.items : undefined;
        if (!keys || !parent.schema || (itemSlot && (itemSlot === node.schema || !rulesOf(itemSlot).checks.length)))
          continue;
        for (const key of keysLinking(parent, node)) keys.add(key);
      }
    }
  }
}

/**
 * From now on, rolls back each transaction that ends with an invalid value, with the error `INVALID_VALUE`.
 * What is there already is not checked. Returns the function that stops it.
 */
export function enforceSchemas(storage: AnyStorage): () => void {
  const table = tableOf(storage);
  const guard = (table.guard ??= new SchemaGuard(table)) as SchemaGuard;
  let isStopped = false;
  guard.users++;
  return () => {
    if (!isStopped && !--guard.users) table.guard = undefined;
    isStopped = true;
  };
}
