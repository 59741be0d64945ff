import { nanoid } from 'nanoid';
import { entryAt, isObject } from '../../data/values.js';

// Yjs cannot move an item, so a move is a deletion and an insertion, and two at once would double the item.
// Each item therefore has a token as its label, which it takes along when it moves. Readers show equal items once.

/** Hands out new tokens, and those of removed items when the same values are inserted again. */
export class Tokens {
  #prefix: string | undefined;
  #counter = 0;
  readonly #ofObjects = new WeakMap<object, string[]>();
  /** An equal primitive that comes later is another item, so these last only until the running code ends. */
  readonly #ofPrimitives = new Map<unknown, string[]>();

  create(): string {
    return (this.#prefix ??= nanoid(8)) + (this.#counter++).toString(36);
  }

  free(value: unknown, token: string): void {
    if (isObject(value)) {
      if (!this.#ofObjects.get(value)?.push(token)) this.#ofObjects.set(value, [token]);
    } else {
      if (!this.#ofPrimitives.size) queueMicrotask(() => this.#ofPrimitives.clear());
      entryAt(this.#ofPrimitives, value, () => []).push(token);
    }
  }

  take(value: unknown): string {
    return (isObject(value) ? this.#ofObjects.get(value) : this.#ofPrimitives.get(value))?.pop() ?? this.create();
  }
}
