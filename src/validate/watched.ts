import { isPlain } from '../data/values.js';
import { isSlotFor, type Schema } from '../schema/patched-schema.js';
import { schemasIn } from '../schema/registry.js';
import { demandsBeside, listedValues, rulesOf, type Demands } from './rules.js';

// Which edits can make more invalid than the slot that they write to.

function readsContent(schema: Schema): boolean {
  if (!schema.isObject() && !schema.isArray() && schema.type !== 'any') return false;
  const { checks, bounds } = rulesOf(schema);
  return checks.length > 0 || bounds.some(({ reads }) => reads === 'content') || !!listedValues(schema)?.some(isPlain);
}

/** The schemas whose nodes a rule further up may read, such as a `check` or `uniqueItems`. */
export function findWatched(all: Schema[]): Set<Schema> {
  const watched = new Set(all.filter(readsContent));
  for (const schema of watched) {
    for (const inner of schemasIn(schema)) if (!schema.extends?.includes(inner)) watched.add(inner);
    for (const other of all) if (other.isExtendedFrom(schema)) watched.add(other);
  }
  return watched;
}

function readsKeys({ required, bounds }: Demands): boolean {
  return required.size > 0 || bounds.some(({ reads }) => reads === 'size');
}

/**
 * The schemas whose nodes may sit in a slot that has its own rule on their keys or length, such as `minItems` beside
 * `$ref`. Null stands for the nodes without a schema.
 */
export function findMeasured(all: Schema[]): Set<Schema | null> {
  const measured = new Set<Schema | null>();
  const containers = all.filter((schema) => !schema.$target && (schema.isObject() || schema.isArray()));
  for (const slot of all) {
    if (!readsKeys(rulesOf(slot))) continue;
    const takesAny = slot.type === 'any' && !slot.$members;
    if (!takesAny && !slot.$target && !slot.$members) continue;
    const held = containers.filter(
      (schema) => takesAny || (isSlotFor(slot, schema, true) && readsKeys(demandsBeside(slot, schema))),
    );
    for (const schema of held) measured.add(schema);
    // A load can put a node without a schema into any slot.
    if (takesAny || held.length) measured.add(null);
  }
  return measured;
}

/** Whether a slot asks more of a node than the schema of that does. */
export function asksMore(slot: Schema, schema: Schema | null): boolean {
  if (listedValues(slot)) return true;
  const hasSchema = schema && isSlotFor(slot, schema, true);
  if (!hasSchema && slot.$members)
    return slot.$members.some((member) => asksMore(member, null)) || asksAny(rulesOf(slot));
  return asksAny(hasSchema ? demandsBeside(slot, schema) : rulesOf(slot));
}

function asksAny({ required, bounds, checks }: Demands): boolean {
  return required.size + bounds.length + checks.length > 0;
}
