import { entryAt } from '../data/values.js';
import { tagsOf, type PatchedSchema, type Schema } from '../schema/patched-schema.js';
import { isPlainObject } from './bounds.js';
import { expectation, oneOf, show, type Finding } from './issue.js';
import { candidatesFor, listedValues, membersFor, rulesOf } from './rules.js';

// The words for a value of the wrong type, and for one that is missing.

function choicesOf(schema: Schema): string[] {
  const { type, $members } = schema;
  const names = listedValues(schema)?.map(show) ??
    $members?.flatMap(choicesOf) ?? [type === 'null' ? type : `${/^[aeiou]/.test(type) ? 'an' : 'a'} ${type}`];
  return (schema as PatchedSchema).nullable === true ? [...names, 'null'] : names;
}

/** An enum can be long, and each item of a list may miss it. */
const wordings = new WeakMap<Schema, string>();

function expectedBy(schema: Schema): string {
  return entryAt(wordings, schema, () => oneOf(choicesOf(schema)));
}

function tagsIn(schema: Schema, key: string): readonly unknown[] {
  return schema.$members?.flatMap((member) => tagsIn(member, key)) ?? tagsOf(schema, key);
}

/** Why a value does not fit a slot. */
export function describeMisfit(slot: Schema, value: unknown): Finding {
  return (
    (slot.$members && describeUnionMisfit(slot, value)) ?? { path: [], message: expectation(expectedBy(slot), value) }
  );
}

function describeUnionMisfit(union: Schema, value: unknown): Finding | undefined {
  const key = union.discriminator;
  if (key !== undefined && isPlainObject(value)) {
    return { path: [key], message: expectation(oneOf(tagsIn(union, key).map(show)), value[key]) };
  }
  const matches = membersFor(union, value).length;
  if (matches > 1) return { path: [], message: expectation('exactly one member of the union to match', value) };
  if (matches) return undefined;
  // "Expected a number, but found 7" would not help where a member has the type, and a bound is broken.
  const bounds = candidatesFor(union, value).flatMap((member) => rulesOf(member).bounds);
  return bounds.map((bound) => bound.test(value)).find(Boolean);
}

export function describeAbsence(schema: Schema | null, key: string): Finding {
  const slot = schema?.getDirectChildSchema(key);
  const isSpecific = slot && (slot.type !== 'any' || slot.$members || listedValues(slot));
  return { path: [key], message: expectation(isSpecific ? expectedBy(slot) : 'a value', undefined) };
}
