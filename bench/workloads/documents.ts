import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

export interface Item {
  name: string;
  value: number;
  isDone: boolean;
  children?: Item[];
}

export type Patch = [position: number, deleteCount: number, text: string];

/** Public documents that are not part of the repository, as seen from its root. */
export const ANIMATION = '../shared/data/bodymovin.lottie.json';
export const TRACE = '../shared/data/sveltecomponent.json.gz';

export function makeList(count: number): Item[] {
  // Names are equally long at every size, and too long for the engine to share between documents.
  return Array.from({ length: count }, (_, value) => ({
    name: `item ${`${value}`.padStart(7, '0')}`,
    value,
    isDone: value % 3 === 0,
  }));
}

/** That many objects, of which every inner one has an array of ten. Parsed, as a real document would be. */
export function makeTree(count: number): Item {
  const items = makeList(count);
  items.forEach((item, index) => index && (items[Math.floor((index - 1) / 10)]!.children ??= []).push(item));
  return JSON.parse(JSON.stringify(items[0]));
}

export function listItems(root: Item): Item[] {
  const items = [root];
  for (const item of items) for (const child of item.children ?? []) items.push(child);
  return items;
}

/** Reads every field by name, and gives a checksum. */
export function readTree(item: Item): number {
  let sum = item.name.length + item.value + +item.isDone;
  const { children } = item;
  if (children) for (const child of children) sum += readTree(child);
  return sum;
}

export function makeAnimation(): object {
  return JSON.parse(readFileSync(ANIMATION, 'utf8'));
}

/** Reads data of any shape, and gives a checksum. */
export function readAny(value: unknown): number {
  if (typeof value !== 'object' || value === null) return typeof value === 'number' ? Math.round(value) : 1;
  let sum = 1;
  if (Array.isArray(value)) for (const item of value) sum += readAny(item);
  else for (const key of Object.keys(value)) sum += readAny((value as Record<string, unknown>)[key]);
  return sum;
}

export function countContainers(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  return Object.values(value).reduce((count: number, inner) => count + countContainers(inner), 1);
}

export function readTrace(): { txns: { patches: Patch[] }[]; endContent: string } {
  return JSON.parse(gunzipSync(readFileSync(TRACE)).toString());
}

/** The same numbers below `limit` on every run. */
export function pick(count: number, limit: number): number[] {
  let state = 1;
  return Array.from({ length: count }, () => (state = (state * 48271) % 2147483647) % limit);
}
