import { isRecord, put, type Data } from '../data/values.js';
import { fail } from '../errors.js';
import { Schema } from './patched-schema.js';

type Members = Record<string, Schema>;

function invalid(place: string, problem: string): never {
  fail('INVALID_SCHEMA', `Schema "${place}" ${problem}.`);
}

/** Resolves definitions into schemas. Names that they do not define come from `inherited`. */
export function compile(definitions: Data, inherited: ReadonlyMap<string, Schema>): Map<string, Schema> {
  const named = new Map(inherited);
  const compiled = new Map<unknown, Schema>();
  // A schema starts as a copy of its definition and is filled in later, so that references can loop.
  const unfilled = new Set<Schema>();
  const filling = new Set<Schema>();

  function declare(definition: unknown, place: string): Schema {
    if (!isRecord(definition) || typeof definition.type !== 'string') {
      invalid(place, 'must be a name, a schema or a definition with a "type"');
    }
    const schema = new Schema();
    for (const key of Object.keys(definition)) put(schema as unknown as Data, key, definition[key]);
    schema.$schemaId = place;
    compiled.set(definition, schema);
    unfilled.add(schema);
    return schema;
  }

  function resolve(reference: unknown, place: string): Schema {
    const aliases = new Set<string>();
    while (typeof reference === 'string') {
      if (aliases.has(reference)) invalid(place, `is in an alias loop: ${[...aliases, reference].join(' -> ')}`);
      aliases.add(reference);
      const isOwn = Object.hasOwn(definitions, reference);
      reference =
        isOwn && typeof definitions[reference] === 'string'
          ? definitions[reference]
          : (named.get(reference) ?? invalid(place, `refers to "${reference}", which is not defined`));
    }
    return reference instanceof Schema ? reference : (compiled.get(reference) ?? declare(reference, place));
  }

  function mergeMembers(schema: Schema, field: 'properties' | 'patternProperties'): void {
    const place = `${schema.$schemaId}/${field}`;
    const own: unknown = schema[field] ?? {};
    if (!isRecord(own)) invalid(place, 'must be an object');
    let members: Members = {};
    const layers = (schema.extends ?? []).map((base): Data => base[field] ?? {});
    for (const layer of [...layers, own]) {
      const resolved: Members = {};
      for (const [key, reference] of Object.entries(layer)) {
        if (reference === null) delete members[key];
        else put(resolved, key, resolve(reference, `${place}/${key}`));
      }
      // The first matching pattern wins, so overriding patterns go in front.
      members = { ...(field === 'patternProperties' && resolved), ...members, ...resolved };
    }
    if (schema[field] || Object.keys(members).length) schema[field] = Object.freeze(members);
  }

  function fill(schema: Schema): void {
    const place = schema.$schemaId;
    if (filling.has(schema)) {
      invalid(place, `is in an "extends" cycle: ${[...filling, schema].map((one) => one.$schemaId).join(' -> ')}`);
    }
    if (!unfilled.delete(schema)) return;
    filling.add(schema);
    if (schema.extends) {
      if (!Array.isArray(schema.extends)) invalid(`${place}/extends`, 'must be an array');
      schema.extends = schema.extends.map((reference, index) => {
        const base = resolve(reference, `${place}/extends/${index}`);
        if (!base.isObject() || !schema.isObject())
          invalid(place, `cannot extend "${base.$schemaId}": both must be objects`);
        fill(base);
        return base;
      });
    }
    filling.delete(schema);
    if (schema.items !== undefined) schema.items = resolve(schema.items, `${place}/items`);
    mergeMembers(schema, 'properties');
    mergeMembers(schema, 'patternProperties');
    for (const pattern of Object.keys(schema.patternProperties ?? {})) {
      try {
        new RegExp(pattern);
      } catch {
        invalid(`${place}/patternProperties/${pattern}`, 'is not a valid regular expression');
      }
    }
    Object.freeze(schema);
  }

  const entries = Object.entries(definitions);
  for (const [name, definition] of entries) {
    if (typeof definition !== 'string')
      named.set(name, definition instanceof Schema ? definition : declare(definition, name));
  }
  for (const [name] of entries) named.set(name, resolve(name, name));
  for (const schema of unfilled) fill(schema);
  return named;
}
