import fc from 'fast-check';
import { vi } from 'vitest';
import { createRoom, expectConverged } from './peers';

// Writers' tags break ties, so a failing script replays only if they are the same each time.
const random = vi.hoisted(() => ({ state: 1 }));
vi.mock('nanoid', () => ({
  nanoid: (size = 21) =>
    Array.from({ length: size }, () => ((random.state = (random.state * 48271) % 2147483647) % 36).toString(36)).join(
      '',
    ),
}));

export const aScript = (maxLength = 60) =>
  fc.array(fc.record({ who: fc.nat(2), kind: fc.noBias(fc.nat(99)), i: fc.nat(999), j: fc.nat(999) }), {
    maxLength,
    size: 'max',
  });

/**
 * Plays a script on three peers. A third of its steps deliver updates: late, out of order and more than once.
 * At the end everything arrives, and all must agree with a latecomer.
 */
export function play(data, script, edit, prepare = (peers) => void peers) {
  random.state = 1;
  const peers = createRoom(data, [1, 2, 3]);
  prepare(peers);
  for (const [number, step] of script.entries()) {
    const { who, kind, i, j } = step;
    const { sent } = peers[(who + 1 + (i % 2)) % 3];
    if (kind < 66) edit(peers[who], { ...step, number });
    else if (kind < 85) sent.forEach(peers[who].receive);
    else if (kind < 97 && sent.length) peers[who].receive(sent.at(-1 - (j % Math.min(sent.length, 4))));
    else peers[who].storage.treeshake([]);
  }
  const all = peers.flatMap(({ sent }) => sent);
  peers.forEach(({ receive }, n) => (n ? all : all.toReversed()).forEach(receive));
  expectConverged(...peers);
  return peers;
}
