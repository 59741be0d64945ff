import fc from 'fast-check';
import { reachable } from './helpers';

/** Set SEED or RUNS to search further than the suite does, and MAX_S to stop searching or shrinking in time. */
export const seeded = (numRuns) => ({
  seed: Number(process.env.SEED ?? 1),
  numRuns: numRuns * Number(process.env.RUNS ?? 1),
  interruptAfterTimeLimit: process.env.MAX_S ? Number(process.env.MAX_S) * 1000 : undefined,
});

const KEYS = ['a', 'b', 'c', 'd', '7', '', 'length', 'constructor', '__proto__'];
const number = fc.nat(1000);

export const anEdit = fc.record({ at: number, action: number, value: number, i: number, j: number });
export const edits = (maxLength) => fc.array(anEdit, { maxLength, size: 'max' });

export const startingData = () => ({ a: [{ a: 1 }, { b: [] }, 'x'], b: { c: [1, 2, 3] }, c: 0 });

function valueFor({ value, j }, containers) {
  switch (value % 10) {
    case 0:
      return [undefined, null, NaN, new Date(j)][j % 4];
    case 1:
    case 2:
      return j;
    case 3:
      return `s${j % 5}`;
    case 4:
      return { a: j, b: {} };
    case 5:
      return [j, { c: j }];
    case 6: {
      const shared = { d: containers[j % containers.length] };
      const top = { a: shared, b: shared };
      shared.c = top;
      return top;
    }
    default:
      return containers[j % containers.length];
  }
}

const rank = (value) => (typeof value === 'number' && value ? value : -1);

const arrayActions = [
  (list, value) => list.push(value),
  (list, value) => list.unshift(value, 'u'),
  (list) => list.pop(),
  (list) => list.shift(),
  (list, value, i, j) => list.splice(i, j % 3, value),
  (list, value, i) => list.splice(i, 0, value),
  (list, value, i) => (list[i] = value),
  (list, _, i, j) => list.splice(j, 0, ...list.splice(i, 1)),
  (list) => list.reverse(),
  (list) => list.sort((a, b) => rank(a) - rank(b)),
  (list, _, i) => (list.length = i),
  (list, _, i) => delete list[i],
  (list, value, i, j) => list.fill(value, i, j),
  (list, _, i, j) => list.copyWithin(i, j),
];

/** Makes the same edit on a node graph as on its plain twin. */
export function applyEdit(root, edit) {
  const containers = reachable(root);
  const target = containers[edit.at % containers.length];
  const value = valueFor(edit, containers);
  if (Array.isArray(target)) {
    const size = target.length + 2;
    arrayActions[edit.action % arrayActions.length](target, value, edit.i % size, edit.j % size);
  } else if (edit.action % 4 === 0) {
    delete target[KEYS[edit.i % KEYS.length]];
  } else {
    const descriptor = { value, writable: true, enumerable: true, configurable: true };
    Object.defineProperty(target, KEYS[edit.i % KEYS.length], descriptor);
  }
}
