import { forEachSlot } from '../data/slots.js';
import { entryAt, type Data, type Key } from '../data/values.js';
import { nodeOf } from '../nodes/identity.js';
import type { Node } from '../nodes/node.js';
import { storedId } from '../schema/registry.js';
import { encodeValue, isJsonPrimitive, type Json } from './codec.js';
import { ARRAY, DROPPED, kindOf, stemOf, type PackJson, type PackLink, type PackStart, type Shape } from './pack.js';

const PREFIX_LENGTH = 12;
/** Objects with more keys than this are records, which seldom share their keys. */
const MAX_SHARED_KEYS = 32;

interface ShapeTree {
  index?: number;
  branches?: Map<string, ShapeTree>;
}

const NO_KEYS: readonly string[] = [];

/** Builds a pack row by row. */
export class PackWriter {
  readonly json: PackJson = [[], [], []];
  /** For each row. */
  readonly shapes: (Shape | undefined)[] = [];
  /** Roughly how many characters it has so far. */
  size = 0;
  readonly #known: Shape[] = [];
  readonly #tree: ShapeTree = {};
  #prefix = '';
  #counter = 0;
  readonly #firstRow: number;
  #nextRow: number;

  constructor([firstRow, nextRow]: PackStart = [0, 0]) {
    this.#firstRow = firstRow;
    this.#nextRow = nextRow;
  }

  /** `linkFor` gives the JSON of a slot that is a link, and nothing for any other. */
  addRow(
    schemaId: string,
    kind: number,
    id: string,
    data: Data,
    linkFor: (value: unknown, key: Key) => Json | undefined,
  ): void {
    const values = this.json[2];
    const index = this.#indexOfShape(schemaId, kind, kind === ARRAY ? NO_KEYS : Object.keys(data));
    const shape = this.#known[index]!;
    this.#nextRow = Math.max(this.#nextRow, this.#firstRow + this.shapes.push(shape));
    this.#addId(id, stemOf(shape));
    const start = values.push(index);
    if (kind === ARRAY) values.push(0);
    let next = 0;
    forEachSlot(data, (value, key) => {
      if (kind === ARRAY && (key as number) > next) values.push(['holes', (key as number) - next]);
      next = (key as number) + 1;
      const json = isJsonPrimitive(value) ? value : (linkFor(value, key) ?? encodeValue(value, id, key));
      values.push(json);
      const payload = Array.isArray(json) ? json[1] : json;
      this.size += typeof payload === 'string' ? payload.length + 3 : 6;
    });
    if (kind !== ARRAY) return;
    const { length } = data as unknown as unknown[];
    if (length > next) values.push(['holes', length - next]);
    values[start] = values.length - start - 1;
  }

  /** Leaves a row empty, so that the others keep their numbers. */
  dropRow(): void {
    this.#nextRow = Math.max(this.#nextRow, this.#firstRow + this.shapes.push(undefined));
    this.json[2].push(DROPPED);
  }

  /** The JSON of a link to a row, from the slot that is being added. */
  linkTo(row: number): Json {
    if (row !== this.#nextRow) return [row];
    this.#nextRow++;
    return [];
  }

  #indexOfShape(schemaId: string, kind: number, keys: readonly string[]): number {
    let tree: ShapeTree = {};
    if (keys.length <= MAX_SHARED_KEYS) {
      tree = branchOf(branchOf(this.#tree, schemaId), 'oac'[kind]!);
      for (const key of keys) tree = branchOf(tree, key);
    }
    if (tree.index === undefined) {
      tree.index = this.#known.push({ schemaId, kind, keys }) - 1;
      this.json[0].push([schemaId, kind, ...keys]);
      this.size += keys.join().length;
    }
    return tree.index;
  }

  #addId(id: string, stem: string): void {
    const ids = this.json[1];
    const digits = id.slice(stem.length + PREFIX_LENGTH);
    const counter = parseInt(digits, 36);
    if (!id.startsWith(stem) || !Number.isSafeInteger(counter) || counter < 0 || counter.toString(36) !== digits) {
      ids.push(id);
      this.size += id.length;
      return;
    }
    const last = ids.at(-1);
    if (!this.#prefix || !id.startsWith(this.#prefix, stem.length)) {
      ids.push([(this.#prefix = id.slice(stem.length, stem.length + PREFIX_LENGTH)), counter]);
    } else if (counter !== this.#counter + 1) ids.push([counter]);
    else if (typeof last === 'number') ids[ids.length - 1] = last + 1;
    else ids.push(1);
    this.#counter = counter;
  }
}

function branchOf(tree: ShapeTree, key: string): ShapeTree {
  let branch = (tree.branches ??= new Map<string, ShapeTree>()).get(key);
  if (!branch) tree.branches.set(key, (branch = {}));
  return branch;
}

/** What `packNodes` needs to know about the nodes that it meets. */
export interface PackSource {
  /** The name by which to link to a node that stays outside, or nothing to take it in. `size` is the pack's so far. */
  outside(node: Node, size: number): string | undefined;
  /** What to pack for a node, if that is not what it holds. */
  contentOf?(node: Node): Data;
  /** Says that `contentOf` may give links that the nodes no longer count. */
  isContentOld?: boolean;
  idOf?(node: Node, row: number): string;
}

export interface Packed {
  json: PackJson;
  nodes: Node[];
  shapes: Shape[];
  links: PackLink[];
}

/**
 * Packs nodes and what they lead to, breadth-first. A node with several links is reached through a list if it can
 * be, since a list is more likely to own it than a key such as `selected`.
 */
export function packNodes(first: readonly Node[], source: PackSource): Packed {
  const writer = new PackWriter();
  const nodes = [...first];
  // A node with one link is met once, so it needs no entry.
  const rows = new Map(nodes.map((node, row) => [node, row]));
  const links: PackLink[] = [];
  const postponed: [child: Node, link: PackLink, json: Json[]][] = [];
  let row = 0;

  function linkFor(value: unknown, key: Key): Json | undefined {
    const child = nodeOf(value);
    if (!child) return undefined;
    const to = rows.get(child) ?? source.outside(child, writer.size);
    const link = { from: row, key, to: to ?? nodes.length };
    links.push(link);
    if (to !== undefined) return typeof to === 'string' ? ['link', to] : writer.linkTo(to);
    if (child.linkCount !== 1 || source.isContentOld) {
      if (child.linkCount > 1 && typeof key === 'string') {
        postponed.push([child, link, []]);
        return postponed.at(-1)![2];
      }
      rows.set(child, nodes.length);
    }
    return writer.linkTo(nodes.push(child) - 1);
  }

  function packWaiting(): void {
    for (; row < nodes.length; row++) {
      const node = nodes[row]!;
      const id = source.idOf?.(node, row) ?? node.id;
      writer.addRow(storedId(node.schema), kindOf(node), id, source.contentOf?.(node) ?? node.target, linkFor);
    }
  }

  packWaiting();
  for (const [child, link, json] of postponed) {
    json.push((link.to = entryAt(rows, child, () => nodes.push(child) - 1)));
    packWaiting();
  }
  return { json: writer.json, nodes, shapes: writer.shapes as Shape[], links };
}
