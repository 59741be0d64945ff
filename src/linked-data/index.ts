export { isDataNodeRef, LinkedData, toRef, type ImportOptions, type LinkedDataOptions } from './linked-data.js';
export type { DataNode, DataNodeRef, ExportOptions } from './data-node.js';
export { ModificationObserver } from './modification-observer.js';
export type { ModificationRecord } from './records.js';
export { applyPatches, type Patch } from './patches.js';
