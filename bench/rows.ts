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

export const comparisons: Comparison[] = [
  { ...mobx, workload: 'import', title: 'Import the tree and read it once', target: 0.33 },
  { ...mobx, workload: 'importAnimation', title: '… the animation', target: 0.33, needs: ANIMATION },
  { ...fastestPeer, workload: 'read', title: 'Read the tree again', target: 0.8 },
  { ...fastestPeer, workload: 'write', title: '300,000 scalar writes', target: 0.8 },
  { ...fastestPeer, workload: 'watch', title: '5,000 watchers, 50,000 writes', target: 0.5, others: [] },
  { ...mobx, workload: 'move', title: '2,000 moves in a list of 10,000', target: 1.5, others: [] },
  { ...mobx, workload: 'save', title: 'The tree to text and back, then read', target: 1.2, others: [] },
  { ...mobx, workload: 'saveAnimation', title: '… the animation', target: 1.2, others: [], needs: ANIMATION },
  { ...mobx, workload: 'heap', title: 'Heap for each node of the tree', target: 0.5, unit: 'B' },
  { ...mobx, workload: 'heapAnimation', title: '… of the animation', target: 0.5, unit: 'B', needs: ANIMATION },
  { ...undoPeers, workload: 'undo', title: '10,000 edits, undo all, redo all', target: 0.5 },
  { ...undoPeers, workload: 'undoTrace', title: '… the editing trace', target: 0.5, needs: TRACE },
  { workload: 'snapshot', title: 'A snapshot after one edit', target: 0.8, unit: 'ms', rivals: ['valtio'], others: [] },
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
