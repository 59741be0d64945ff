import { entryAt, isPlain, type Data } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import type { StandardSchema } from '../schema/definitions.js';
import { isSlotFor, schemaFitting, type PatchedSchema, type Schema } from '../schema/patched-schema.js';
import { isPlainArray, isPlainObject, ownBounds, type Bound } from './bounds.js';
import { runCheck } from './checks.js';
import { sameJson } from './equality.js';

// What one schema asks of one value, apart from what the schemas of its properties and items ask.

/** What is asked of a value that has the right type. These add up: a schema has its own, and those of its bases. */
export interface Demands {
  required: ReadonlySet<string>;
  bounds: readonly Bound[];
  checks: readonly StandardSchema[];
}

/** A schema's keywords, in a form that is quick to apply. */
export interface Rules extends Demands {
  /** Whether a value has the right type, and is among the listed ones. */
  fits: (value: unknown) => boolean;
  /** For `demandsBeside`. */
  beside: Map<Schema, Demands>;
}

const TYPE_TESTS = new Map<string, (value: unknown) => boolean>([
  ['string', (value) => typeof value === 'string'],
  ['number', Number.isFinite],
  ['integer', Number.isInteger],
  ['boolean', (value) => typeof value === 'boolean'],
  ['null', (value) => value === null],
  ['object', isPlainObject],
  ['array', isPlainArray],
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
    bounds: [...new Set(bases.flatMap((base) => rulesOf(base).bounds)), ...ownBounds(schema)],
    checks: [...checks],
    fits: createTest(schema),
    beside: new Map(),
  };
  cache.set(schema, rules);
  return rules;
}

/**
 * What a slot asks of an object or array beyond what the schema of that does. A node has no reference or union as
 * its schema, so the keywords beside `$ref` and `oneOf` stay with the slot.
 */
export function demandsBeside(slot: Schema, schema: Schema): Demands {
  return entryAt(rulesOf(slot).beside, schema, () => {
    const layers: Rules[] = [];
    let inner = slot;
    while (inner.$target || inner.$members) {
      layers.push(rulesOf(inner));
      inner = inner.$target ?? memberHolding(inner.$members!, schema);
    }
    // The schema may be a subtype of the innermost, and have removed a property that this requires.
    const known = [rulesOf(inner), rulesOf(schema)];
    function added<T>(pick: (rules: Rules) => Iterable<T>): T[] {
      const all = new Set(layers.flatMap((rules) => [...pick(rules)]));
      for (const rules of known) for (const demand of pick(rules)) all.delete(demand);
      return [...all];
    }
    return {
      required: new Set(added(({ required }) => required)),
      bounds: added(({ bounds }) => bounds),
      checks: added(({ checks }) => checks),
    };
  });
}

function memberHolding(members: Schema[], schema: Schema): Schema {
  const exact = members.find((member) => isSlotFor(member, schema, false));
  return exact ?? members.find((member) => isSlotFor(member, schema, true))!;
}

/** The values that `const` and `enum` both allow, and the target of a reference too. Undefined allows all. */
export function listedValues(schema: Schema): readonly unknown[] | undefined {
  const { const: constant, enum: choices } = schema as PatchedSchema;
  const target: PatchedSchema | undefined = schema.$target;
  const lists: (readonly unknown[])[] = [];
  if (constant !== undefined) lists.push([constant]);
  // A reference has a copy of its target's list, which need not be compared with itself.
  if (Array.isArray(choices) && choices !== target?.enum) lists.push(choices);
  const inherited = schema.$target && listedValues(schema.$target);
  if (inherited) lists.push(inherited);
  const [first, ...others] = lists;
  return others.length ? first!.filter((value) => others.every((list) => isListed(list, value))) : first;
}

function isListed(list: readonly unknown[], value: unknown): boolean {
  return list.some((allowed) => sameJson(allowed, value));
}

export function isAllowedNull(schema: PatchedSchema, value: unknown): boolean {
  return value === null && schema.nullable === true;
}

function createTest(schema: Schema): Rules['fits'] {
  const listed = listedValues(schema);
  const hasType = schema.$members
    ? (value: unknown): boolean =>
        (isPlain(value) && !!schemaFor(schema, value)) || membersFor(schema, value).length === 1
    : (TYPE_TESTS.get(schema.type) ?? (() => true));
  const fits: Rules['fits'] = listed ? (value) => hasType(value) && isListed(listed, value) : hasType;
  return (schema as PatchedSchema).nullable === true ? (value) => value === null || fits(value) : fits;
}

/** The keys that are required, and that an object lacks. */
export function missingKeys({ required }: Demands, value: unknown): string[] {
  if (!required.size || !isPlainObject(value)) return [];
  return [...required].filter((key) => !Object.hasOwn(value, key) || value[key] === undefined);
}

/** The members of a union whose type a value without a schema of its own has. */
export function candidatesFor({ $members }: Schema, value: unknown): Schema[] {
  return $members!.filter((member) => (!member.isObject() || !isPlain(value)) && rulesOf(member).fits(value));
}

/** Those of them under which it is valid. */
export function membersFor(union: Schema, value: unknown): Schema[] {
  return candidatesFor(union, value).filter((member) => {
    if (isAllowedNull(member, value)) return true;
    const rules = rulesOf(member);
    if (missingKeys(rules, value).length || rules.bounds.some((bound) => bound.test(value))) return false;
    return rules.checks.every((check) => !runCheck(check, value).length);
  });
}

/** The schema that describes the inside of a value. For a node that belongs in the slot, that is its own. */
export function schemaFor(slot: Schema, value: Data): Schema | null {
  const own = nodeOf(value)?.schema;
  return own && isSlotFor(slot, own, true) ? own : schemaFitting(slot, value);
}
