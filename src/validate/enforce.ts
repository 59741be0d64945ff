import { ABSENT, slotOf } from '../data/slots.js';
import { entryAt, isObject, type Key } from '../data/values.js';
import { ScatterError } from '../errors.js';
import { nodeOf } from '../nodes/identity.js';
import { keysLinking, parentsOf } from '../nodes/links.js';
import type { Fault, Guard, Operation, SpliceOperation } from '../nodes/log.js';
import { tableOf, type AnyStorage } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import type { Table } from '../nodes/table.js';
import { untracked } from '../reactive/tracking.js';
import { schemaFitting, type Schema } from '../schema/patched-schema.js';
import { pathOf, showPlace, type Finding, type Trail } from './issue.js';
import { rulesOf } from './rules.js';
import { Validation } from './validation.js';
import { asksMore, findMeasured, findWatched } from './watched.js';

/** How far to climb for the schema that describes a node without one. It also ends a cycle. */
const MAX_CLIMB = 100;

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

function isAbsent(value: unknown): boolean {
  return value === undefined || value === ABSENT;
}

/** What has to be looked at after a commit. */
interface Suspects {
  /** The keys of each node. Undefined stands for all. */
  changed: Map<Node, Set<Key> | undefined>;
  /** The nodes that may have gained or lost a slot. */
  resized: Set<Node>;
}

function findSuspects(operations: readonly Operation[], others: Iterable<Node>): Suspects {
  const changed: Suspects['changed'] = new Map();
  const resized = new Set(others);
  for (const node of resized) changed.set(node, undefined);
  const splices = new Map<Node, SpliceOperation[]>();
  for (const operation of operations) {
    if (operation.type === 'create') for (const node of operation.nodes) changed.set(node, undefined);
    else if (operation.type === 'splice') entryAt(splices, operation.node, () => []).push(operation);
    else if (operation.type === 'set') {
      entryAt(changed, operation.node, () => new Set())?.add(operation.key);
      if (isAbsent(operation.old) !== isAbsent(operation.value)) resized.add(operation.node);
    }
  }
  for (const [node, edits] of splices) {
    const indexes = changed.has(node) ? undefined : indexesAfter(edits);
    changed.set(node, indexes && new Set(indexes));
    resized.add(node);
  }
  return { changed, resized };
}

function errorFor(node: Node, trail: Trail, finding: Finding): ScatterError {
  const place = showPlace(pathOf(trail, finding));
  return new ScatterError('INVALID_VALUE', `Node "${node.id}" is invalid${place}. ${finding.message}`);
}

class SchemaGuard implements Guard {
  /** How many calls of `enforceSchemas` have not been stopped. */
  users = 0;
  readonly #watched: Set<Schema>;
  readonly #measured: Set<Schema | null>;
  /** For the declared properties that no other rule can read: the test that a new primitive has to pass. */
  readonly #tests = new Map<Schema | null, Map<string, (value: unknown) => boolean>>();

  constructor({ registry }: Table) {
    const schemas = [...registry.schemas];
    this.#watched = findWatched(schemas);
    this.#measured = findMeasured(schemas);
    for (const schema of schemas) {
      if (this.#watched.has(schema)) continue;
      for (const [key, slot] of Object.entries(schema.properties ?? {})) {
        const { checks, bounds, fits } = rulesOf(slot);
        if (checks.length || slot.$members) continue;
        const passes = (value: unknown): boolean => fits(value) && !bounds.some((bound) => bound.test(value));
        entryAt(this.#tests, schema, () => new Map()).set(key, bounds.length ? passes : fits);
      }
    }
  }

  admits(node: Node, key: string, value: unknown): boolean {
    // A new key may be one too many.
    if (isAbsent(value) || isObject(value) || node.isCell || isAbsent(slotOf(node.data, key))) return false;
    return this.#tests.get(node.schema)?.get(key)?.(value) ?? false;
  }

  check(operations: readonly Operation[]): void {
    this.#inspect(findSuspects(operations, []), (node, trail, finding) => {
      throw errorFor(node, trail, finding);
    });
  }

  /** One fault for each slot, however much is wrong behind it. */
  faultsIn(operations: readonly Operation[], others: Iterable<Node>): Fault[] {
    const faults = new Map<Node, Map<Key | undefined, Fault>>();
    this.#inspect(findSuspects(operations, others), (node, trail, finding) => {
      // A node that breaks a bound of its slot is itself at fault, since it is a change to it that will mend that.
      const subject = trail?.length === 1 ? nodeOf(finding.subject) : undefined;
      const isWhole = subject !== undefined || trail === undefined;
      const byKey = entryAt(faults, subject ?? node, () => new Map());
      let error: ScatterError | undefined;
      for (const key of isWhole ? (finding.surplus ?? [finding.path[0]]) : [trail.firstKey]) {
        if (byKey.has(key)) continue;
        error ??= errorFor(node, trail, finding);
        byKey.set(key, { node: subject ?? node, key, error });
      }
    });
    return [...faults.values()].flatMap((byKey) => [...byKey.values()]);
  }

  #inspect(suspects: Suspects, report: (node: Node, trail: Trail, finding: Finding) => void): void {
    if (this.#watched.size || this.#measured.size) this.#addHolders(suspects);
    // Checks may rely on the structure, also that of other nodes, so those with one come last.
    const hasChecks = (node: Node): boolean => !!node.schema && rulesOf(node.schema).checks.length > 0;
    for (const isLast of [false, true]) {
      for (const [node, keys] of suspects.changed) {
        const schema = !node.isDisposed && hasChecks(node) === isLast && schemaOf(node);
        if (!schema) continue;
        const validation = new Validation(true, (trail, finding) => report(node, trail, finding));
        untracked(() => {
          if (node.isCell) validation.addValue(node.proxy.value, schema);
          else {
            const content = node.table.hasCells ? node.proxy : node.target;
            // The bounds of an object concern only how many keys it has.
            if (!keys || node.isArray || suspects.resized.has(node)) validation.addBounds(content, rulesOf(schema));
            validation.addContent(content, schema, keys);
          }
          validation.finish();
        });
      }
    }
  }

  /** Adds the nodes above the changed ones whose rules, or whose slots' rules, may read those. */
  #addHolders({ changed, resized }: Suspects): void {
    for (const node of changed.keys()) {
      const isWatched = node.schema ? this.#watched.has(node.schema) : this.#watched.size > 0;
      const isMeasured = node.isCell ? this.#measured.size > 0 : this.#measured.has(node.schema) && resized.has(node);
      if (!isWatched && !isMeasured) continue;
      for (const parent of parentsOf(node)) {
        const keys = entryAt(changed, parent, () => new Set());
        const schema = keys && !parent.isCell && schemaOf(parent);
        if (!schema) continue;
        // All items of a list share one slot. If that adds nothing, there is no need to search the list.
        const sharesSlot = parent.isArray && !schema.prefixItems;
        if (sharesSlot && !(schema.items && asksMore(schema.items, node.schema))) continue;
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
