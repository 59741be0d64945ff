import { fail } from '../errors.js';
import { requireSchema, type PatchedSchema } from '../schema/patched-schema.js';
import { pathOf, showPlace, type ValidationIssue } from './issue.js';
import { Validation } from './validation.js';

// The issues can be far larger than the data: in a chain of invalid nodes, their paths grow with its square.
const MAX_ISSUES = 1_000_000;
const MAX_PATH_KEYS = 16_000_000;
const MAX_CHARACTERS = 64_000_000;

/**
 * What is wrong with a node or with plain data, as deep as the schema describes it. Empty if it is valid.
 * Throws `LIMIT_EXCEEDED` if the list would take hundreds of megabytes.
 */
export function validate(value: unknown, schema: PatchedSchema): ValidationIssue[] {
  const issues: ValidationIssue[] = [];
  let pathKeys = 0;
  let characters = 0;
  const validation = new Validation(false, (trail, finding) => {
    const path = pathOf(trail, finding);
    issues.push({ path, message: finding.message });
    pathKeys += path.length;
    characters += finding.message.length;
    if (issues.length <= MAX_ISSUES && pathKeys <= MAX_PATH_KEYS && characters <= MAX_CHARACTERS) return;
    const first = issues[0]!;
    fail('LIMIT_EXCEEDED', `There are too many issues to list. The first${showPlace(first.path)}: ${first.message}`);
  });
  validation.addValue(value, requireSchema(schema));
  validation.finish();
  return issues;
}
