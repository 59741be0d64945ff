import type { UserData } from '../data/values.js';
import type { PatchedSchema } from '../schema/patched-schema.js';

/** What a storage knows about one object or array. Get it from `storage.getNodeInfo`. */
export interface NodeInfo<T = UserData> {
  /** Unique in its storage. Loading and sync match nodes by it. Setting a taken id throws. */
  id: string;
  /** The schema the node was made under, if any. */
  readonly schema: PatchedSchema | null;
  /** The object or array that you read and write. */
  readonly proxy: T;
  /** Whether `proxy` is an array. */
  readonly isArray: boolean;
  /** A disposed node reads as empty and cannot be written or linked. */
  readonly isDisposed: boolean;
  /** The nodes that this one links to, by key. A new object on each read. */
  readonly refs: Readonly<Record<string, NodeInfo>>;
  /** How many links this node holds. */
  readonly refsCount: number;
  /** How many links point here, also from nodes that are unreachable but not yet disposed. */
  readonly referredCount: number;
  /** One entry for each link that points here. Watchers and effects track it. */
  referrers(): Referrer[];
  /** Removes the node from its storage. Throws while anything links to it. */
  dispose(): void;
}

/** One link, seen from its target. */
export interface Referrer {
  /** The node that holds the link. */
  nodeInfo: NodeInfo;
  /** The property name, or the array index as a number. */
  key: string | number;
}

/** Names a node: its id, its NodeInfo, or the object or array itself. */
export type NodeSelector = string | object;

/** Picks nodes by a list of them, plain or live, or by a test. */
export type NodeMatcher = Iterable<NodeSelector> | ((id: string, nodeInfo: NodeInfo) => boolean);
