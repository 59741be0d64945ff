import { padItems } from '../data/slots.js';
import { isObject, type Data, type Key } from '../data/values.js';
import { decodeItems } from './codec.js';
import { malformedNode } from './dumped-node.js';
import type { Budget } from './limits.js';
import { ARRAY, CELL, DROPPED, OBJECT, stemOf, type PackLink, type PackStart, type Row, type Shape } from './pack.js';

export interface Unpacked {
  rows: Row[];
  links: PackLink[];
}

/** Decodes a pack, or throws if it is malformed. `name` is for the error. With `start`, links may lead to other packs. */
export function readPack(json: unknown, name: string, budget: Budget, start?: PackStart): Unpacked {
  const refuse = (problem: string): never => malformedNode(name, `its pack has ${problem}`);
  if (!Array.isArray(json) || json.length !== 3 || !json.every(Array.isArray)) refuse('the wrong form');
  const [shapeList, ids, values] = json as unknown[][] as [unknown[], unknown[], unknown[]];
  const shapes = shapeList.map((shape) => readShape(shape) ?? refuse('a bad shape'));
  const nextId = readIds(ids, refuse);
  const rows: Row[] = [];
  const links: PackLink[] = [];
  const firstRow = start?.[0] ?? 0;
  let nextRow = start?.[1] ?? 0;

  function readSlot(slot: unknown, key: Key): unknown {
    if (!isObject(slot)) return slot;
    if (!Array.isArray(slot)) refuse('a bad value');
    const [tag, payload] = slot as unknown as unknown[];
    if (tag === 'link' && typeof payload === 'string') links.push({ from: rows.length, key, to: payload });
    else if (tag === undefined || typeof tag === 'number') links.push({ from: rows.length, key, to: tag ?? nextRow++ });
    else return tag === 'holes' ? refuse('a stray hole') : decodeItems([slot], name, budget, () => undefined)[0];
    return null;
  }

  function readItems(start: number, end: number): unknown[] {
    const items = values.slice(start, end);
    for (let index = 0; index < items.length; index++) {
      const slot = items[index];
      if (!isObject(slot)) continue;
      if (slot[0] === 'holes') return readSparseItems(items.slice(0, index), start + index, end);
      items[index] = readSlot(slot, index);
    }
    return items;
  }

  function readSparseItems(items: unknown[], start: number, end: number): unknown[] {
    for (const slot of values.slice(start, end)) {
      if (!isObject(slot) || slot[0] !== 'holes') items.push(readSlot(slot, items.length));
      else padItems(items, items.length + decodeItems([slot], name, budget, () => undefined).length);
    }
    return items;
  }

  for (let at = 0; at < values.length;) {
    const index = values[at++];
    nextRow = Math.max(nextRow, firstRow + rows.length + 1);
    if (index === DROPPED) {
      rows.push(DROPPED_ROW);
      continue;
    }
    const shape = (typeof index === 'number' && shapes[index]) || refuse('an unknown shape');
    const count = shape.kind === ARRAY ? (values[at++] as number) : shape.keys.length;
    if (!Number.isInteger(count) || count < 0 || at + count > values.length) refuse('too few values');
    budget('maxNodes', 1, name);
    let data: Data;
    if (shape.kind === ARRAY) data = readItems(at, at + count) as unknown as Data;
    else {
      data = { ...shape.template };
      for (let offset = 0; offset < count; offset++)
        data[shape.keys[offset]!] = readSlot(values[at + offset], shape.keys[offset]!);
    }
    at += count;
    rows.push({ shape, id: nextId(shape.stem), data });
  }
  for (const { to } of start ? [] : links) if (typeof to === 'number' && !rows[to]) refuse('a link to no row');
  // A single run cannot repeat an id. In a series of packs, a node that was removed may have left its id to another.
  const isOneRun = Array.isArray(ids[0]) && ids.slice(1).every((token) => typeof token === 'number');
  if (!start && !isOneRun) {
    const live = rows.filter(({ shape }) => shape);
    if (new Set(live.map(({ id }) => id)).size < live.length) refuse('an id twice');
  }
  return { rows, links };
}

const DROPPED_ROW: Row = { shape: undefined, id: '', data: {} };

function readShape(json: unknown): (Shape & { template: Data; stem: string }) | undefined {
  const [schemaId, kind, ...keys] = Array.isArray(json) ? (json as unknown[]) : [];
  if (typeof schemaId !== 'string' || (kind !== OBJECT && kind !== ARRAY && kind !== CELL)) return undefined;
  if (!keys.every((key) => typeof key === 'string')) return undefined;
  // Copying a template is faster than adding keys one by one, and makes `__proto__` an ordinary key.
  const template: Data = Object.fromEntries(keys.map((key) => [key, null]));
  return { schemaId, kind, keys, template, stem: stemOf({ schemaId, kind, keys }) };
}

function readIds(tokens: unknown[], refuse: (problem: string) => never): (stem: string) => string {
  let at = 0;
  let prefix: unknown;
  let counter = 0;
  let left = 0;
  return (stem) => {
    if (left <= 0) {
      const token = tokens[at++];
      if (typeof token === 'string') return token;
      left = typeof token === 'number' ? token : 1;
      if (Array.isArray(token)) {
        if (token.length > 1) prefix = token[0];
        counter = (token.at(-1) as number) - 1;
      }
      if (token === undefined || typeof prefix !== 'string' || !Number.isInteger(counter)) refuse('bad ids');
    }
    left--;
    // Joined, it is one flat string and not a chain of three.
    return [stem, prefix, (++counter).toString(36)].join('');
  };
}
