import type { Data } from '../../data/values.js';
import { textPattern } from '../pattern.js';

const COMMON = ['type', 'title', 'default', 'enum', 'nullable', 'check', 'merge', 'byKey'];
const OF_OBJECTS = ['properties', 'patternProperties', 'additionalProperties', 'extends'];
const OF_ARRAYS = ['items', 'prefixItems'];
const OF_TYPELESS = ['$ref', 'oneOf', 'discriminator'];
const BOUNDS: Record<string, string[]> = {
  number: ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'],
  string: ['minLength', 'maxLength', 'pattern'],
  array: ['minItems', 'maxItems', 'uniqueItems'],
  object: ['minProperties', 'maxProperties'],
};

export const TYPES = ['object', 'array', 'string', 'number', 'integer', 'boolean', 'null', 'any'];

const USE_CHECK = 'Put the rule in "check"';

/** The rules of JSON Schema, from draft 4 to 2020-12, that are never applied, each with what to do instead. */
const NEVER_APPLIED: Record<string, string> = {
  allOf: 'Use "extends", or put the rules in "check"',
  anyOf: 'Use "oneOf"',
  not: USE_CHECK,
  if: USE_CHECK,
  then: USE_CHECK,
  else: USE_CHECK,
  format: 'Use "pattern", or put the rule in "check"',
  contains: USE_CHECK,
  minContains: USE_CHECK,
  maxContains: USE_CHECK,
  propertyNames: 'Use "patternProperties" with "additionalProperties: false"',
  dependencies: USE_CHECK,
  dependentRequired: USE_CHECK,
  dependentSchemas: USE_CHECK,
  additionalItems: 'Use "prefixItems" and "items"',
  unevaluatedItems: 'Use "items" or "maxItems"',
  unevaluatedProperties: 'Use "additionalProperties"',
  $dynamicRef: 'Use "$ref"',
  $recursiveRef: 'Use "$ref"',
};

/** The keywords that mean something for values of a type. */
export function keywordsFor(type: string): string[] {
  if (type === 'object') return [...COMMON, ...OF_OBJECTS, 'required', 'key', ...BOUNDS.object!];
  if (type === 'array') return [...COMMON, ...OF_ARRAYS, ...BOUNDS.array!];
  if (type === 'any') return [...COMMON, 'const', ...OF_TYPELESS, ...Object.values(BOUNDS).flat()];
  return [...COMMON, 'const', ...(BOUNDS[type === 'integer' ? 'number' : type] ?? [])];
}

/** Whether a field asks something of values, here or in JSON Schema. */
export function isRule(field: string): boolean {
  const isOurs = TYPES.some((type) => keywordsFor(type).includes(field));
  return (isOurs && field !== 'title' && field !== 'default') || Object.hasOwn(NEVER_APPLIED, field);
}

function isPattern(source: unknown): boolean {
  try {
    return typeof source === 'string' && !!textPattern(source);
  } catch {
    return false;
  }
}

/** What a keyword must be set to in order to have an effect, if this setting is something else. */
function settingNeeded(keyword: string, setting: unknown): string | false {
  const number = typeof setting === 'number' ? setting : NaN;
  switch (keyword) {
    case 'type':
      return typeof setting !== 'string' && 'one type, and use "nullable" or "oneOf" for more';
    case 'required':
      return !Array.isArray(setting) && setting !== false && 'the names of the properties, on their object';
    case 'enum':
    case 'prefixItems':
      return !Array.isArray(setting) && 'an array';
    case 'check':
      return typeof setting === 'function' && !('~standard' in setting) && 'a Standard Schema, as in "z.custom(fn)"';
    case 'uniqueItems':
      return typeof setting !== 'boolean' && 'true or false';
    case 'pattern':
      return !isPattern(setting) && 'a valid regular expression, as a string';
    case 'multipleOf':
      return !(number > 0 && number < Infinity) && 'a number above 0';
  }
  if (BOUNDS.number!.includes(keyword)) return Number.isNaN(number) && 'a number';
  return Object.values(BOUNDS).flat().includes(keyword) && !(number >= 0) && 'a number of 0 or more';
}

/** For a rule of JSON Schema that has no effect as it stands in this definition: what to do instead. */
export function fixForUnapplied(definition: Data, field: string): string | undefined {
  if (Object.hasOwn(NEVER_APPLIED, field)) return NEVER_APPLIED[field];
  const needed = settingNeeded(field, definition[field]);
  if (needed) return `Give it ${needed}`;
  const { type } = definition;
  const isTyped = typeof type === 'string';
  if (isTyped && (field === '$ref' || field === 'oneOf')) return 'Remove "type"';
  if (field === 'oneOf' && '$ref' in definition) return 'Keep either "$ref" or "oneOf"';
  if (isTyped && type !== 'any') return undefined;
  if (OF_ARRAYS.includes(field)) return `Move it to a definition with "type: 'array'"`;
  return OF_OBJECTS.includes(field) ? `Move it to a definition with "type: 'object'"` : undefined;
}
