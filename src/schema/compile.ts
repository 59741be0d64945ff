import { isRecord, put, type Data } from '../data/values.js';
import { fail } from '../errors.js';
import { Schema, tagsOf } from './patched-schema.js';
import { keyPattern } from './pattern.js';
import { schemaWarnings } from './warnings/schema-warnings.js';

type Members = Record<string, Schema>;

function invalid(place: string, problem: string): never {
  fail('INVALID_SCHEMA', `Schema "${place}" ${problem}.`);
}

/** Beside a `type` any field is accepted, so what is no schema in these two stays a mere annotation. */
const LENIENT_PLACE = /\/(additionalProperties|prefixItems)/;

/** Resolves definitions into schemas. Names that they do not define come from `inherited`. */
export function compile(definitions: Data, inherited: ReadonlyMap<string, Schema>): Map<string, Schema> {
  const named = new Map(inherited);
  const compiled = new Map<unknown, Schema>();
  // A schema starts as a copy of its definition and is filled in later, so that references can loop.
  const unfilled = new Set<Schema>();
  const filling = new Set<Schema>();
  const unions: Schema[] = [];

  function declare(definition: unknown, place: string): Schema {
    if (
      !isRecord(definition) ||
      (typeof definition.type !== 'string' && !['oneOf', '$ref', 'const'].some((key) => key in definition))
    ) {
      invalid(place, 'must be a name, a schema or a definition with "type", "oneOf", "$ref" or "const"');
    }
    const schema = new Schema();
    for (const key of Object.keys(definition)) put(schema as unknown as Data, key, definition[key]);
    schema.$schemaId = place;
    if (schema.default === undefined && 'const' in definition) schema.default = definition.const;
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

  function resolveLeniently<T>(reference: T, place: string): T | Schema {
    try {
      return resolve(reference, place);
    } catch (error) {
      schemaWarnings?.noteIgnored(reference, error);
      return reference;
    }
  }

  function resolveFilled(reference: unknown, place: string): Schema {
    const schema = resolve(reference, place);
    fill(schema);
    return schema;
  }

  function resolveAll(schema: Schema & Data, field: 'extends' | 'oneOf'): Schema[] {
    const place = `${schema.$schemaId}/${field}`;
    const references = schema[field];
    if (!Array.isArray(references)) invalid(place, 'must be an array');
    return (schema[field] = references.map((reference, index) => resolveFilled(reference, `${place}/${index}`)));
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
    if (filling.has(schema)) {
      const names = [...filling, schema].map((one) => one.$schemaId).join(' -> ');
      invalid(schema.$schemaId, `is in ${schema.extends ? 'an "extends"' : 'a'} cycle: ${names}`);
    }
    if (!unfilled.delete(schema)) return;
    filling.add(schema);
    try {
      if (typeof schema.type === 'string') fillTyped(schema as Schema & Data);
      else fillTypeless(schema as Schema & Data);
    } catch (error) {
      if (!LENIENT_PLACE.test(schema.$schemaId)) throw error;
      schemaWarnings?.noteIgnored(schema, error);
      for (const key of Object.keys(schema)) if (key !== '$schemaId') delete (schema as Schema & Data)[key];
      schema.type = 'any';
    } finally {
      filling.delete(schema);
    }
    Object.freeze(schema);
  }

  function fillTypeless(schema: Schema & Data): void {
    if ('$ref' in schema) {
      const target = (schema.$ref = schema.$target = resolveFilled(schema.$ref, `${schema.$schemaId}/$ref`));
      for (const [key, value] of Object.entries(target)) if (schema[key] === undefined) put(schema, key, value);
    } else if ('oneOf' in schema) {
      schema.$members = resolveAll(schema, 'oneOf');
      unions.push(schema);
    }
    schema.type ??= 'any';
  }

  function fillTyped(schema: Schema & Data): void {
    const { $schemaId: place, prefixItems } = schema;
    for (const base of schema.extends ? resolveAll(schema, 'extends') : []) {
      if (!base.isObject() || !schema.isObject())
        invalid(place, `cannot extend "${base.$schemaId}": both must be objects`);
    }
    const additional = [...(schema.extends ?? []), schema].reduce<Schema['additionalProperties']>(
      (inherited, layer) => layer.additionalProperties ?? inherited,
      undefined,
    );
    if (additional !== undefined)
      schema.additionalProperties = resolveLeniently(additional, `${place}/additionalProperties`);
    if (Array.isArray(prefixItems)) {
      schema.prefixItems = prefixItems.map((item, index) => resolveLeniently(item, `${place}/prefixItems/${index}`));
    }
    if (schema.items !== undefined) schema.items = resolve(schema.items, `${place}/items`);
    mergeMembers(schema, 'properties');
    mergeMembers(schema, 'patternProperties');
    for (const pattern of Object.keys(schema.patternProperties ?? {})) {
      try {
        keyPattern(pattern);
      } catch {
        invalid(`${place}/patternProperties/${pattern}`, 'is not a valid regular expression');
      }
    }
  }

  const entries = Object.entries(definitions);
  for (const [name, definition] of entries) {
    if (typeof definition !== 'string')
      named.set(name, definition instanceof Schema ? definition : declare(definition, name));
  }
  for (const [name] of entries) named.set(name, resolve(name, name));
  for (const schema of unfilled) fill(schema);
  unions.forEach(assertDistinct);
  for (const [definition, schema] of compiled) schemaWarnings?.checkDefinition(definition as Data, schema);
  return named;
}

function assertDistinct({ $schemaId, $members, discriminator }: Schema): void {
  if (LENIENT_PLACE.test($schemaId)) return;
  const objects = $members!.filter((member) => member.isObject());
  const tags = objects.map((member) => (discriminator === undefined ? [null] : tagsOf(member, discriminator)));
  if (tags.some((own) => !own.length) || new Set(tags.flat()).size < tags.flat().length) {
    invalid($schemaId, 'needs a "discriminator" at which each object has a "const" of its own');
  }
}
