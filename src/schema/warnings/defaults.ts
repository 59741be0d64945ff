import { entryAt, isObject, isPlain } from '../../data/values.js';
import { heldValues } from '../../development.js';
import { schemaFitting, type PatchedSchema, type Schema } from '../patched-schema.js';

function hasType(value: unknown, type: string): boolean {
  if (type === 'object' || type === 'array') return isPlain(value) && Array.isArray(value) === (type === 'array');
  if (type === 'integer') return Number.isInteger(value);
  if (type === 'null') return value === null;
  // What a type of the user's own takes is not known.
  return !['string', 'number', 'boolean'].includes(type) || typeof value === type;
}

/** The keyword that rules a value out, if one does. It does not look inside the value. */
function keywordAgainst(value: unknown, schema: Schema): string | undefined {
  const { nullable, const: only, enum: listed } = schema as PatchedSchema;
  if (value === null && nullable) return undefined;
  if (!hasType(value, schema.type)) return 'type';
  if (schema.$members?.every((member) => keywordAgainst(value, member))) return 'oneOf';
  // An object is not the listed one even where it equals it.
  if (isObject(value)) return undefined;
  if (only !== undefined && only !== value) return 'const';
  return Array.isArray(listed) && !listed.includes(value) ? 'enum' : undefined;
}

/** The first thing in a schema's default that the schema does not allow, and how to fix it. */
export function describeUnfitDefault(schema: Schema): string | undefined {
  const places: [value: unknown, slot: Schema, path: string][] = [[schema.default, schema, 'default']];
  const seen = new Map<Schema, Set<object>>();
  for (const [value, slot, path] of places) {
    const keyword = keywordAgainst(value, slot);
    if (keyword) {
      const fix = value === null ? 'Add "nullable: true", or change the default' : 'Change one of the two';
      return `has a "${path}" that does not fit its "${keyword}". ${fix}`;
    }
    if (!isPlain(value)) continue;
    const own = schemaFitting(slot, value);
    const visited = own && entryAt(seen, own, () => new Set());
    if (!visited || visited.has(value)) continue;
    visited.add(value);
    for (const [key, child] of heldValues(value)) {
      const childSlot = own.getDirectChildSchema(key);
      if (childSlot && child !== undefined) places.push([child, childSlot, `${path}.${key}`]);
    }
  }
  return undefined;
}
