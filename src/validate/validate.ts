import { forEachSlot } from '../data/slots.js';
import { entryAt, isPlain, type Data, type Key } from '../data/values.js';
import { nodeOf, unwrap } from '../nodes/identity.js';
import { requireSchema, type PatchedSchema, type Schema } from '../schema/patched-schema.js';
import {
  describeAbsence,
  describeLength,
  describeMisfit,
  rulesOf,
  runChecks,
  schemaFor,
  type ValidationIssue,
} from './rules.js';

/** A path, from its last key back. Copying the keys at each step would be quadratic in the depth. */
type Trail = { key: Key; before: Trail } | undefined;

/** Collects the issues of values, and of all that they lead to. */
export class Validation {
  readonly issues: ValidationIssue[] = [];
  readonly #seen = new Map<Schema, Set<Data>>();
  readonly #waiting: [value: Data, schema: Schema, trail: Trail][] = [];
  /** Checks wait for the structure, on which they may rely. */
  readonly #checks: (() => void)[] = [];

  /** A shallow one does not look into a node that has its schema, trusting that it was checked when it changed. */
  constructor(readonly isShallow: boolean) {}

  addValue(given: unknown, slot: Schema, trail?: Trail): void {
    const value = unwrap(given);
    const rules = rulesOf(slot);
    if (!rules.fits(value)) return this.#report(trail, describeMisfit(slot, value));
    const schema = isPlain(value) ? schemaFor(slot, value) : null;
    if (rules.checks.length) this.#addChecks(value, slot, trail, schema);
    if (!schema || (this.isShallow && nodeOf(value)?.schema === schema)) return;
    const seen = entryAt(this.#seen, schema, () => new Set());
    if (seen.has(value as Data)) return;
    seen.add(value as Data);
    this.#waiting.push([value as Data, schema, trail]);
  }

  /** Looks at these keys of an object or array, or at all. */
  addContent(value: Data, schema: Schema, keys?: Iterable<Key>, trail?: Trail): void {
    const { required, checks } = rulesOf(schema);
    if (Array.isArray(value)) {
      const message = describeLength(schema, value.length);
      if (message) this.#report(trail, { path: [], message });
    }
    for (const key of keys ?? keysOf(value, required)) {
      const inner = Object.hasOwn(value, key) ? value[key] : undefined;
      const slot = schema.getDirectChildSchema(key);
      if (inner === undefined && !Array.isArray(value)) {
        if (required.has(key as string))
          this.#report(trail, { path: [key], message: describeAbsence(schema, key as string) });
      } else if (!slot) {
        const isUnknown = schema.isObject() && schema.additionalProperties === false;
        if (isUnknown) this.#report(trail, { path: [key], message: 'Expected no such property.' });
      } else if (!isUnresolvedId(value, inner, slot)) this.addValue(inner, slot, { key, before: trail });
    }
    if (checks.length) this.#addChecks(value, schema, trail, null);
  }

  finish(): ValidationIssue[] {
    for (const [value, schema, trail] of this.#waiting) this.addContent(value, schema, undefined, trail);
    if (!this.issues.length) for (const check of this.#checks) check();
    return this.issues;
  }

  #addChecks(value: unknown, schema: Schema, trail: Trail, checkedAs: Schema | null): void {
    this.#checks.push(() => {
      for (const issue of runChecks(schema, value, checkedAs ? rulesOf(checkedAs).checks : []))
        this.#report(trail, issue);
    });
  }

  #report(trail: Trail, { path, message }: ValidationIssue): void {
    const start: Key[] = [];
    for (let step = trail; step; step = step.before) start.push(step.key);
    this.issues.push({ path: start.reverse().concat(path), message });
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

/** What is wrong with a node or with plain data, and with all that it leads to. The list is empty if it is valid. */
export function validate(value: unknown, schema: PatchedSchema): ValidationIssue[] {
  const validation = new Validation(false);
  validation.addValue(value, requireSchema(schema));
  return validation.finish();
}
