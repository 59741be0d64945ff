import { isRecord } from '../data/values.js';
import { CHANGES_VERSION, type Changes } from '../encoding/commit.js';
import { assertVersion } from '../encoding/limits.js';
import { fail } from '../errors.js';

const isString = (value: unknown): value is string => typeof value === 'string';

function isChange(change: unknown): boolean {
  if (!isRecord(change)) return false;
  const { op, ids, nodeId, next, index } = change;
  if (op === 'create' || op === 'dispose') return Array.isArray(change.nodes);
  if (op === 'rename')
    return (
      Array.isArray(ids) &&
      Array.from(ids).every((pair) => Array.isArray(pair) && isString(pair[0]) && isString(pair[1]))
    );
  if (op === 'set') return isString(nodeId) && isString(change.key) && (next === undefined || isString(next));
  const isPosition = Number.isInteger(index) && (index as number) >= 0;
  return (
    op === 'splice' && isString(nodeId) && isPosition && Array.isArray(change.removed) && Array.isArray(change.inserted)
  );
}

/** Checks the version and the outline. Values and nodes are checked as they are decoded. */
export function assertChanges(changes: unknown): asserts changes is Changes {
  if (!isRecord(changes)) fail('MALFORMED_DATA', 'Pass the "changes" of a commit.');
  assertVersion('The change set', changes.version, CHANGES_VERSION);
  if (!Array.isArray(changes.ops)) fail('MALFORMED_DATA', 'The change set has no "ops" array.');
  const position = changes.ops.findIndex((change) => !isChange(change));
  if (position >= 0)
    fail('MALFORMED_DATA', `Change ${position} is malformed: an unknown "op", or a field of the wrong type.`);
}
