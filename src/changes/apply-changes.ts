import { ABSENT, commonEnds, sliceItems, slotOf } from '../data/slots.js';
import { isObject } from '../data/values.js';
import { Stage } from '../dump/stage.js';
import { decodeItems, decodeNode } from '../encoding/codec.js';
import type { Change, Changes } from '../encoding/commit.js';
import { assertDumpedNode, malformedNode, type DumpedNode } from '../encoding/dumped-node.js';
import { createBudget, type Budget, type Limits } from '../encoding/limits.js';
import { fail } from '../errors.js';
import { nodeOf } from '../nodes/identity.js';
import { parentsOf } from '../nodes/links.js';
import { tableOf } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import { dispose, rename, setKey, splice } from '../nodes/operations.js';
import type { Table } from '../nodes/table.js';
import { transact } from '../nodes/transaction.js';
import type { ScatterStorage, TransactOptions } from '../storage.js';
import { assertChanges } from './check-changes.js';

function conflict(nodeId: string, problem: string): never {
  fail('CHANGE_CONFLICT', `Node "${nodeId}" ${problem}. Apply changes in order, to the state that they were made in.`);
}

function requireNode(table: Table, id: string): Node {
  return table.lookUp(id) ?? conflict(id, 'does not exist');
}

/** A leaf can change in place without a commit, so its content says nothing about the state. */
function fits(stored: unknown, expected: unknown): boolean {
  return Object.is(stored, expected) || [stored, expected].every((value) => isObject(value) && !nodeOf(value));
}

function applyRename(table: Table, ids: [string, string][]): void {
  const nodes = ids.map(([from]) => requireNode(table, from));
  if (nodes.length > 1) for (const node of nodes) rename(node, table.defaultId(node));
  ids.forEach(([, to], position) => {
    if ((table.lookUp(to) ?? nodes[position]) !== nodes[position]) conflict(to, 'exists already');
    rename(nodes[position]!, to);
  });
}

function applyCreate(table: Table, nodes: DumpedNode[], budget: Budget, stage: Stage): void {
  for (const [position, json] of nodes.entries()) {
    const { nodeId } = stage.add(decodeNode(json, position, budget), position);
    if (table.lookUp(nodeId)) conflict(nodeId, 'exists already');
  }
  stage.apply((id) => requireNode(table, id), false);
}

function applyDispose(table: Table, dumped: DumpedNode[]): void {
  const nodes = new Set<Node>();
  for (const [position, json] of dumped.entries()) {
    assertDumpedNode(json, position);
    nodes.add(requireNode(table, json.nodeId));
  }
  for (const node of nodes) {
    for (const parent of parentsOf(node))
      if (!nodes.has(parent)) conflict(node.id, `is still linked from "${parent.id}"`);
  }
  dispose(table, [...nodes]);
}

function applyEdit(table: Table, change: Extract<Change, { nodeId: string }>, budget: Budget): void {
  const { nodeId } = change;
  const node = requireNode(table, nodeId);
  const decode = (items: unknown[]): unknown[] =>
    decodeItems(items, nodeId, budget, (id) => requireNode(table, id).proxy);
  const decodeOne = (json: unknown): unknown => {
    const items = decode([json]);
    return 0 in items ? items[0] : malformedNode(nodeId, 'only an array can have holes');
  };
  if (node.isArray !== (change.op === 'splice')) conflict(nodeId, node.isArray ? 'is an array' : 'is no array');
  if (change.op === 'set') {
    const [old, value] = [change.old, change.value].map((json) => (json === undefined ? ABSENT : decodeOne(json)));
    if (!fits(slotOf(node.data, change.key), old)) conflict(nodeId, `has another value at key "${change.key}"`);
    setKey(node, change.key, value, change.next);
  } else {
    const { index } = change;
    const removed = decode(change.removed);
    const end = index + removed.length;
    if (end > node.items.length || commonEnds(sliceItems(node.items, index, end), removed, fits)[0] < removed.length) {
      conflict(nodeId, `has other items at index ${index}`);
    }
    splice(node, index, removed.length, decode(change.inserted));
  }
}

/**
 * Replays the changes of a commit, all or nothing. Each edit must find the value that it replaced.
 * The origin is `'applyChanges'` by default, which undo does not track.
 */
export function applyChanges(
  storage: ScatterStorage,
  changes: Changes,
  { origin = 'applyChanges', limits }: TransactOptions & { limits?: Limits } = {},
): void {
  const table = tableOf(storage);
  // Decoding and staging both count nodes.
  const [budget, stageBudget] = [createBudget(limits), createBudget(limits)];
  assertChanges(changes);
  function apply(change: Change): void {
    if (change.op === 'set' || change.op === 'splice') applyEdit(table, change, budget);
    else if (change.op === 'rename') applyRename(table, change.ids);
    else if (change.op === 'create') applyCreate(table, change.nodes, budget, new Stage(table, stageBudget));
    else applyDispose(table, change.nodes);
  }
  transact(table, () => changes.ops.forEach(apply), origin);
}
