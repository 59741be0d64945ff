import { settleKeyOrder, writeKey } from '../data/key-order.js';
import { ABSENT, forEachSlot, padItems, slotOf, spliceItems } from '../data/slots.js';
import { put, type Data } from '../data/values.js';
import { decodeItems, type Json } from '../encoding/codec.js';
import type { Budget } from '../encoding/limits.js';
import { readPack } from '../encoding/pack-reader.js';
import { CELL } from '../encoding/pack.js';
import { forEachLink } from '../nodes/links.js';
import type { Node } from '../nodes/node.js';
import type { Table } from '../nodes/table.js';
import { schemaFitting, type Schema } from '../schema/patched-schema.js';
import { refuseDamage, type StoredRecord } from './format.js';

/** Rebuilds a saved document's nodes outside the table, from its checkpoint and its journal. */
export class Replay {
  /** By row. */
  readonly nodes: Node[] = [];
  /** Nodes whose schema the registry lacks, which matters only if the root still leads to them. */
  readonly unknownSchemas = new Map<Node, string>();
  readonly #table: Table;
  readonly #budget: Budget;
  #links: [data: Data, key: string | number, row: unknown][] = [];

  constructor(table: Table, budget: Budget) {
    this.#table = table;
    this.#budget = budget;
  }

  play(steps: StoredRecord[4]): void {
    for (const step of steps) {
      if (step[0] === 'pack') this.#addPack(step);
      else {
        this.#link();
        this.#edit(step);
      }
    }
  }

  /** The nodes that the root leads to. */
  finish(isEdited: boolean): Node[] {
    this.#link();
    settleKeyOrder();
    const root = this.#nodeAt(0);
    if (!isEdited) return this.nodes;
    // The slot of a node that is in no table yet is free to mark it with.
    const reached = [root];
    root.slot = -2;
    for (const { target } of reached)
      forEachLink(target, (child) => child.slot === -1 && reached.push(child) && (child.slot = -2));
    for (const node of reached) node.slot = -1;
    return reached;
  }

  #nodeAt(row: unknown): Node {
    return (typeof row === 'number' && this.nodes[row]) || refuseDamage(`it has no node ${String(row)}`);
  }

  #addPack([, firstRow, nextRow, json]: Json[]): void {
    const { nodes } = this;
    const continues = firstRow === nodes.length - 1;
    if ((!continues && firstRow !== nodes.length) || typeof nextRow !== 'number')
      refuseDamage('a pack is out of place');
    const { rows, links } = readPack(json, `row ${firstRow}`, this.#budget, [firstRow, nextRow]);
    const schemas = new Map<unknown, Schema | null>();
    let offset = 0;
    rows.forEach(({ shape, id, data }, position) => {
      if (!shape) refuseDamage('a pack has an empty row');
      if (continues && !position) return void (offset = append(nodes.at(-1)!.target, data));
      let schema = schemas.get(shape);
      if (schema === undefined)
        schemas.set(shape, (schema = shape.schemaId ? this.#table.registry.get(shape.schemaId) : null));
      const node = this.#table.allocate(
        data,
        shape.kind === CELL ? schema : schemaFitting(schema, data),
        shape.kind === CELL,
      );
      if (shape.schemaId && !schema) this.unknownSchemas.set(node, shape.schemaId);
      node.knownId = id;
      nodes.push(node);
    });
    for (const { from, key, to } of links) {
      this.#links.push([nodes[firstRow + from]!.target, !from && typeof key === 'number' ? key + offset : key, to]);
    }
  }

  #link(): void {
    if (!this.#links.length) return;
    for (const [data, key, row] of this.#links) data[key] = this.#nodeAt(row).proxy;
    this.#links = [];
  }

  #edit([row, key, value, extra]: Json[]): void {
    const node = this.#nodeAt(row);
    const { target } = node;
    if (key === null && typeof value === 'string') node.knownId = value;
    else if (typeof key === 'string' && !node.isArray) {
      const isText = Array.isArray(value) && value[0] === 'text';
      const stored =
        value === undefined ? ABSENT : isText ? editText(target[key], value) : slotOf(this.#decode([value], node), 0);
      writeKey(target, key, stored, typeof extra === 'string' ? extra : undefined);
    } else {
      const isSound = [key, value].every((number) => Number.isInteger(number) && (number as number) >= 0);
      if (
        !isSound ||
        !Array.isArray(target) ||
        !Array.isArray(extra) ||
        (key as number) + (value as number) > target.length
      ) {
        refuseDamage(`an edit does not fit node "${node.id}"`);
      }
      spliceItems(target, key as number, value as number, this.#decode(extra, node));
    }
  }

  #decode(items: Json[], node: Node): unknown[] {
    if (items.every((item) => typeof item !== 'object')) return items;
    const linked = items.map((item) =>
      Array.isArray(item) && typeof item[0] === 'number' ? ['link', String(item[0])] : item,
    );
    return decodeItems(linked, node.id, this.#budget, (row) => this.#nodeAt(Number(row)).proxy);
  }
}

/** Adds the next piece of a wide node, and returns the index at which it starts. */
function append(target: Data, piece: Data): number {
  if (Array.isArray(target) !== Array.isArray(piece)) refuseDamage('a pack does not fit the one before');
  const offset = Array.isArray(target) ? target.length : 0;
  forEachSlot(piece, (value, key) => put(target, typeof key === 'number' ? key + offset : key, value));
  if (Array.isArray(target)) padItems(target, offset + (piece.length as number));
  return offset;
}

function editText(text: unknown, [, ...edits]: Json[]): string {
  if (typeof text !== 'string' || edits.length % 3) refuseDamage('an edit does not fit its text');
  let result = '';
  let passed = 0;
  for (let at = 0; at < edits.length; at += 3) {
    const [index, count, inserted] = edits.slice(at, at + 3) as [number, number, string];
    result += text.slice(passed, index) + inserted;
    passed = index + count;
  }
  return result + text.slice(passed);
}
