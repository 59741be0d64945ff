import { computed, effect, signal } from 'alien-signals';
import type { Library } from './library';

// Signals without objects or proxies around them: about the least that propagation can cost.

export const library: Partial<Library> = {
  signals: {
    source() {
      const value = signal(0);
      return { get: () => value(), set: (next) => value(next) };
    },
    derive: (read) => computed(read),
    effect,
  },
};
