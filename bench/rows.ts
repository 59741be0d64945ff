import { ANIMATION, TRACE } from './workloads/documents';
import type { ownWorkloads } from './workloads/own';
import type { sharedWorkloads } from './workloads/shared';

export const LIBRARIES = {
  'data-scatter': 'data-scatter',
  mobx: 'MobX',
  valtio: 'Valtio',
  vue: 'Vue',
  keystone: 'mobx-keystone',
  yjs: 'Yjs',
  proxy: 'bare Proxy',
  alien: 'alien-signals',
};

export type LibraryName = keyof typeof LIBRARIES;

export interface Row {
  workload: keyof typeof sharedWorkloads | keyof typeof ownWorkloads;
  title: string;
  unit: 'ms' | 'B' | 'MB';
  /** The highest ratio that we aim for. */
  target: number;
  /** A file without which the row is skipped. */
  needs?: string;
}

export interface Comparison extends Row {
  /** Our cost is divided by the lowest of theirs. */
  rivals: LibraryName[];
  /** Reported beside them. */
  others: LibraryName[];
}

const peers: LibraryName[] = ['mobx', 'valtio', 'vue'];
const fastestPeer = { unit: 'ms', rivals: peers, others: ['proxy'] } satisfies Partial<Comparison>;
const mobx = { unit: 'ms', rivals: ['mobx'], others: ['valtio', 'vue', 'proxy'] } satisfies Partial<Comparison>;
const undoPeers = { unit: 'ms', rivals: ['keystone', 'yjs'], others: [] } satisfies Partial<Comparison>;
const derived = { unit: 'ms', rivals: ['mobx', 'vue'], others: ['alien'], target: 0.6 } satisfies Partial<Comparison>;

export const comparisons: Comparison[] = [
  { ...mobx, workload: 'import', title: 'Import the tree and read it once', target: 0.33 },
  { ...mobx, workload: 'importTyped', title: '… with schemas', target: 0.33 },
  { ...mobx, workload: 'importAnimation', title: '… the animation', target: 0.33, needs: ANIMATION },
  { ...fastestPeer, workload: 'read', title: 'Read the tree again', target: 0.8 },
  { ...fastestPeer, workload: 'write', title: '300,000 scalar writes', target: 0.8 },
  { ...fastestPeer, workload: 'writeTyped', title: '… with schemas', target: 0.8 },
  { ...fastestPeer, workload: 'watch', title: '5,000 watchers, 50,000 writes', target: 0.5, others: [] },
  { ...mobx, workload: 'move', title: '2,000 moves in a list of 10,000', target: 1.5, others: [] },
  { ...mobx, workload: 'save', title: 'The tree to text and back, then read', target: 1.2, others: [] },
  { ...mobx, workload: 'saveTyped', title: '… with schemas', target: 1.2, others: [] },
  { ...mobx, workload: 'saveAnimation', title: '… the animation', target: 1.2, others: [], needs: ANIMATION },
  { ...mobx, workload: 'heap', title: 'Heap for each node of the tree', target: 0.5, unit: 'B' },
  { ...mobx, workload: 'heapAnimation', title: '… of the animation', target: 0.5, unit: 'B', needs: ANIMATION },
  { ...undoPeers, workload: 'undo', title: '10,000 edits, undo all, redo all', target: 0.5 },
  { ...undoPeers, workload: 'undoTrace', title: '… the editing trace', target: 0.5, needs: TRACE },
  { workload: 'snapshot', title: 'A snapshot after one edit', target: 0.8, unit: 'ms', rivals: ['valtio'], others: [] },
  { ...derived, workload: 'diamond', title: 'Derived values: a diamond of ten, 20,000 writes' },
  { ...derived, workload: 'broad', title: '… 500 pairs with an effect each, 200 writes' },
  { ...derived, workload: 'deep', title: '… a chain of 500, 500 writes' },
  { ...derived, workload: 'dynamic', title: '… 250 that change what they read, 5,000 writes' },
];

/** Divided by another workload, which does the same job without the library or the feature. */
export interface Overhead extends Row {
  /** Or a fixed amount. */
  baseline: Row['workload'] | number;
  baselineTitle: string;
  size?: number;
}

export const overheads: Overhead[] = [
  ...[1000, 1_000_000].map((size): Overhead => ({
    workload: 'enforcedWrite',
    title: `300,000 scalar writes under \`enforceSchemas\`, among ${size.toLocaleString('en')} nodes`,
    baseline: 'unenforcedWrite',
    baselineTitle: 'Without',
    size,
    unit: 'ms',
    target: 3,
  })),
  ...(['indexUpdateTinyBase', 'indexUpdateTldraw'] as const).map((baseline, position): Overhead => ({
    workload: 'indexUpdate',
    title: 'An index update among 100,000 nodes',
    baseline,
    baselineTitle: ['TinyBase', '@tldraw/store'][position]!,
    unit: 'ms',
    target: 1,
  })),
  ...(
    [
      ['writesAfterContains', '40,000 writes after `contains` on each of 2,000 items'],
      ['writesAfterEffects', '… in effects that were stopped'],
      ['writesAfterQueries', '… after a stopped `query` on each'],
    ] as const
  ).map(([workload, title]): Overhead => ({
    workload,
    title,
    baseline: 'writesAlone',
    baselineTitle: 'Without',
    size: 2000,
    unit: 'ms',
    target: 1.5,
  })),
  ...(
    [
      ['Forwards', '`unlink` each of 15,000 items of a list, first to last'],
      ['Backwards', '… last to first'],
      ['Shuffled', '… in random order'],
    ] as const
  ).map(([order, title]): Overhead => ({
    workload: `unlink${order}`,
    title,
    baseline: `splice${order}`,
    baselineTitle: '`splice` at a known index',
    size: 15_000,
    unit: 'ms',
    target: 2,
  })),
  {
    workload: 'reconcileOne',
    title: '`reconcile` one changed item in a snapshot of 10,000',
    baseline: 'reconcileOneKeystone',
    baselineTitle: "mobx-keystone's `applySnapshot`",
    size: 10_000,
    unit: 'ms',
    target: 0.2,
  },
  {
    workload: 'typingHistory',
    title: 'The history of 2,000 keystrokes in a 100 kB string',
    baseline: 10,
    baselineTitle: 'A budget of',
    unit: 'MB',
    target: 1,
  },
  {
    workload: 'keyedSnapshot',
    title: 'A snapshot after one edit in an object of 20,000 keys',
    baseline: 'keyedSnapshotByHand',
    baselineTitle: 'One shallow copy',
    size: 20_000,
    unit: 'ms',
    target: 1.5,
  },
  {
    workload: 'bytes',
    title: '30 MB of bytes to a dump and back',
    baseline: 'bytesByHand',
    baselineTitle: "Buffer's base64",
    unit: 'ms',
    target: 5,
  },
  {
    workload: 'bytesMemory',
    title: '… its peak memory',
    baseline: 'bytesMemoryByHand',
    baselineTitle: "Buffer's base64",
    unit: 'MB',
    target: 5,
  },
];

/** Run in a node of 2,000 slots and in one of 20,000. */
export const widths: Row[] = [
  {
    workload: 'countedLink',
    title: 'Add and remove a link while an effect reads `referredCount`',
    unit: 'ms',
    target: 2,
  },
  { workload: 'referrers', title: '`referrers()` of an item in a keyed object', unit: 'ms', target: 2 },
  { workload: 'gather', title: 'Gather one write to a keyed object', unit: 'ms', target: 2 },
  {
    workload: 'rotate',
    title: 'Move the first item of a list to its end, with undo, beyond the native `shift`',
    unit: 'ms',
    target: 2,
  },
];

/** Run with 100 undo steps and with 100,000. */
export const histories: Row[] = [
  { workload: 'untrackedEdit', title: 'An untracked edit, by steps to undo', unit: 'ms', target: 2 },
];

/** Run at ten times the size too. */
export const scalings: Row[] = [
  { workload: 'import', title: 'Import and read', unit: 'ms', target: 15 },
  { workload: 'save', title: 'To text and back, then read', unit: 'ms', target: 15 },
  { workload: 'walk', title: '`walk`', unit: 'ms', target: 15 },
  { workload: 'clone', title: '`clone`, then read', unit: 'ms', target: 15 },
  { workload: 'toPlain', title: '`toPlain`, then read', unit: 'ms', target: 15 },
  { workload: 'firstSnapshot', title: 'The first `snapshot`, then read', unit: 'ms', target: 15 },
  { workload: 'treeshake', title: '`treeshake`', unit: 'ms', target: 15 },
  { workload: 'heap', title: 'Heap for each node', unit: 'B', target: 1.1 },
  { workload: 'attachedEdit', title: 'One edit with watchers, undo, saving and sync', unit: 'ms', target: 1.5 },
  { workload: 'longSession', title: 'Heap after that many edits', unit: 'MB', target: 1.1 },
];
