import { isRecord, type Data } from '../../data/values.js';
import { inDevelopment, warnOnce } from '../../development.js';
import { messageOf } from '../../errors.js';
import type { Schema } from '../patched-schema.js';
import { describeUnfitDefault } from './defaults.js';
import { fixForUnapplied, isRule, keywordsFor, TYPES } from './keywords.js';
import { isOneTypoApart } from './typos.js';

// A definition may have any fields, so none of these mistakes can be an error.

declare const process: { env: { NODE_ENV?: string } };

function describeField(definition: Data, type: string, field: string): string | undefined {
  const fix = fixForUnapplied(definition, field);
  if (fix) return `has "${field}", which is not applied. ${fix}`;
  if (isRule(field)) return undefined;
  const meant = keywordsFor(type).find((keyword) => !(keyword in definition) && isOneTypoApart(field, keyword));
  return meant && `has the unknown field "${field}". Did you mean "${meant}"? If not, give it a more distinct name`;
}

function describeType(type: unknown): string | undefined {
  if (typeof type !== 'string' || TYPES.includes(type)) return undefined;
  const meant = TYPES.find((known) => isOneTypoApart(type, known));
  return meant && `has the unknown type "${type}". Did you mean "${meant}"? If not, give it a more distinct name`;
}

function checkDefinition(definition: Data, schema: Schema): void {
  const fields = Object.keys(definition).filter((field) => definition[field] !== undefined);
  const problems = fields.map((field) => describeField(definition, schema.type, field));
  problems.push(describeType(definition.type));
  if (fields.includes('default')) problems.push(describeUnfitDefault(schema));
  for (const problem of problems) if (problem) warnOnce(`Schema "${schema.$schemaId}" ${problem}.`);
}

/** For what could not be resolved in a place where that is no error. */
function noteIgnored(reference: unknown, error: unknown): void {
  const asksSomething = isRecord(reference) ? Object.keys(reference).some(isRule) : typeof reference === 'string';
  if (asksSomething) warnOnce(`${messageOf(error)} Until that is fixed, it is not applied.`);
}

export const schemaWarnings = /* @__PURE__ */ inDevelopment(
  () => process.env.NODE_ENV !== 'production' && { checkDefinition, noteIgnored },
);
