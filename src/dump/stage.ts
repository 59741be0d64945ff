import { copyData, forEachSlot } from '../data/slots.js';
import { isObject, put, type Data } from '../data/values.js';
import { sameStored } from '../encoding/codec.js';
import { assertDumpedNode, type DumpedNode } from '../encoding/dumped-node.js';
import type { Budget } from '../encoding/limits.js';
import { fail } from '../errors.js';
import type { NodeInfo } from '../nodes/node-info.js';
import type { Node } from '../nodes/node.js';
import { create, rename, replaceContent } from '../nodes/operations.js';
import { copyForNode, fillDefaults, Split } from '../nodes/split.js';
import type { Table } from '../nodes/table.js';
import { schemaFitting, type Schema } from '../schema/patched-schema.js';

/** What a load did. */
export interface LoadResult {
  /** The new and the updated nodes, in the order of the input. */
  loaded: NodeInfo[];
  /** The nodes that were there already and now hold the loaded content. */
  updated: NodeInfo[];
  /** Nodes of another schema or kind that gave up their id to a loaded one. */
  renamed: { nodeInfo: NodeInfo; oldId: string }[];
  /** With `missing: 'skip'`, each slot that was left empty. */
  missing: MissingLink[];
}

/** A link whose target could not be found. */
export interface MissingLink {
  /** The id that nothing resolved. */
  nodeId: string;
  /** The node that should have held the link. */
  nodeInfo: NodeInfo;
  /** The slot that was left empty. Array indexes are numbers. */
  key: string | number;
}

interface Staged {
  dumped: DumpedNode;
  schema: Schema | null;
  /** The future content. Links are written into it once every node exists. */
  content: Data;
  node: Node | undefined;
}

export function requireStoredSchema(table: Table, schemaId: string, nodeId: string): Schema | null {
  if (!schemaId) return null;
  return (
    table.registry.get(schemaId) ?? fail('UNKNOWN_SCHEMA', `Node "${nodeId}" has the unknown schema "${schemaId}".`)
  );
}

function layOut(dumped: DumpedNode, budget: Budget): Data {
  const { keys, refs, nodeId } = dumped;
  const value = dumped.value as Data;
  if (Array.isArray(value)) {
    // Index keys are sorted, so the last is the highest. Slots past the end that hold no link are holes.
    const beyond = Object.keys(refs).filter((key) => +key >= value.length);
    if (beyond.length) budget('maxHoles', +beyond.at(-1)! + 1 - value.length - beyond.length, nodeId);
    return copyData(value);
  }
  if (!keys) return copyForNode(value, undefined);
  const content: Data = {};
  for (const key of keys) put(content, key, Object.hasOwn(value, key) ? value[key] : null);
  return content;
}

/** Dumped nodes that are checked and waiting. The table does not change until `apply`. */
export class Stage {
  readonly byId = new Map<string, Staged>();

  constructor(
    readonly table: Table,
    readonly budget: Budget,
  ) {}

  add(dumped: unknown, place: string | number): DumpedNode {
    assertDumpedNode(dumped, place);
    const { nodeId } = dumped;
    this.budget('maxNodes', 1, nodeId);
    if (this.byId.has(nodeId)) fail('DUPLICATE_ID', `Node "${nodeId}" is listed twice.`);
    const schema = requireStoredSchema(this.table, dumped.schemaId, nodeId);
    // A later release of an app may change a schema's kind. As in an assignment, it is then ignored.
    const fitting = dumped.cell ? schema : schemaFitting(schema, dumped.value);
    this.byId.set(nodeId, { dumped, schema: fitting, content: layOut(dumped, this.budget), node: undefined });
    return dumped;
  }

  /** Writes the nodes, inside a transaction. `resolve` finds the target of a link that leaves the staged nodes. */
  apply(
    resolve: (id: string) => Node | undefined,
    skipsMissing: boolean,
    { defaults, ids }: { defaults?: boolean; ids?: string } = {},
  ): LoadResult {
    const { table, byId } = this;
    const result: LoadResult = { loaded: [], updated: [], renamed: [], missing: [] };
    const made: Node[] = [];
    const isFresh = ids === 'fresh';
    const isEmpty = isFresh || !table.nodes.length;
    for (const [id, staged] of byId) {
      const { content, schema } = staged;
      const isCell = !!staged.dumped.cell;
      let node = isEmpty ? undefined : table.lookUp(id);
      if (node?.hasShape(schema, Array.isArray(content), isCell)) result.updated.push(node);
      else {
        if (node) {
          rename(node, table.defaultId(node));
          result.renamed.push({ nodeInfo: node, oldId: id });
        }
        node = table.allocate(content, schema, isCell);
        if (!isFresh) node.knownId = id;
        made.push(node);
      }
      result.loaded.push((staged.node = node));
    }
    // Plain objects inside a `value` become nodes of their own, without defaults.
    const split = new Split(table, made, null);
    split.onCopy = () => this.budget('maxNodes', 1);
    for (const staged of byId.values()) {
      const { content, schema, dumped } = staged;
      const node = staged.node!;
      forEachSlot(content, (value, key) => {
        if (isObject(value)) content[key] = split.toSlotValue(value, schema && schema.getDirectChildSchema(key));
      });
      for (const key of Object.keys(dumped.refs)) {
        const nodeId = dumped.refs[key]!;
        const child = byId.get(nodeId)?.node ?? resolve(nodeId);
        if (!child && !skipsMissing)
          fail('MISSING_NODE', `Failed to fetch missing node: ${nodeId} (linked from "${node.id}" at "${key}")`);
        put(content, key, child?.proxy);
        if (child) continue;
        delete content[key];
        result.missing.push({ nodeId, nodeInfo: node, key: node.isArray ? +key : key });
      }
    }
    split.finish();
    create(table, made);
    for (const node of result.updated) replaceContent(node as Node, byId.get(node.id)!.content, sameStored);
    if (defaults) for (const node of made.concat(result.updated as Node[])) fillDefaults(node);
    return result;
  }
}
