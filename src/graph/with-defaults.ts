import { copyLeaf } from '../data/leaves.js';
import { copyData, forEachSlot } from '../data/slots.js';
import { isPlain, type Data } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import { addDefaults } from '../nodes/split.js';
import type { DataOf, InputOf } from '../schema/infer.js';
import { requireSchema, schemaFitting, type PatchedSchema, type Schema } from '../schema/patched-schema.js';

/**
 * A copy of plain data with the schema's defaults filled in at any depth, typed so that it can be assigned.
 * Nodes in it stay as they are, and so are linked.
 */
export function withDefaults<B>(schema: PatchedSchema<B>, data: InputOf<B>): DataOf<B> {
  const copies = new Map<object, Data>();
  const unfilled: [copy: Data, schema: Schema | null, openDefaults: readonly Schema[]][] = [];
  function fill(value: unknown, slot: Schema | null, openDefaults: readonly Schema[]): unknown {
    if (!isPlain(value) || nodeOf(value)) return value;
    let copy = copies.get(value);
    if (copy) return copy;
    copies.set(value, (copy = copyData(value)));
    unfilled.push([copy, schemaFitting(slot, value), openDefaults]);
    return copy;
  }
  const result = fill(data, requireSchema(schema), []);
  for (const [copy, own, openDefaults] of unfilled) {
    forEachSlot(copy, (value, key) => (copy[key] = fill(value, own && own.getDirectChildSchema(key), openDefaults)));
    if (own) addDefaults(copy, own, openDefaults, (value, property, open) => fill(copyLeaf(value), property, open));
  }
  return result as DataOf<B>;
}
