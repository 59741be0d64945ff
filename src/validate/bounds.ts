import { isPlain, type Data } from '../data/values.js';
import type { Bounds } from '../schema/definitions.js';
import type { Schema } from '../schema/patched-schema.js';
import { textPattern } from '../schema/pattern.js';
import { findRepeats, presentKeys } from './equality.js';
import { expectation, type Finding } from './issue.js';

/** One keyword of one schema, such as `minimum: 0`. It passes values of other kinds than its own. */
export interface Bound {
  /** What it reads: a primitive, how many slots an object or array has, or all that one leads to. */
  reads: 'primitive' | 'size' | 'content';
  test(value: unknown): Finding | undefined;
}

/** Returns nothing for a setting that the standard does not allow, which is then a field of the user's own. */
type BoundMaker = (setting: unknown) => Bound | undefined;

function primitiveBound(expected: string, isBroken: (value: unknown) => boolean): Bound {
  return {
    reads: 'primitive',
    test: (value) => (isBroken(value) ? { path: [], message: expectation(expected, value) } : undefined),
  };
}

function numberBound(
  words: string,
  limit: unknown,
  holds: (value: number, limit: number) => boolean,
): Bound | undefined {
  if (typeof limit !== 'number' || Number.isNaN(limit)) return undefined;
  return primitiveBound(`${words} ${limit}`, (value) => typeof value === 'number' && !holds(value, limit));
}

/** A number as digits times a power of ten, as JSON writes it. */
function toDecimal(number: number): [digits: bigint, exponent: number] {
  const [mantissa, exponent] = number.toExponential().split('e') as [string, string];
  const [whole, fraction = ''] = mantissa.split('.');
  return [BigInt(whole + fraction), Number(exponent) - fraction.length];
}

/** Divides in decimal, since in binary 19.99 is no multiple of 0.01. */
function isMultiple(value: number, step: number): boolean {
  if (Number.isSafeInteger(value) && Number.isSafeInteger(step)) return value % step === 0;
  if (!Number.isFinite(value)) return false;
  const [valueDigits, valueExponent] = toDecimal(value);
  const [stepDigits, stepExponent] = toDecimal(step);
  const scale = 10n ** BigInt(Math.abs(valueExponent - stepExponent));
  const remainder =
    valueExponent > stepExponent ? (valueDigits * scale) % stepDigits : valueDigits % (stepDigits * scale);
  return remainder === 0n;
}

interface Measure {
  unit: string;
  reads: Bound['reads'];
  /** Undefined for a value of another kind. */
  sizeOf: (value: unknown) => number | undefined;
}

export function isPlainObject(value: unknown): value is Data {
  return isPlain(value) && !Array.isArray(value);
}

export function isPlainArray(value: unknown): value is unknown[] {
  return isPlain(value) && Array.isArray(value);
}

function countCodePoints(text: string): number {
  let count = 0;
  for (let index = 0; index < text.length; index += text.codePointAt(index)! > 0xffff ? 2 : 1) count++;
  return count;
}

const CHARACTERS: Measure = {
  unit: 'characters',
  reads: 'primitive',
  sizeOf: (value) => (typeof value === 'string' ? countCodePoints(value) : undefined),
};
const ITEMS: Measure = {
  unit: 'items',
  reads: 'size',
  sizeOf: (value) => (isPlainArray(value) ? value.length : undefined),
};
const PROPERTIES: Measure = {
  unit: 'properties',
  reads: 'size',
  sizeOf: (value) => (isPlainObject(value) ? presentKeys(value).length : undefined),
};

function sizeBound(side: 'least' | 'most', { unit, reads, sizeOf }: Measure, limit: unknown): Bound | undefined {
  if (typeof limit !== 'number' || !(limit >= 0)) return undefined;
  return {
    reads,
    test(value) {
      const size = sizeOf(value);
      if (size === undefined || (side === 'least' ? size >= limit : size <= limit)) return undefined;
      return { path: [], message: `Expected at ${side} ${limit} ${unit}, but found ${size}.`, subject: value };
    },
  };
}

function patternBound(source: unknown): Bound | undefined {
  if (typeof source !== 'string') return undefined;
  try {
    const pattern = textPattern(source);
    return primitiveBound(`a match for /${source}/`, (value) => typeof value === 'string' && !pattern.test(value));
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

function testUniqueness(value: unknown): Finding | undefined {
  if (!isPlainArray(value)) return undefined;
  const repeats = findRepeats(value);
  if (!repeats.size) return undefined;
  const surplus = [...repeats.keys()].sort((a, b) => a - b);
  const message = `Expected unique items, but found that ${repeats.get(surplus[0]!)} and ${surplus[0]} are equal.`;
  return { path: [], message, subject: value, surplus };
}

const MAKERS: Record<keyof Bounds, BoundMaker> = {
  minimum: (limit) => numberBound('at least', limit, (value, least) => value >= least),
  maximum: (limit) => numberBound('at most', limit, (value, most) => value <= most),
  exclusiveMinimum: (limit) => numberBound('more than', limit, (value, below) => value > below),
  exclusiveMaximum: (limit) => numberBound('less than', limit, (value, above) => value < above),
  multipleOf: (step) =>
    Number.isFinite(step) && (step as number) > 0 ? numberBound('a multiple of', step, isMultiple) : undefined,
  minLength: (limit) => sizeBound('least', CHARACTERS, limit),
  maxLength: (limit) => sizeBound('most', CHARACTERS, limit),
  pattern: patternBound,
  minItems: (limit) => sizeBound('least', ITEMS, limit),
  maxItems: (limit) => sizeBound('most', ITEMS, limit),
  uniqueItems: (isOn) => (isOn === true ? { reads: 'content', test: testUniqueness } : undefined),
  minProperties: (limit) => sizeBound('least', PROPERTIES, limit),
  maxProperties: (limit) => sizeBound('most', PROPERTIES, limit),
};

/** The bounds that a schema states itself. A reference also has copies of its target's fields, which do not count. */
export function ownBounds(schema: Schema): Bound[] {
  const settings = schema as Partial<Bounds>;
  const copied = (schema.$target ?? {}) as Partial<Bounds>;
  return (Object.keys(MAKERS) as (keyof Bounds)[])
    .filter((keyword) => settings[keyword] !== copied[keyword])
    .flatMap((keyword) => MAKERS[keyword](settings[keyword]) ?? []);
}
