import { isObject, isPlain, isThenable, tagOf, type Data, type Key } from '../data/values.js';
import { fail, messageOf } from '../errors.js';
import { nodeOf } from '../nodes/identity.js';
import type { StandardSchema } from '../schema/definitions.js';
import { isSlotFor, schemaFitting, tagsOf, type PatchedSchema, type Schema } from '../schema/patched-schema.js';

// What one schema asks of one value. None of this descends into the value.

/** One thing that is wrong with a value. */
export interface ValidationIssue {
  /** The keys that lead to it. Array indexes are numbers. */
  path: (string | number)[];
  /** What was expected, and what is there. */
  message: string;
}

interface StandardResult {
  issues?: readonly { message: string; path?: readonly (PropertyKey | { key: PropertyKey })[] }[];
}

/** A schema's keywords, with those of its bases, in a form that is quick to apply. */
export interface Rules {
  required: ReadonlySet<string>;
  checks: readonly StandardSchema[];
  /** Whether a value has the right type, and is among the listed ones. */
  fits: (value: unknown) => boolean;
}

const TYPE_TESTS = new Map<string, (value: unknown) => boolean>([
  ['string', (value) => typeof value === 'string'],
  ['number', (value) => Number.isFinite(value)],
  ['boolean', (value) => typeof value === 'boolean'],
  ['null', (value) => value === null],
  ['object', (value) => isPlain(value) && !Array.isArray(value)],
  ['array', (value) => isPlain(value) && Array.isArray(value)],
]);

const cache = new WeakMap<Schema, Rules>();

export function rulesOf(schema: Schema): Rules {
  let rules = cache.get(schema);
  if (rules) return rules;
  const { required, check } = schema as PatchedSchema;
  const bases = schema.$target ? [schema.$target] : (schema.extends ?? []);
  const isRemoved = (key: string, base: Schema): boolean => !!base.properties?.[key] && !schema.properties?.[key];
  const inherited = bases.flatMap((base) => [...rulesOf(base).required].filter((key) => !isRemoved(key, base)));
  const checks = new Set(bases.flatMap((base) => rulesOf(base).checks));
  if (check?.['~standard']) checks.add(check);
  rules = {
    required: new Set([...inherited, ...(Array.isArray(required) ? (required as string[]) : [])]),
    checks: [...checks],
    fits: createTest(schema),
  };
  cache.set(schema, rules);
  return rules;
}

function listedValues(schema: PatchedSchema): readonly unknown[] | undefined {
  if (schema.const !== undefined) return [schema.const];
  return Array.isArray(schema.enum) ? schema.enum : undefined;
}

function sameJson(a: unknown, b: unknown): boolean {
  if (!isPlain(a) || !isPlain(b) || Array.isArray(a) !== Array.isArray(b)) return a === b;
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => sameJson(a[key], b[key]));
}

function createTest(schema: Schema): Rules['fits'] {
  const listed = listedValues(schema);
  const hasType = schema.$members
    ? (value: unknown): boolean =>
        (isPlain(value) && !!schemaFor(schema, value)) || membersFor(schema, value).length === 1
    : (TYPE_TESTS.get(schema.type) ?? (() => true));
  const fits: Rules['fits'] = listed
    ? (value) => hasType(value) && listed.some((allowed) => sameJson(allowed, value))
    : hasType;
  return (schema as PatchedSchema).nullable === true ? (value) => value === null || fits(value) : fits;
}

/** The members of a union that a value without a schema of its own fits. */
function membersFor({ $members }: Schema, value: unknown): Schema[] {
  return $members!
    .filter((member) => !member.isObject() || !isPlain(value))
    .filter((member) => rulesOf(member).fits(value) && !runChecks(member, value).length);
}

/** The schema that describes the inside of a value. For a node that belongs in the slot, that is its own. */
export function schemaFor(slot: Schema, value: Data): Schema | null {
  const own = nodeOf(value)?.schema;
  return own && isSlotFor(slot, own, true) ? own : schemaFitting(slot, value);
}

function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (isPlain(value)) return Array.isArray(value) ? 'an array' : 'an object';
  return isObject(value) || typeof value === 'function' ? `a ${tagOf(value)}` : String(value);
}

function expectedBy(schema: Schema): string[] {
  const { type, $members } = schema;
  const names = listedValues(schema)?.map(show) ??
    $members?.flatMap(expectedBy) ?? [type === 'null' ? type : `${/^[aeiou]/.test(type) ? 'an' : 'a'} ${type}`];
  return (schema as PatchedSchema).nullable === true ? [...names, 'null'] : names;
}

export function expectation(expected: string[], value: unknown): string {
  return `Expected ${[...new Set(expected)].join(' or ')}, but found ${value === undefined ? 'nothing' : show(value)}.`;
}

function tagsIn(schema: Schema, key: string): readonly unknown[] {
  return schema.$members?.flatMap((member) => tagsIn(member, key)) ?? tagsOf(schema, key);
}

/** Why a value does not fit a slot. */
export function describeMisfit(slot: Schema, value: unknown): ValidationIssue {
  const key = slot.$members && slot.discriminator;
  if (key !== undefined && isPlain(value) && !Array.isArray(value)) {
    return { path: [key], message: expectation(tagsIn(slot, key).map(show), value[key]) };
  }
  const isAmbiguous = slot.$members && membersFor(slot, value).length > 1;
  return {
    path: [],
    message: expectation(isAmbiguous ? ['exactly one member of the union to match'] : expectedBy(slot), value),
  };
}

export function describeAbsence(schema: Schema, key: string): string {
  const slot = schema.getDirectChildSchema(key);
  return expectation(
    slot && (slot.type !== 'any' || slot.$members || listedValues(slot)) ? expectedBy(slot) : ['a value'],
    undefined,
  );
}

export function describeLength(schema: Schema, length: number): string | undefined {
  const { minItems = 0, maxItems = Infinity } = schema as PatchedSchema;
  if (length < minItems) return `Expected at least ${minItems} items, but found ${length}.`;
  return length > maxItems ? `Expected at most ${maxItems} items, but found ${length}.` : undefined;
}

/** Runs a schema's Standard Schemas, except those in `done`. */
export function runChecks(schema: Schema, value: unknown, done: readonly StandardSchema[] = []): ValidationIssue[] {
  const issues: ValidationIssue[] = [];
  if (value === null && (schema as PatchedSchema).nullable === true) return issues;
  for (const check of rulesOf(schema).checks) {
    if (done.includes(check)) continue;
    const result = attempt(check, value);
    if (isThenable(result)) fail('INVALID_SCHEMA', `The check of schema "${schema.$schemaId}" cannot be async.`);
    for (const { message, path = [] } of (result as StandardResult).issues ?? []) {
      issues.push({ path: Array.from(path, (step) => (typeof step === 'object' ? step.key : step) as Key), message });
    }
  }
  return issues;
}

/** A check that throws has met data that it was not written for. */
function attempt(check: StandardSchema, value: unknown): unknown {
  try {
    return check['~standard'].validate(value);
  } catch (error) {
    return { issues: [{ message: `A check threw: ${messageOf(error)}` }] };
  }
}
