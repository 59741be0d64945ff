export { ScatterError, type ScatterErrorCode } from './errors.js';

export { createSchemaRegistry, type SchemaRegistry } from './schema/registry.js';
export type { RegistryDefinitions } from './schema/registry-definitions.js';
export { isPatchedSchema, type PatchedSchema } from './schema/patched-schema.js';
export type { FromSchemaRegistry, InitialData } from './schema/infer.js';
// Not for use by hand: a package that exports a registry or a node needs these names in its declaration files.
export type { Binding, Bindings, MergedBindings, NoBindings } from './schema/bindings.js';
export type { BoundObject, BoundType } from './schema/infer.js';
export type {
  ArraySchema,
  KeyAccessors,
  ObjectSchema,
  PrimitiveSchema,
  PrimitiveTypeLUT,
  SchemaBase,
  SchemaDefinition,
  SchemaDefinitions,
  SchemaReference,
} from './schema/definitions.js';

export {
  ScatterStorage,
  type NodeIdGenerator,
  type ScatterStorageEvents,
  type ScatterStorageOptions,
  type StorageOf,
  type TransactOptions,
} from './storage.js';
export type { NodeMatcher, NodeInfo, NodeSelector, Referrer } from './nodes/node-info.js';
export type { CleanUpOptions, CleanUpResult } from './graph/clean-up.js';
export type { WalkDecision, WalkOptions, WalkStep } from './graph/walk.js';
export { idOf } from './nodes/lookup.js';
export { withDefaults } from './graph/with-defaults.js';
export { spliceText } from './graph/text.js';
export { reconcile, type ReconcileOptions } from './json/reconcile.js';
export { unlink } from './graph/unlink.js';
export { fromJson, toJson, type FromJsonOptions } from './json/json.js';
export { contains } from './graph/live/contains.js';
export { indexBy, query, type NodeIndex, type Query } from './graph/live/queries.js';
export { toPlain } from './graph/to-plain.js';
export { toMermaid, type MermaidOptions } from './graph/to-mermaid.js';

export { validate } from './validate/validate.js';
export type { ValidationIssue } from './validate/issue.js';
export { enforceSchemas } from './validate/enforce.js';

export { dumpNodesFromStorage, dumpOneNode, type DumpOptions, type DumpResult } from './dump/dump.js';
export { loadIntoStorage, type LoaderAnswer, type LoadOptions } from './dump/load.js';
export type { LoadResult, MissingLink } from './dump/stage.js';
export { parseDump, stringifyDump } from './dump/text.js';
export type { DumpedNode } from './encoding/dumped-node.js';
export type { Limits } from './encoding/limits.js';

export {
  NodeContentObserver,
  type GatheredMutations,
  type NodeContentObserverEvents,
  type NodeWriteAccessAction,
} from './observe/content-observer.js';
export type { Watcher } from './reactive/watcher.js';
export { computed, type Computed } from './reactive/computed.js';
export { effect } from './reactive/effect.js';
export { subscribable, type Subscribable } from './reactive/subscribable.js';
export { untracked } from './reactive/tracking.js';
export { snapshot, type Snapshot } from './observe/snapshot.js';

export type { Change, Changes, Commit, PendingCommit } from './encoding/commit.js';
export { applyChanges } from './changes/apply-changes.js';
export { invertChanges } from './changes/invert-changes.js';
export type {
  NestableUndoGroup,
  UndoGroup,
  UndoManagerEvents,
  UndoManagerOptions,
  UndoStep,
  UndoTask,
} from './undo/types.js';
export { UndoManager } from './undo/undo-manager.js';
