import { forEachSlot } from '../data/slots.js';
import { entryAt, isPlain, type Data, type Key, type UserData } from '../data/values.js';
import { fail } from '../errors.js';
import { readContent } from '../nodes/aspects.js';
import { nodeOf } from '../nodes/identity.js';
import { requireNode, tableOf, type AnyStorage } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import { create } from '../nodes/operations.js';
import { copyForNode, fillDefaults } from '../nodes/split.js';
import { transact } from '../nodes/transaction.js';
import type { DataOf } from '../schema/infer.js';
import { isSlotFor, keyOf, readKey, schemaFitting, type PatchedSchema, type Schema } from '../schema/patched-schema.js';

/** Options of `fromJson`. */
export interface FromJsonOptions {
  /** What to do about an id that no object has, or that several have: throw (the default), or keep it as it is. */
  unresolved?: 'error' | 'keep';
}

/** A path, from its last key back. */
type Trail = { key: Key; before: Trail } | undefined;

function show(trail: Trail): string {
  const keys: Key[] = [];
  for (; trail; trail = trail.before) keys.push(trail.key);
  return `"${keys.reverse().join('.')}"`;
}

function isByKey(slot: PatchedSchema | null): slot is Schema {
  return slot?.byKey === true;
}

/** Makes nodes of JSON in which links are ids: each `byKey` reference becomes a link to the object with that `key`. */
export function fromJson<B, Name extends keyof B & string>(
  storage: AnyStorage<B>,
  schema: Name,
  json: unknown,
  options?: FromJsonOptions,
): DataOf<B[Name]>;
/** The same for a schema taken from the registry. */
export function fromJson<B>(
  storage: AnyStorage,
  schema: PatchedSchema<B>,
  json: unknown,
  options?: FromJsonOptions,
): DataOf<B>;
export function fromJson(
  storage: AnyStorage,
  schema: unknown,
  json: unknown,
  { unresolved }: FromJsonOptions = {},
): unknown {
  const table = tableOf(storage);
  if (table.splitter) fail('UNSUPPORTED_OPERATION', 'Linked data reads JSON by import.');
  if (!isPlain(json)) fail('MALFORMED_DATA', 'The JSON must be an object or an array.');
  const made = new Map<Data, [Node, Trail]>();
  const byId = new Map<unknown, [Node, Trail][]>();
  const references: [holder: Node, slot: Schema, trail: NonNullable<Trail>][] = [];

  function refuseTwice(id: unknown, first: Trail, second: Trail): void {
    if (unresolved !== 'keep')
      fail('DUPLICATE_ID', `The id ${JSON.stringify(id)} is at both ${show(first)} and ${show(second)}.`);
  }

  function make(data: Data, slot: Schema | null, trail: Trail): Node {
    if (made.has(data)) return made.get(data)![0];
    const node = table.allocate(copyForNode(data, nodeOf(data)), schemaFitting(slot, data));
    made.set(data, [node, trail]);
    const id = readKey(keyOf(node.schema), data);
    if (id === undefined) return node;
    const namesakes = entryAt(byId, id, () => []);
    // Objects of unrelated kinds may share an id.
    const twin = namesakes.find(([other]) => isSlotFor(slot!, other.schema!, true));
    if (twin) refuseTwice(id, twin[1], trail);
    if (!twin || namesakes.length < 16) namesakes.push([node, trail]);
    return node;
  }

  const root = make(json, table.registry.require(schema), undefined);
  for (const [node, before] of made.values()) {
    forEachSlot(node.target, (value, key) => {
      const slot = node.schema && node.schema.getDirectChildSchema(key);
      if (isPlain(value)) node.target[key] = make(value, slot, { key, before }).proxy;
      else if (isByKey(slot) && value !== null && value !== undefined) references.push([node, slot, { key, before }]);
    });
  }
  for (const [{ target }, slot, trail] of references) {
    const id = target[trail.key];
    const [first, second] = (byId.get(id) ?? []).filter(([node]) => isSlotFor(slot, node.schema!, true));
    if (second) refuseTwice(id, first![1], second[1]);
    else if (first) target[trail.key] = first[0].proxy;
    else if (unresolved !== 'keep')
      fail('MISSING_NODE', `No object has the id ${JSON.stringify(id)}, which ${show(trail)} refers to.`);
  }
  const nodes = Array.from(made.values(), ([node]) => node);
  transact(table, () => {
    create(table, nodes);
    for (const node of nodes) fillDefaults(node);
  });
  return root.proxy;
}

/** A tree of plain data, in which each `byKey` reference is its target's id. Any other shared node is repeated. */
export function toJson(node: object): UserData {
  const top: Data = {};
  const open = new Set<Node>();
  // A step without a place to write to closes its node.
  const steps: [node: Node, into?: Data, trail?: Trail][] = [[requireNode(node, 'toJson'), top]];
  for (let step; (step = steps.pop());) {
    const [current, into, before] = step;
    if (!into) {
      open.delete(current);
      continue;
    }
    if (open.has(current))
      fail('UNSERIALIZABLE_VALUE', `The link at ${show(before)} closes a cycle. Give its schema "byKey".`);
    const copy = (into[before?.key ?? 'json'] = readContent(current));
    open.add(current);
    steps.push([current]);
    forEachSlot(copy, (value, key) => {
      const child = nodeOf(value);
      if (!child) return;
      if (!isByKey(current.schema && current.schema.getDirectChildSchema(key)))
        return void steps.push([child, copy, { key, before }]);
      copy[key] =
        readKey(keyOf(child.schema), child.proxy) ??
        fail('UNSERIALIZABLE_VALUE', `The target of ${show({ key, before })} has no key.`);
    });
  }
  return top.json;
}
