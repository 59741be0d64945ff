import { forEachSlot } from '../data/slots.js';
import { entryAt, isPlain, type Data, type Key } from '../data/values.js';
import { nodeOf, unwrap } from '../nodes/identity.js';
import type { PatchedSchema, Schema } from '../schema/patched-schema.js';
import { runCheck } from './checks.js';
import { extendTrail, shorten, type Finding, type Trail } from './issue.js';
import { describeAbsence, describeMisfit } from './misfit.js';
import { demandsBeside, isAllowedNull, missingKeys, rulesOf, schemaFor, type Demands } from './rules.js';

/** A check words its own issues, at any length. */
const MAX_MESSAGE_LENGTH = 500;

/** Hears what is wrong with the value at the end of a trail. It may throw to end the validation. */
export type Reporter = (trail: Trail, finding: Finding) => void;

/** Finds what is wrong with values, and with all that they lead to. */
export class Validation {
  readonly #reporter: Reporter;
  readonly #seen = new Map<Schema, Set<Data>>();
  readonly #waiting: [value: Data, schema: Schema, trail: Trail][] = [];
  /** Checks wait for the structure, on which they may rely. */
  readonly #toCheck: [value: unknown, demands: Demands, trail: Trail][] = [];
  #isSound = true;

  /** A shallow one does not look into a node that has its schema, trusting that it was checked when it changed. */
  constructor(
    readonly isShallow: boolean,
    reporter: Reporter,
  ) {
    this.#reporter = reporter;
  }

  addValue(given: unknown, slot: Schema, trail?: Trail): void {
    const value = unwrap(given);
    if (isAllowedNull(slot, value)) return;
    const rules = rulesOf(slot);
    if (!rules.fits(value)) return this.#report(trail, describeMisfit(slot, value));
    const schema = isPlain(value) ? schemaFor(slot, value) : null;
    if (schema !== slot) {
      const demands = schema ? demandsBeside(slot, schema) : rules;
      for (const key of missingKeys(demands, value)) {
        this.#report(trail, { ...describeAbsence(schema, key), subject: value });
      }
      this.addBounds(value, demands, trail);
      if (demands.checks.length) this.#toCheck.push([value, demands, trail]);
    }
    if (!schema || (this.isShallow && nodeOf(value)?.schema === schema)) return;
    const seen = entryAt(this.#seen, schema, () => new Set());
    if (seen.has(value as Data)) return;
    seen.add(value as Data);
    this.#waiting.push([value as Data, schema, trail]);
  }

  addBounds(value: unknown, { bounds }: Demands, trail?: Trail): void {
    for (const bound of bounds) {
      const finding = bound.test(value);
      if (finding) this.#report(trail, finding);
    }
  }

  /** Looks at these keys of an object or array, or at all. */
  addContent(value: Data, schema: Schema, keys?: Iterable<Key>, trail?: Trail): void {
    const rules = rulesOf(schema);
    for (const key of keys ?? keysOf(value, rules.required)) {
      const inner = Object.hasOwn(value, key) ? value[key] : undefined;
      const slot = schema.getDirectChildSchema(key);
      if (inner === undefined && !Array.isArray(value)) {
        if (rules.required.has(key as string)) this.#report(trail, describeAbsence(schema, key as string));
      } else if (!slot) {
        const isUnknown = schema.isObject() && schema.additionalProperties === false;
        if (isUnknown) this.#report(trail, { path: [key], message: 'Expected no such property.' });
      } else if (!isUnresolvedId(value, inner, slot)) this.addValue(inner, slot, extendTrail(trail, key));
    }
    if (rules.checks.length) this.#toCheck.push([value, rules, trail]);
  }

  finish(): void {
    for (const [value, schema, trail] of this.#waiting) {
      this.addBounds(value, rulesOf(schema), trail);
      this.addContent(value, schema, undefined, trail);
    }
    if (!this.#isSound) return;
    for (const [value, { checks }, trail] of this.#toCheck) {
      for (const check of checks) for (const finding of runCheck(check, value)) this.#report(trail, finding);
    }
  }

  #report(trail: Trail, finding: Finding): void {
    this.#isSound = false;
    this.#reporter(trail, { ...finding, message: shorten(String(finding.message), MAX_MESSAGE_LENGTH) });
  }
}

/** Of a run of holes, only the first counts. */
function keysOf(value: Data, required: ReadonlySet<string>): Iterable<Key> {
  if (!Array.isArray(value)) return required.size ? new Set([...Object.keys(value), ...required]) : Object.keys(value);
  const indexes: number[] = [];
  let next = 0;
  forEachSlot(value, (_, index) => {
    if (+index > next) indexes.push(next);
    indexes.push(+index);
    next = +index + 1;
  });
  if (next < value.length) indexes.push(next);
  return indexes;
}

/** In JSON, a `byKey` reference is its target's id. */
function isUnresolvedId(holder: Data, value: unknown, slot: PatchedSchema): boolean {
  return slot.byKey === true && (typeof value === 'string' || typeof value === 'number') && !nodeOf(holder);
}
