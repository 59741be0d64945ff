import { copyData, sliceItems } from '../data/slots.js';
import type { Data } from '../data/values.js';
import type { Json } from '../encoding/codec.js';
import { PackWriter } from '../encoding/pack-writer.js';
import { kindOf } from '../encoding/pack.js';
import { nodeOf } from '../nodes/identity.js';
import type { Node } from '../nodes/node.js';
import { storedId } from '../schema/registry.js';

/** A Map stops the page for a moment when it doubles, so none gets larger than this. */
const MAX_MAP_SIZE = 100_000;
/** Bounds on one pack, so that making it takes a few milliseconds. */
const MAX_PACK_SIZE = 100_000;
const MAX_ROWS = 4096;
const MAX_SLOTS = 4096;

/** The row of each node that the store has. */
export class Rows {
  count = 0;
  readonly #maps = [new Map<Node, number>()];

  get(node: Node): number | undefined {
    for (const map of this.#maps) {
      const row = map.get(node);
      if (row !== undefined) return row;
    }
    return undefined;
  }

  /** Without a node, skips a row that nothing leads to any more. */
  add(node: Node | undefined): number {
    if (this.#maps.at(-1)!.size >= MAX_MAP_SIZE) this.#maps.push(new Map());
    if (node) this.#maps.at(-1)!.set(node, this.count);
    return this.count++;
  }
}

/** What has changed since the moment that a packer is to record. */
export interface Past {
  /** What the edited nodes held then. */
  contents: Map<Node, Data>;
  /** The nodes that have lost a link since. */
  unlinked: Set<Node>;
}

/** Gives rows to nodes and to all that they lead to, and packs them a bounded piece at a time. */
export class Packer {
  readonly #rows: Rows;
  readonly #past: Past | undefined;
  readonly #queue: Node[] = [];
  #next = 0;
  /** The pieces of a wide node that are still to be packed. */
  #pieces: Iterator<Data, void> | undefined;

  /** With `past`, the rows must be empty. */
  constructor(rows: Rows, past?: Past) {
    this.#rows = rows;
    this.#past = past;
  }

  get isDone(): boolean {
    return this.#next === this.#queue.length;
  }

  rowOf(node: Node): number {
    // A node with one link is met once, so there is no need to look it up.
    const isNew = this.#past && node.linkCount === 1 && this.#queue[0] !== node && !this.#past.unlinked.has(node);
    const row = isNew ? undefined : this.#rows.get(node);
    if (row !== undefined) return row;
    this.#queue.push(node);
    return this.#rows.add(node);
  }

  /** The next pack, as a step. If its first row is one that an earlier pack has, it continues that node. */
  nextStep(): Json[] {
    const start = [this.#rows.count - this.#queue.length + this.#next, this.#rows.count] as [number, number];
    const writer = new PackWriter(start);
    const linkFor = (value: unknown): Json | undefined => {
      const child = nodeOf(value);
      return child && writer.linkTo(this.rowOf(child));
    };
    while (!this.isDone && writer.size < MAX_PACK_SIZE && writer.shapes.length < MAX_ROWS) {
      const node = this.#queue[this.#next]!;
      let content = this.#past?.contents.get(node) ?? node.target;
      if (!this.#pieces && isWide(content)) this.#pieces = piecesOf(content);
      if (this.#pieces) {
        const piece = this.#pieces.next();
        if (piece.done) {
          this.#pieces = undefined;
          this.#next++;
          if (!writer.shapes.length) return this.isDone ? [] : this.nextStep();
          continue;
        }
        content = piece.value;
      }
      writer.addRow(storedId(node.schema), kindOf(node), node.id, content, linkFor);
      if (this.#pieces) break;
      this.#next++;
    }
    return ['pack', ...start, writer.json];
  }
}

function isWide(content: Data): boolean {
  if (Array.isArray(content)) return content.length > MAX_SLOTS;
  let count = 0;
  for (const key in content) if (key !== undefined && ++count > MAX_SLOTS) return true;
  return false;
}

/** Copies at once, since the node may change before the last piece is packed. */
function piecesOf(content: Data): Iterator<Data, void> {
  if (!Array.isArray(content)) {
    const keys = Object.keys(content);
    const values = keys.map((key) => content[key]);
    return slices(keys.length, (start, end) =>
      Object.fromEntries(keys.slice(start, end).map((key, offset) => [key, values[start + offset]])),
    );
  }
  const items = copyData(content as unknown[]);
  // A sparse list has few slots to pack, however long it is.
  if (items.includes(undefined, items.length - MAX_SLOTS) && Object.keys(items).length < items.length / 2)
    return [items as unknown as Data].values();
  return slices(items.length, (start, end) => sliceItems(items, start, Math.min(end, items.length)) as unknown as Data);
}

function* slices(length: number, slice: (start: number, end: number) => Data): Iterator<Data, void> {
  for (let start = 0; start < length; start += MAX_SLOTS) yield slice(start, start + MAX_SLOTS);
}
