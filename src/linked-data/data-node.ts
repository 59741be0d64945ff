import { put, type Data, type UserData } from '../data/values.js';
import { copyDeep } from '../graph/to-plain.js';
import { cellOrSelf, readThrough } from '../nodes/aspects.js';
import { nodeOf } from '../nodes/identity.js';
import { handles } from '../nodes/lookup.js';
import type { Node } from '../nodes/node.js';
import { Opaque } from '../reactive/opaque.js';
import { keyOf, type PatchedSchema } from '../schema/patched-schema.js';
import { assignValue } from './assignment.js';
import { cellsAbove, cellsBelow, schemaOf } from './cells.js';

/** Options of `DataNode.export`. */
export interface ExportOptions {
  /** Write each node's id where its schema's `key` says: for all nodes, or for those that pass a test. */
  writeKey?: boolean | ((node: DataNode) => unknown);
}

/** A link to a DataNode. It is typed to fit wherever the node's value does, but only `node` and `id` can be read. */
export type DataNodeRef<T = UserData> = (0 extends 1 & T ? UserData : NonNullable<T>) & {
  readonly node: DataNode<T>;
  readonly id: RefId<NonNullable<T>>;
};

/** A string, unless that clashes with the value's own `id`. In this form it keeps `DataNode` covariant. */
type RefId<T> = [T['id' & keyof T]] extends [string | undefined] ? string : UserData;

/** A value of any type with an id, which other values can link to. */
export interface DataNode<T = UserData> {
  /** From the schema's `key`, or generated. It does not follow later edits of that property. */
  readonly id: string;
  /** Applies while the value is of its kind, and is ignored otherwise. */
  readonly schema: PatchedSchema | null;
  /** Read and mutate it like plain data, or assign another value or a ref. Links read as their targets. */
  value: T;
  /** Assign this anywhere to link to the node. */
  readonly ref: DataNodeRef<T>;
  /** The nodes whose values link to this one. */
  readonly dependents: DataNode[];
  /** The nodes that this one's value links to. */
  readonly dependencies: DataNode[];
  /** A deep plain copy with the links followed. Sharing and cycles are kept. */
  export(options?: ExportOptions): T;
}

export class Ref extends Opaque {
  constructor(cell: Node) {
    super();
    handles.set(this, cell);
  }

  get node(): DataNode {
    return dataNodeOf(handles.get(this)!);
  }

  get id(): string {
    return handles.get(this)!.id;
  }
}

function writeId(original: object, copy: Data, isWanted: ExportOptions['writeKey']): void {
  const content = nodeOf(original)!;
  const key = keyOf(content.schema);
  const cell = cellOrSelf(content);
  const { id } = cell;
  if (key === undefined || (typeof isWanted === 'function' && !isWanted(dataNodeOf(cell)))) return;
  if (typeof key === 'object') key.export(copy, id);
  // An id that was imported as a number stays one.
  else if (!(typeof copy[key] === 'number' && String(copy[key]) === id)) put(copy, key, id);
}

class CellNode extends Opaque implements DataNode {
  readonly #cell: Node;
  readonly ref: Ref;

  constructor(cell: Node) {
    super();
    this.#cell = cell;
    this.ref = new Ref(cell);
    handles.set(this, cell);
  }

  get id(): string {
    return this.#cell.id;
  }

  get schema(): PatchedSchema | null {
    return schemaOf(this.#cell);
  }

  get value(): unknown {
    return readThrough(this.#cell.proxy);
  }

  set value(value: unknown) {
    assignValue(this.#cell, value);
  }

  get dependents(): DataNode[] {
    return Array.from(cellsAbove(new Set([this.#cell])), dataNodeOf);
  }

  get dependencies(): DataNode[] {
    return Array.from(cellsBelow(this.#cell), dataNodeOf);
  }

  export({ writeKey }: ExportOptions = {}): unknown {
    const copies = new Map<object, Data>();
    const result = copyDeep(this.value, copies);
    if (writeKey) for (const [original, copy] of copies) writeId(original, copy, writeKey);
    return result;
  }
}

const dataNodes = new WeakMap<Node, DataNode>();

export function dataNodeOf(cell: Node): DataNode {
  let dataNode = dataNodes.get(cell);
  if (!dataNode) dataNodes.set(cell, (dataNode = new CellNode(cell)));
  return dataNode;
}
