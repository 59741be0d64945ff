import { ABSENT } from '../data/slots.js';
import { diffTexts } from '../data/text-diff.js';
import { entryAt, type Key } from '../data/values.js';
import { encodeData, encodeValue, type Json } from '../encoding/codec.js';
import { renamedOnRevival } from '../graph/revive.js';
import { nodeOf } from '../nodes/identity.js';
import { forEachLink, forEachUnlinked } from '../nodes/links.js';
import type { Operation, SetOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';
import { Packer, type Rows } from './rows.js';

/** From this length on, a string's edits are written in its place. */
const LONG_TEXT = 64;
/** Replaying an edit of something long takes time for its length, so it counts for up to this many characters more. */
const MAX_SURCHARGE = 100;

export interface JournalEntry {
  /** Steps as JSON, without the outer brackets. */
  steps: string;
  /** What it adds to the cost of opening, in characters. */
  weight: number;
  /** How many nodes it probably leaves unreachable. */
  garbage: number;
}

/** The operations that concern stored nodes, with repeated writes to one key as one. */
function netOperations(rows: Rows, operations: readonly Operation[]): [row: number, operation: Operation][] {
  const net: [number, Operation][] = [];
  const latest = new Map<Node, Map<string, SetOperation>>();
  for (const operation of operations) {
    const row = 'node' in operation ? rows.get(operation.node) : undefined;
    if (row === undefined) continue;
    if (operation.type !== 'set') {
      net.push([row, operation]);
      continue;
    }
    const byKey = entryAt(latest, operation.node, () => new Map());
    const earlier = byKey.get(operation.key);
    if (earlier && operation.old !== ABSENT && operation.value !== ABSENT) earlier.value = operation.value;
    else {
      byKey.set(operation.key, { ...operation });
      net.push([row, byKey.get(operation.key)!]);
    }
  }
  return net;
}

/** Nodes that lost their last link, and what only they link to. A cycle counts for less than it is. */
function countGarbage(rows: Rows, operations: readonly Operation[]): number {
  const garbage = new Set<Node>();
  for (const operation of operations) {
    if (operation.type !== 'dispose')
      forEachUnlinked(operation, (node) => !node.linkCount && rows.get(node) !== undefined && garbage.add(node));
    else for (const node of operation.nodes) if (rows.get(node) !== undefined) garbage.add(node);
  }
  for (const { data } of garbage) forEachLink(data, (child) => child.linkCount === 1 && garbage.add(child));
  return garbage.size;
}

/** Describes committed operations. Nodes that they bring in get rows, and are packed as they are now. */
export function describeOperations(rows: Rows, operations: readonly Operation[]): JournalEntry {
  const garbage = countGarbage(rows, operations);
  const packer = new Packer(rows);
  const steps: Json[][] = [];
  let surcharge = 0;
  const charge = (length: number): void => void (surcharge += Math.min(length / 1000, MAX_SURCHARGE));
  function encode(value: unknown, holder: Node, key: Key): Json {
    const child = nodeOf(value);
    return child ? [packer.rowOf(child)] : encodeValue(value, holder.id, key);
  }
  function describeSet({ node, key, old, value, next }: SetOperation): Json[] {
    if (value === ABSENT) return [key];
    if (typeof old !== 'string' || typeof value !== 'string' || value.length < LONG_TEXT) {
      return old === ABSENT && next !== undefined
        ? [key, encode(value, node, key), next]
        : [key, encode(value, node, key)];
    }
    charge(old.length);
    return [
      key,
      ['text', ...diffTexts(old, value).flatMap(({ index, removed, inserted }) => [index, removed.length, inserted])],
    ];
  }
  // A node that comes back may have lost its id.
  for (const operation of operations) {
    for (const node of operation.type === 'create' && operation.isRevival ? operation.nodes : []) {
      const row = rows.get(node);
      if (row !== undefined && renamedOnRevival.has(node)) steps.push([row, null, node.id]);
    }
  }
  for (const [row, operation] of netOperations(rows, operations)) {
    if (operation.type === 'set') steps.push([row, ...describeSet(operation)]);
    else if (operation.type === 'rename') steps.push([row, null, operation.node.id]);
    else if (operation.type === 'splice') {
      const { node, index, removed, inserted } = operation;
      if (removed.length !== inserted.length) charge(Math.max((node.target.length as number) - index, 0));
      steps.push([
        row,
        index,
        removed.length,
        encodeData(inserted, (item, offset) => encode(item, node, index + +offset)),
      ]);
    }
  }
  const packs: Json[][] = [];
  while (!packer.isDone) packs.push(packer.nextStep());
  const text = JSON.stringify([...packs.filter((pack) => pack.length), ...steps]).slice(1, -1);
  return { steps: text, weight: text.length + surcharge, garbage };
}
