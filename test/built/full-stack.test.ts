import { execFileSync } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { computed, effect, ScatterStorage } from 'data-scatter';
import { sweepExpression, TEMPERATURES } from '../support/full-stack';

test.each([...TEMPERATURES.map((temperature) => [temperature, []]), ['hot', ['--jitless']]])(
  'T7 a write at a nearly full stack is whole and heard, or does not happen: %s %j',
  async (temperature, flags) => {
    const input = `${await sweepExpression(temperature)}.then((faults) => console.log(JSON.stringify(faults)))`;
    const output = execFileSync(process.execPath, flags, { input, encoding: 'utf8', stdio: 'pipe' });
    expect(JSON.parse(output)).toEqual([]);
  },
);

const below = (frames, fn) => (frames ? [below(frames - 1, fn)][0] : fn());

/** Makes the write at the greatest depth that accepts it, and returns what it threw there. */
function writeDeepest(root) {
  let thrown;
  function descend() {
    try {
      descend();
    } catch {
      // This is the deepest frame.
    }
    if (root.n) return;
    try {
      root.n = 1;
    } catch (error) {
      if (root.n) thrown = error;
    }
  }
  descend();
  return thrown;
}

const greedyReaders = [
  ['an effect', (read) => read],
  [
    'an effect on a computed value',
    (read) => {
      const result = computed(read);
      return () => result.value;
    },
  ],
];

function watchGreedily(wrap) {
  const root = new ScatterStorage().create(null, { n: 0 });
  const seen = [];
  const read = wrap(() => below(4000, () => root.n));
  effect(() => void seen.push(read()));
  expect(writeDeepest(root)).toBeInstanceOf(RangeError);
  return { root, seen };
}

test.each(greedyReaders)('%s that needs more stack than the writer left runs in a microtask', async (_, wrap) => {
  const { seen } = watchGreedily(wrap);
  await Promise.resolve();
  expect(seen).toEqual([0, 1]);
});

test.each(greedyReaders)('%s that ran out of stack before it read anything hears the next write', async (_, wrap) => {
  const { root, seen } = watchGreedily(wrap);
  root.n = 2;
  expect(seen).toEqual([0, 2]);
  await setTimeout();
  expect(seen).toEqual([0, 2]);
});

test('an effect that overflows at any depth throws to the writer, and is tried only once more', async () => {
  const root = new ScatterStorage().create(null, { frames: 0 });
  let runs = 0;
  effect(() => {
    runs++;
    below(root.frames, () => {});
  });
  expect(() => (root.frames = Infinity)).toThrow(RangeError);
  await setTimeout();
  expect(runs).toBe(3);
  root.frames = 1;
  expect(runs).toBe(4);
});
