import { ABSENT, slotOf } from '../../data/slots.js';
import { entryAt, isIndex, put, type Data } from '../../data/values.js';
import { malformedNode } from '../../encoding/dumped-node.js';
import type { SetOperation } from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';
import { replaceContent, setKey } from '../../nodes/operations.js';
import { ID, labelOf, parseJson, SHAPE, type NodeMap } from './format.js';
import { HIDDEN, type Decoder, type Encode, type Mirror, type Write } from './mirror.js';

// A Y.Map has no order, so each slot's label is a rank. Keys are sorted by rank, and then by name.

interface Place {
  key: string;
  rank: number;
}

interface Field extends Place {
  /** Undefined once the key is gone. Its rank is kept, for an undo to use again. */
  text: string | undefined;
}

const NO_PLACE: Place = { key: '', rank: -Infinity };

function compare(a: Place, b: Place): number {
  return a.rank - b.rank || +(a.key > b.key) - +(a.key < b.key);
}

export class ObjectMirror implements Mirror {
  readonly #fields = new Map<string, Field>();
  #topRank = 0;

  constructor(
    readonly key: string,
    readonly node: Node,
    readonly map: NodeMap,
  ) {}

  readAll(decoder: Decoder): Data {
    const content: Data = {};
    for (const { key, value } of this.#read(this.map.keys(), decoder).updates) {
      if (value !== ABSENT) put(content, key, value);
    }
    return content;
  }

  readChanges(names: Iterable<string>, decoder: Decoder): () => void {
    const { updates, keepsOrder } = this.#read(names, decoder);
    const { node } = this;
    return () => {
      for (const { key, value } of updates) setKey(node, key, value);
      if (keepsOrder) return;
      const sorted: Data = {};
      for (const { key } of this.#places().sort(compare)) put(sorted, key, node.target[key]);
      replaceContent(node, sorted);
    };
  }

  leaveOut(key: string): void {
    this.#field(key).text = undefined;
    setKey(this.node, key, ABSENT);
  }

  plan(edits?: SetOperation[]): Write {
    const keys = new Set(edits ? edits.map(({ key }) => key) : Object.keys(this.node.target));
    // In the order of their arrival, which is their order in the node if all were appended.
    const added = new Set(edits ? [] : keys);
    let areAppended = true;
    for (const { key, old, value, next } of edits ?? []) {
      if (value === ABSENT) added.delete(key);
      if (old !== ABSENT) continue;
      added.add(key);
      areAppended &&= next === undefined;
    }
    return (encode) => {
      const isInOrder = areAppended ? this.#rankLast(added) : this.#rankInPlace(added);
      for (const key of keys) this.#write(key, encode);
      return isInOrder;
    };
  }

  #field(key: string): Field {
    return entryAt(this.#fields, key, () => ({ key, rank: NaN, text: undefined }));
  }

  #setRank(field: Field, rank: number): void {
    field.rank = rank;
    this.#topRank = Math.max(this.#topRank, rank);
  }

  #places(): Field[] {
    return Object.keys(this.node.target).map((key) => this.#field(key));
  }

  #read(names: Iterable<string>, decoder: Decoder): { updates: (Place & { value: unknown })[]; keepsOrder: boolean } {
    const updates: (Place & { value: unknown })[] = [];
    const oldTopRank = this.#topRank;
    let keepsOrder = true;
    for (const name of names) {
      const key = name === SHAPE || name === ID ? undefined : decoder.attempt(() => this.#parseName(name));
      if (key === undefined) continue;
      const field = this.#field(key);
      const text = this.map.get(name) as string | undefined;
      if (text !== undefined && text === field.text) continue;
      const slot = this.map.has(name) ? decoder.attempt(() => this.#parseSlot(text, decoder)) : undefined;
      if (slot) {
        keepsOrder &&= isIndex(key) || (field.text === undefined ? slot.rank > oldTopRank : slot.rank === field.rank);
        this.#setRank(field, slot.rank);
      }
      field.text = slot && text;
      updates.push({ key, rank: 0, value: ABSENT, ...slot });
    }
    return { updates: updates.sort(compare), keepsOrder };
  }

  #parseName(name: string): string {
    const key = parseJson(name, this.key);
    return typeof key === 'string' && JSON.stringify(key) === name ? key : malformedNode(this.key, `bad field ${name}`);
  }

  #parseSlot(text: unknown, decoder: Decoder): { rank: number; value: unknown } | undefined {
    const value = decoder.decode(this, text);
    if (value === HIDDEN) return undefined;
    const rank = Number(labelOf(text as string));
    if (value === ABSENT || !Number.isFinite(rank)) malformedNode(this.key, 'it holds a hole or a bad rank');
    return { rank, value };
  }

  #rankLast(added: Set<string>): boolean {
    for (const key of added) this.#setRank(this.#field(key), this.#topRank + 1);
    return this.#topRank < Number.MAX_SAFE_INTEGER;
  }

  /** Other keys keep their ranks even if that leaves no room, since rewriting them could undo a peer's edit. */
  #rankInPlace(added: Set<string>): boolean {
    let isInOrder = this.#rankLast(new Set([...added].filter(isIndex)));
    let before = NO_PLACE;
    let run: Field[] = [];
    for (const after of [...this.#places().filter(({ key }) => !isIndex(key)), undefined]) {
      if (after && added.has(after.key)) {
        run.push(after);
        continue;
      }
      for (const [position, field] of run.entries()) {
        const fits = (): boolean => compare(before, field) < 0 && (!after || compare(field, after) < 0);
        if (Number.isNaN(field.rank) || !fits()) {
          this.#setRank(field, after ? between(before.rank, after.rank, run.length - position) : this.#topRank + 1);
          isInOrder &&= fits();
        }
        before = field;
      }
      [before, run] = [after!, []];
    }
    return isInOrder;
  }

  #write(key: string, encode: Encode): void {
    const { node, map } = this;
    const field = this.#field(key);
    const value = slotOf(node.target, key);
    const text = value === ABSENT ? undefined : `${field.rank} ${encode(value, node, key)}`;
    if (text === field.text) return;
    field.text = text;
    if (text === undefined) map.delete(JSON.stringify(key));
    else map.set(JSON.stringify(key), text);
  }
}

/** The first of `count` ranks that are evenly spread between two others. */
function between(low: number, high: number, count: number): number {
  return low === -Infinity ? high - count : low + (high - low) / (count + 1);
}
