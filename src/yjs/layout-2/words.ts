import type { Json } from '../../encoding/codec.js';
import type { PackJson } from '../../encoding/pack.js';
import { parseJson, TAG_LENGTH, WORD } from './entries.js';
import type { Replica } from './replica.js';

/** Bounds the memory for forms that were seen once. */
const MAX_CANDIDATES = 1000;

/**
 * Shortens small packs. A shape or an id prefix that a writer uses a second time becomes an entry of its own,
 * a word, and packs then have its number.
 */
export class Words {
  readonly #replica: Replica;
  readonly #numbers = new Map<string, number>();
  readonly #candidates = new Set<string>();

  constructor(replica: Replica) {
    this.#replica = replica;
  }

  shorten([shapes, ids, values]: PackJson): PackJson {
    const shortIds = ids.map((token) => (startsWithPrefix(token) ? [this.#numberFor(token[0]), token[1]] : token));
    return [shapes.map((shape) => this.#numberFor(shape)), shortIds, values];
  }

  #numberFor(json: Json): Json {
    const text = JSON.stringify(json);
    let number = this.#numbers.get(text);
    if (number !== undefined) return number;
    if (!this.#candidates.delete(text)) {
      if (this.#candidates.size >= MAX_CANDIDATES) this.#candidates.clear();
      this.#candidates.add(text);
      return json;
    }
    this.#numbers.set(text, (number = this.#numbers.size));
    this.#replica.set(`${WORD}${this.#replica.tag}${number}`, text);
    return number;
  }
}

function startsWithPrefix(token: unknown): token is [Json, Json] {
  return Array.isArray(token) && token.length === 2;
}

/** A pack's JSON with its words spelled out, or the name of a word that has not arrived. */
export function expandPack({ entries }: Replica, address: string, text: string): { json: unknown; missing?: string } {
  const json = parseJson(text, address);
  let missing: string | undefined;
  function expand(word: unknown): unknown {
    if (typeof word !== 'number') return word;
    const name = `${WORD}${address.slice(0, TAG_LENGTH)}${word}`;
    if (entries.has(name)) return parseJson(entries.get(name), name);
    missing = name;
    return word;
  }
  if (Array.isArray(json) && Array.isArray(json[0]) && Array.isArray(json[1])) {
    json[0] = json[0].map(expand);
    for (const token of json[1] as unknown[][]) if (startsWithPrefix(token)) token[0] = expand(token[0]) as Json;
  }
  return { json, missing };
}
