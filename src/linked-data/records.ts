import { diffLists, forEachKept, type Hunk } from '../data/list-diff.js';
import { copyData, mapData, sliceItems } from '../data/slots.js';
import type { Data, Key } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import type { Node } from '../nodes/node.js';
import { cellsAbove } from './cells.js';
import { dataNodeOf, type DataNode } from './data-node.js';
import { Moment } from './patch-values.js';
import type { Patch } from './patches.js';

/** How one DataNode changed during a batch. */
export interface ModificationRecord {
  node: DataNode;
  /** A new node's patches set its whole value, and its revert patches empty it. */
  isNewNode: boolean;
  /** From the old value to the new one. */
  patches: Patch[];
  /** From the new value back to the old one. */
  revertPatches: Patch[];
}

/** A node that is where it was before the batch, so that one path leads to it at both ends. */
interface Place {
  node: Node;
  parent?: Place;
  key?: Key;
}

type Describe = (stored: unknown) => unknown;

function pathOf(place: Place): Key[] {
  const path: Key[] = [];
  for (let step = place; step.parent; step = step.parent) path.push(step.key!);
  return path.reverse();
}

function reversed({ from, removed, to, inserted }: Hunk): Hunk {
  return { from: to, removed: inserted, to: from, inserted: removed };
}

function patchItems(path: Key[], wanted: unknown[], hunks: Hunk[], describe: Describe): Patch[] {
  return hunks.map(({ removed, to, inserted }) => {
    const at = [...path, to];
    const values = mapData(sliceItems(wanted, to, to + inserted), describe);
    if (removed > 1 || inserted > +(0 in values)) return { op: 'splice', path: at, count: removed, values };
    return inserted ? { op: removed ? 'replace' : 'add', path: at, value: values[0] } : { op: 'remove', path: at };
  });
}

/** The hunks are over the keys, so that their order is restored too. */
function patchKeys(path: Key[], old: Data, wanted: Data, hunks: Hunk[], describe: Describe): Patch[] {
  const [oldKeys, keys] = [Object.keys(old), Object.keys(wanted)];
  const gone = hunks.flatMap(({ from, removed }) => oldKeys.slice(from, from + removed));
  const patches = gone.map((key): Patch => ({ op: 'remove', path: [...path, key] }));
  for (const { to, inserted } of hunks) {
    const before = keys[to + inserted];
    for (const key of keys.slice(to, to + inserted)) {
      patches.push({
        op: 'add',
        path: [...path, key],
        value: describe(wanted[key]),
        ...(before !== undefined && { before }),
      });
    }
  }
  forEachKept(hunks, keys.length, (position) => {
    const key = keys[position]!;
    if (!Object.is(old[key], wanted[key]))
      patches.push({ op: 'replace', path: [...path, key], value: describe(wanted[key]) });
  });
  return patches;
}

/** Compares what the edited nodes held `before` with what they hold now, from each observed cell down. */
export function createRecords(
  before: Map<Node, Data>,
  newCells: Set<Node>,
  isObserved: (cell: Node) => boolean,
): ModificationRecord[] {
  const edited = [...before.keys()];
  const affected = new Set(edited.filter((node) => !node.isCell));
  const cells = new Set([...edited.filter((node) => node.isCell), ...cellsAbove(affected)]);
  const patchedInPlace = new Set<Node>();
  const past = new Moment(new Map(before), patchedInPlace);
  const present = new Moment(new Map(edited.map((node) => [node, copyData(node.target)])), patchedInPlace);

  function patchContent(cell: Node): [Patch[], Patch[]] {
    const places: Place[] = [];
    const [patches, reverts]: [Patch[][], Patch[][]] = [[], []];
    const [describeOld, describeNew] = [past, present].map(
      (moment) => (stored: unknown) => moment.describe(stored, cell),
    ) as [Describe, Describe];
    function descend(stored: unknown, parent?: Place, key?: Key): void {
      const node = nodeOf(stored);
      // An inner node that two places share is patched through the first only.
      if (!node || !affected.has(node) || patchedInPlace.has(node)) return;
      patchedInPlace.add(node);
      places.push({ node, parent, key });
    }
    descend(cell.data.value);
    for (const place of places) {
      const now = place.node.data;
      const old = before.get(place.node) ?? now;
      const path = old === now ? [] : pathOf(place);
      if (Array.isArray(now) && Array.isArray(old)) {
        const hunks = diffLists(old, now);
        patches.push(patchItems(path, now, hunks, describeNew));
        reverts.push(patchItems(path, old, hunks.map(reversed), describeOld));
        forEachKept(hunks, now.length, (index) => descend(now[index], place, index));
      } else {
        const keys = Object.keys(now);
        const hunks = diffLists(Object.keys(old), keys);
        patches.push(patchKeys(path, old, now, hunks, describeNew));
        reverts.push(patchKeys(path, now, old, hunks.map(reversed), describeOld));
        forEachKept(hunks, keys.length, (position) => {
          const key = keys[position]!;
          if (old[key] === now[key]) descend(now[key], place, key);
        });
      }
    }
    // Paths are as they are now, so parents are patched before their children and reverted after them.
    return [patches.flat(), reverts.reverse().flat()];
  }

  const records: ModificationRecord[] = [];
  for (const cell of new Set([...[...cells].filter((one) => !newCells.has(one)), ...newCells])) {
    if (cell.isDisposed || !isObserved(cell)) continue;
    const isNewNode = newCells.has(cell);
    const replaceWith = (value: unknown): Patch[] => [{ op: 'replace', path: [], value }];
    const [patches, revertPatches] =
      isNewNode || !Object.is(past.contentOf(cell).value, cell.data.value)
        ? [replaceWith(present.describeValueOf(cell)), replaceWith(isNewNode ? undefined : past.describeValueOf(cell))]
        : patchContent(cell);
    if (patches.length) records.push({ node: dataNodeOf(cell), isNewNode, patches, revertPatches });
  }
  return records;
}
