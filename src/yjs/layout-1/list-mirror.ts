import type * as Y from 'yjs';
import { diffLists } from '../../data/list-diff.js';
import { ABSENT, slotOf, spliceItems } from '../../data/slots.js';
import { entryAt, type Data } from '../../data/values.js';
import type { SpliceOperation } from '../../nodes/log.js';
import type { Node } from '../../nodes/node.js';
import { splice } from '../../nodes/operations.js';
import { ITEMS, labelOf, type NodeMap } from './format.js';
import { HIDDEN, type Decoder, type Encode, type Mirror, type Write } from './mirror.js';
import type { Tokens } from './tokens.js';

interface Entry {
  /** Empty for an item that came and went within one commit. */
  text: string;
}

interface Step {
  index: number;
  count: number;
  added: Entry[];
}

function toItems(values: unknown[]): unknown[] {
  const items: unknown[] = [];
  for (const value of values) {
    if (value === ABSENT) items.length++;
    else items.push(value);
  }
  return items;
}

export class ListMirror implements Mirror {
  readonly list: Y.Array<unknown>;
  readonly #tokens: Tokens;
  /** One for each index of the node. */
  #entries: Entry[] = [];
  #byText = new Map<unknown, Entry>();

  constructor(
    readonly key: string,
    readonly node: Node,
    readonly map: NodeMap,
    tokens: Tokens,
  ) {
    this.list = map.get(ITEMS) as Y.Array<unknown>;
    this.#tokens = tokens;
  }

  readAll(decoder: Decoder): Data {
    return toItems([...this.#read(decoder).values()]) as unknown as Data;
  }

  readChanges(_fields: unknown, decoder: Decoder): () => void {
    const before = this.#entries;
    const values = this.#read(decoder);
    const after = this.#entries;
    const hunks = diffLists(before, after);
    const { node } = this;
    return () => {
      for (const { from, removed } of hunks) {
        for (let index = from; index < from + removed; index++) values.set(before[index]!, slotOf(node.items, index));
      }
      for (const { to, removed, inserted } of hunks) {
        splice(node, to, removed, toItems(after.slice(to, to + inserted).map((entry) => values.get(entry))));
      }
    };
  }

  leaveOut(index: number): void {
    this.#byText.delete(this.#entries.splice(index, 1)[0]!.text);
    splice(this.node, index, 1, []);
  }

  /** New entries get their tokens only when writing, once all lists of the commit have freed theirs. */
  plan(edits?: SpliceOperation[]): Write {
    const entries = this.#entries;
    const oldLength = entries.length;
    const steps: Step[] = [];
    const fresh = new Map<Entry, unknown>();
    const gone = new Set<unknown>();
    for (const edit of edits ?? [{ index: 0, removed: [], inserted: this.node.target as unknown as unknown[] }]) {
      for (const { from, removed: count, to, inserted } of diffLists(edit.removed, edit.inserted)) {
        const index = edit.index + to;
        // Backwards, so that equal values take their tokens in the old order.
        for (let offset = count - 1; offset >= 0; offset--) {
          const entry = entries[index + offset]!;
          if (fresh.delete(entry)) continue;
          gone.add(entry.text);
          this.#byText.delete(entry.text);
          this.#tokens.free(slotOf(edit.removed, from + offset), labelOf(entry.text));
        }
        const added = Array.from({ length: inserted }, (): Entry => ({ text: '' }));
        added.forEach((entry, offset) => fresh.set(entry, slotOf(edit.inserted, to + offset)));
        spliceItems(entries, index, count, added);
        steps.push({ index, count, added });
      }
    }
    return (encode, isCurrent) => {
      for (const [entry, value] of fresh) this.#name(entry, value, encode);
      // With nothing hidden and nothing doubled, both lists have the same indexes.
      if (isCurrent && this.list.length === oldLength) this.#writeByIndex(steps);
      else this.#writeByNeighbours(gone, fresh);
      return isCurrent;
    };
  }

  /** Replaces the entries with those of the document, and returns the values of the new ones. */
  #read(decoder: Decoder): Map<Entry, unknown> {
    const known = this.#byText;
    const byText = (this.#byText = new Map<unknown, Entry>());
    const values = new Map<Entry, unknown>();
    for (const text of this.list.toArray()) {
      if (byText.has(text)) continue;
      let entry = known.get(text);
      if (!entry) {
        const value = decoder.decode(this, text);
        if (value === HIDDEN) continue;
        values.set((entry = { text: text as string }), value);
      }
      byText.set(text, entry);
    }
    this.#entries = [...byText.values()];
    return values;
  }

  #name(entry: Entry, value: unknown, encode: Encode): void {
    const json = encode(value, this.node, 0);
    entry.text = `${this.#tokens.take(value)} ${json}`;
    // A peer may have brought back the item that the token came from.
    if (this.#byText.has(entry.text)) entry.text = `${this.#tokens.create()} ${json}`;
    this.#byText.set(entry.text, entry);
  }

  #writeByIndex(steps: Step[]): void {
    for (const { index, count, added } of steps) {
      const texts = added.map(({ text }) => text);
      if (count) this.list.delete(index, count);
      if (texts.length) this.list.insert(index, texts);
    }
  }

  #writeByNeighbours(gone: Set<unknown>, fresh: Map<Entry, unknown>): void {
    const { list } = this;
    const positions = new Map<unknown, number>();
    // Doubles go too. Every peer keeps the first, so no two can delete each other's.
    for (const text of list.toArray()) {
      if (gone.has(text) || positions.has(text)) list.delete(positions.size);
      else positions.set(typeof text === 'string' ? text : {}, positions.size);
    }
    const runs = new Map<number, string[]>();
    let position = -1;
    for (const entry of this.#entries) {
      if (fresh.has(entry)) entryAt(runs, position + 1, () => []).push(entry.text);
      else position = positions.get(entry.text) ?? position;
    }
    for (const [index, texts] of [...runs].sort(([a], [b]) => b - a)) list.insert(index, texts);
  }
}
