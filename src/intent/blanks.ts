import { isObject, put, type Data } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import { forEachLink } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';
import { NOWHERE, type Change } from './changes.js';
import type { Commit } from './commit.js';
import { isRecordBySchema, isWhole } from './copies.js';
import { keyValueOf } from './likeness.js';

// `tags ??= []` and `tags = [...(tags ?? []), mine]` do not mean "my list in place of yours". They mean the one
// list that belongs at that key. So a collection at a vacant key counts as a blank one that its writer then filled.

/** An object that starts with more values of its own is a thing, and not a collection. */
const MAX_FIRST_VALUES = 2;

/** If a change opens a collection: what it and the defaults in it hold when they are blank, the collection first. */
export function findBlanks(
  commit: Commit,
  { node: holder, oldKey, old, key, value }: Change,
): Map<Node, Data> | undefined {
  const node = typeof key === 'string' && (oldKey === NOWHERE || old == null) ? nodeOf(value) : undefined;
  if (!node || node.isCell || commit.scope.has(node) || isWhole(node, holder, key)) return undefined;
  const first = commit.contentBefore(node);
  if (Array.isArray(first)) {
    const areCoordinates = first.length > 1 && first.every((item) => typeof item === 'number');
    return areCoordinates || node.schema?.prefixItems ? undefined : new Map([[node, [] as unknown as Data]]);
  }
  const blank: Data = {};
  for (const [name, { default: fallback }] of node.schema?.$defaulted ?? [])
    put(blank, name, isObject(fallback) ? first[name] : fallback);
  const own = Object.keys(first).filter((name) => !Object.hasOwn(blank, name));
  if (keyValueOf(node) !== undefined || (own.length > MAX_FIRST_VALUES && !isRecordBySchema(node))) return undefined;
  const blanks = new Map([[node, blank]]);
  for (const [inner, content] of blanks) {
    if (commit.scope.has(inner)) return undefined;
    forEachLink(content, (child) => blanks.has(child) || blanks.set(child, commit.contentBefore(child)));
  }
  return blanks;
}
