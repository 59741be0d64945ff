import { settleKeyOrder, writeKey } from '../data/key-order.js';
import { ABSENT, mapData, spliceItems } from '../data/slots.js';
import { isIndex, isPlain, isRecord, type Data, type Key, type UserData } from '../data/values.js';
import { fail } from '../errors.js';
import { revive } from '../graph/revive.js';
import { copyDeep } from '../graph/to-plain.js';
import { cellOrSelf, readThrough } from '../nodes/aspects.js';
import { assertAlive, nodeOf } from '../nodes/identity.js';
import { handles } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import { setKey, splice } from '../nodes/operations.js';
import { adopt } from '../nodes/split.js';
import { transact } from '../nodes/transaction.js';
import { untracked } from '../reactive/tracking.js';
import { origins } from './assignment.js';

/** One edit, at a path inside one DataNode's value. In values, a link is the target's ref. */
export type Patch =
  /** Inserts into an array, or adds a key: in front of the key `before`, or last. */
  | { op: 'add'; path: (string | number)[]; value: UserData; before?: string }
  /** With an empty path, replaces the whole value. */
  | { op: 'replace'; path: (string | number)[]; value: UserData }
  | { op: 'remove'; path: (string | number)[] }
  /** Replaces `count` items, from the index that ends the path. */
  | { op: 'splice'; path: (string | number)[]; count: number; values: UserData[] };

/** Writes patch values into live nodes, or into plain data. */
interface Writer {
  set(container: Data, key: string, value: unknown, before?: string): void;
  splice(container: Data, index: number, count: number, values: unknown[]): void;
}

function liveWriter(owner: Node): Writer {
  function store(node: Node, key: Key, value: unknown): unknown {
    const origin = origins.get(value as object);
    if (origin?.owner === owner) return origin.restore();
    const linked = handles.get(value as object);
    return linked?.table === node.table ? revive(linked.proxy) : adopt(node, key, [value])[0];
  }
  return {
    set(container, key, value, before) {
      const node = nodeOf(container)!;
      setKey(node, key, value === ABSENT ? value : store(node, key, value), before);
    },
    splice(container, index, count, values) {
      const node = nodeOf(container)!;
      splice(
        node,
        index,
        count,
        mapData(values, (value) => store(node, index, value)),
      );
    },
  };
}

function plainWriter(copy: (value: unknown) => unknown): Writer {
  return {
    set: (container, key, value, before) => writeKey(container, key, copy(value), before),
    splice: (container, index, count, values) =>
      spliceItems(container as unknown as unknown[], index, count, mapData(values, copy)),
  };
}

function followRef(value: object): unknown {
  const cell = handles.get(value);
  return cell ? readThrough(cell.proxy) : value;
}

function assertPatch(patch: unknown, position: number): asserts patch is Patch {
  if (isRecord(patch) && Array.isArray(patch.path)) {
    const { op, path, count, values } = patch;
    const hasKeys = path.every((key) => typeof key === 'string' || typeof key === 'number');
    const isSplice = op === 'splice' && Number.isInteger(count) && (count as number) >= 0 && Array.isArray(values);
    if (hasKeys && (op === 'replace' || (path.length && (op === 'add' || op === 'remove' || isSplice)))) return;
  }
  fail('MALFORMED_DATA', `Patch ${position} is malformed. It needs a known "op" and a "path" of keys.`);
}

function applyPatch(root: unknown, patch: Patch, writer: Writer): void {
  function refuse(problem: string): never {
    fail(
      'CHANGE_CONFLICT',
      `Cannot ${patch.op} at ${JSON.stringify(patch.path)}: ${problem}. The patch is for another state.`,
    );
  }
  const key = String(patch.path.at(-1));
  let container = root;
  for (const step of patch.path.slice(0, -1)) {
    container = isPlain(container) && Object.hasOwn(container, step) ? container[step] : undefined;
  }
  if (!isPlain(container)) refuse('the path leads to no object or array');
  if (Array.isArray(container)) {
    const count = patch.op === 'splice' ? patch.count : +(patch.op !== 'add');
    if (!isIndex(key) || +key + count > container.length) refuse(`the array has ${container.length} items`);
    writer.splice(
      container,
      +key,
      count,
      patch.op === 'splice' ? patch.values : patch.op === 'remove' ? [] : [patch.value],
    );
  } else if (patch.op === 'splice') refuse('the value is no array');
  else if (patch.op === 'add') writer.set(container, key, patch.value, patch.before);
  else if (!Object.hasOwn(container, key)) refuse('there is no such key');
  else writer.set(container, key, patch.op === 'remove' ? ABSENT : patch.value);
}

/**
 * Applies patches, all or nothing, and returns the result to assign back. A node's value is changed in place.
 * Plain data is copied, and gets the current export of each node that a patch links to.
 */
export function applyPatches<T>(value: T, patches: readonly Patch[]): T {
  const list: unknown = patches;
  if (!Array.isArray(list)) fail('MALFORMED_DATA', 'The patches must be an array.');
  let root: unknown = value;
  let edits: Patch[] = [];
  for (const [position, patch] of patches.entries()) {
    assertPatch(patch, position);
    if (patch.op === 'replace' && !patch.path.length) [root, edits] = [patch.value as unknown, []];
    else edits.push(patch);
  }
  const node = nodeOf(value);
  const applyAll = (target: unknown, writer: Writer): T => {
    for (const patch of edits) untracked(() => applyPatch(target, patch, writer));
    return target as T;
  };
  if (node && root === value) {
    assertAlive(node);
    return transact(node.table, () => applyAll(root, liveWriter(cellOrSelf(node))));
  }
  // A primitive may be a node's value, so refs are kept for it as well.
  const keepsRefs = !!node || !isPlain(value);
  if (keepsRefs && !edits.length) return root as T;
  const copy = (data: unknown): unknown => copyDeep(data, new Map(), keepsRefs ? undefined : followRef);
  try {
    return applyAll(copy(root), plainWriter(copy));
  } finally {
    settleKeyOrder();
  }
}
