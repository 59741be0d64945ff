import { diffLongLists } from '../data/list-diff.js';
import { ABSENT, copyData, mapData, sliceItems } from '../data/slots.js';
import { isObject, type Data } from '../data/values.js';
import { mayBeInUse } from '../graph/reachability.js';
import { Commit } from '../intent/commit.js';
import { readIntent } from '../intent/intent.js';
import { forEachUnlinked, parentsOf } from '../nodes/links.js';
import { isEdit, type Edit, type Operation, type RenameOperation, type SpliceOperation } from '../nodes/log.js';
import type { Node } from '../nodes/node.js';

/** Longer splices are taken as they are. They may be all holes. */
const MAX_COMPARED = 1e6;

export type Write = Edit | RenameOperation;

/** What a commit did to the nodes that were there before. A new node is undone by unlinking it. */
export interface Edits {
  /** A copy stands for its original in these, and has writes for what the two differ in. */
  writes: Write[];
  created?: ReadonlySet<Node>;
  /** For each copy, its original. */
  predecessors?: ReadonlyMap<Node, Node>;
}

export function editsOf(operations: readonly Operation[]): Edits {
  const first = operations[0]!;
  if (operations.length === 1 && isEdit(first) && !first.node.isLocal) return { writes: [first] };
  const writes: Write[] = [];
  let created: Set<Node> | undefined;
  for (const operation of operations) {
    if ('nodes' in operation) {
      if (operation.type === 'create' && !operation.isRevival)
        for (const node of operation.nodes) (created ??= new Set()).add(node);
    } else if (!operation.node.isLocal && !created?.has(operation.node)) writes.push(operation);
  }
  return created && writes.some(unlinks) && !writes.some(isHuge)
    ? withCopies(operations, writes, created)
    : { writes, created };
}

function withCopies(operations: readonly Operation[], writes: Write[], created: ReadonlySet<Node>): Edits {
  // What the app is editing is in use, even if it was once removed, and so is all that leads to it.
  const edited = new Set(writes.map(({ node }) => node));
  for (const write of writes) forEachUnlinked(write, (node) => edited.delete(node));
  for (const node of edited) if (!mayBeInUse(node)) for (const parent of parentsOf(node)) edited.add(parent);
  const reaches = (node: Node): boolean => mayBeInUse(node, edited);
  const commit = new Commit(operations, { has: (node) => !node.isLocal && !created.has(node), reaches });
  const { predecessors } = readIntent(commit);
  if (!predecessors.size) return { writes, created };
  const successors = new Map<unknown, unknown>(Array.from(predecessors, ([copy, old]) => [old.proxy, copy.proxy]));
  const succeed = (value: unknown): unknown => successors.get(value) ?? value;
  const restated: Write[] = [];
  for (const write of writes) {
    if (write.type === 'rename') restated.push(write);
    else if (successors.has(write.node.proxy)) continue;
    else if (write.type === 'splice')
      restated.push({ ...write, removed: mapData(write.removed, succeed), inserted: mapData(write.inserted, succeed) });
    else if (!isObject(write.old) && !isObject(write.value)) restated.push(write);
    else restated.push({ ...write, old: succeed(write.old), value: succeed(write.value) });
  }
  for (const [copy, old] of predecessors)
    for (const write of writesBetween(mapData(commit.contentBefore(old), succeed), copy)) restated.push(write);
  return { writes: restated, created, predecessors };
}

/** The writes that make a node's content out of another. */
export function writesBetween(before: Data, node: Node): Edit[] {
  const { target } = node;
  if (Array.isArray(before))
    return [{ type: 'splice', node, index: 0, removed: before, inserted: copyData(target as unknown as unknown[]) }];
  const [oldKeys, keys] = [Object.keys(before), Object.keys(target)];
  const set = (key: string, old: unknown, value: unknown, next?: string): Edit => ({
    type: 'set',
    node,
    key,
    old,
    value,
    next,
  });
  const hunks = diffLongLists(oldKeys, keys);
  const added = new Set(hunks.flatMap(({ to, inserted }) => keys.slice(to, to + inserted)));
  return [
    ...hunks.flatMap(({ from, removed }) =>
      oldKeys.slice(from, from + removed).map((key, at) => set(key, before[key], ABSENT, oldKeys[from + at + 1])),
    ),
    ...keys.map((key) => set(key, added.has(key) ? ABSENT : before[key], target[key])),
  ];
}

/** Edits without what they leave as it was, such as the items that a refill puts back. */
export function narrowed(edits: Edits): Edits {
  return edits.predecessors || edits.writes.some(isRefill) ? { ...edits, writes: edits.writes.flatMap(narrow) } : edits;
}

function narrow(write: Write): Write[] {
  if (write.type === 'set' && Object.is(write.old, write.value)) return [];
  if (write.type !== 'splice' || !write.removed.length || !write.inserted.length || isHuge(write)) return [write];
  const { node, index, removed, inserted } = write;
  const hunks = diffLongLists(removed, inserted);
  if (hunks[0]?.removed === removed.length && hunks[0].inserted === inserted.length) return [write];
  return hunks.map((hunk): SpliceOperation => ({
    type: 'splice',
    node,
    index: index + hunk.to,
    removed: sliceItems(removed, hunk.from, hunk.from + hunk.removed),
    inserted: sliceItems(inserted, hunk.to, hunk.to + hunk.inserted),
  }));
}

function isRefill(write: Write): boolean {
  return write.type === 'splice' && write.removed.length * write.inserted.length > 1;
}

function isHuge(write: Write): boolean {
  return write.type === 'splice' && write.removed.length + write.inserted.length > MAX_COMPARED;
}

function unlinks(write: Write): boolean {
  let found = false;
  forEachUnlinked(write, () => (found = true));
  return found;
}
