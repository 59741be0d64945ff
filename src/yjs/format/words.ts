import type * as Y from 'yjs';
import type { Json } from '../../encoding/codec.js';
import type { PackJson } from '../../encoding/pack.js';
import { parseJson, TAG_LENGTH, WORD } from './names.js';

/** Bounds the memory for forms that were seen once. */
const MAX_CANDIDATES = 1000;

/**
 * Shortens small packs. A shape or an id prefix that a writer uses a second time becomes an entry of its own,
 * a word, and packs then have its number.
 */
export class Words {
  readonly #numbers = new Map<string, number>();
  readonly #candidates = new Set<string>();

  constructor(
    readonly entries: Y.Map<unknown>,
    readonly tag: string,
  ) {}

  shorten([shapes, ids, values]: PackJson): PackJson {
    const shortIds = ids.map((token) => (startsWithPrefix(token) ? [this.#numberFor(token[0]), token[1]] : token));
    return [shapes.map((shape) => this.#numberFor(shape)), shortIds, values];
  }

  #numberFor(json: Json): Json {
    const text = JSON.stringify(json);
    if (!this.#numbers.has(text) && !this.#candidates.delete(text)) {
      if (this.#candidates.size >= MAX_CANDIDATES) this.#candidates.clear();
      this.#candidates.add(text);
      return json;
    }
    const number = this.#numbers.get(text) ?? this.#numbers.size;
    this.#numbers.set(text, number);
    // A Y.UndoManager may have taken the entry away again.
    const name = `${WORD}${this.tag}${number}`;
    if (!this.entries.has(name)) this.entries.set(name, text);
    return number;
  }
}

function startsWithPrefix(token: unknown): token is [Json, Json] {
  return Array.isArray(token) && token.length === 2;
}

/** A pack's JSON with its words spelled out, or undefined if one of them is not there. */
export function expandPack(entries: Y.Map<unknown>, address: string, text: string): unknown {
  const json = parseJson(text, address);
  let isComplete = true;
  function expand(word: unknown): unknown {
    if (typeof word !== 'number') return word;
    const name = `${WORD}${address.slice(0, TAG_LENGTH)}${word}`;
    isComplete &&= entries.has(name);
    return isComplete ? parseJson(entries.get(name), name) : word;
  }
  if (Array.isArray(json) && Array.isArray(json[0]) && Array.isArray(json[1])) {
    json[0] = json[0].map(expand);
    for (const token of json[1] as unknown[][]) if (startsWithPrefix(token)) token[0] = expand(token[0]) as Json;
  }
  return isComplete ? json : undefined;
}
