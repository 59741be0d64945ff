import { equal } from 'node:assert/strict';
import { contains, createSchemaRegistry, effect, query, ScatterStorage, unlink } from 'data-scatter';
import { pick } from './documents';
import { time, type Workload } from './measures';

// What live queries leave behind, and `unlink` beside the same removals by hand.

interface Card {
  count: number;
  style: object;
}

const schemaRegistry = createSchemaRegistry({
  card: { type: 'object', properties: { count: { type: 'number', default: 0 } } },
  cards: { type: 'array', items: 'card' },
});

/** Fewer would measure only how warm the optimiser is. */
const WRITES = 40_000;

/** Writes, of which half replace a node, after `ask` was called for each of `size` cards. */
function writingAfter(ask: (card: Card) => void): Workload {
  return (_library, size) => () => {
    const data = Array.from({ length: size }, () => ({ count: 0, style: {} }));
    const cards = new ScatterStorage({ schemaRegistry }).create('cards', data) as Card[];
    cards.forEach(ask);
    const [cost] = time(() => {
      for (let turn = 0; turn < WRITES / 2; turn++) {
        const card = cards[turn % size]!;
        card.count++;
        card.style = {};
      }
    });
    equal(cards.at(-1)!.count, WRITES / 2 / size);
    return cost;
  };
}

/** The index of each removal, in the list as it is by then. */
type Order = (size: number) => number[];

const firstToLast: Order = (size) => new Array<number>(size).fill(0);
const lastToFirst: Order = (size) => Array.from({ length: size }, (_, removed) => size - removed - 1);
const shuffled: Order = (size) => pick(size, size).map((number, removed) => number % (size - removed));

function removing(order: Order, remove: (list: object[], item: object, index: number) => void): Workload {
  return (_library, size) => () => {
    const list = new ScatterStorage().create<object[]>(
      null,
      Array.from({ length: size }, () => ({})),
    );
    const indexes = order(size);
    const left = [...list];
    const items = indexes.map((index) => left.splice(index, 1)[0]!);
    const [cost] = time(() => items.forEach((item, turn) => remove(list, item, indexes[turn]!)));
    equal(list.length, 0);
    return cost;
  };
}

const byUnlink = (_list: object[], item: object): void => unlink(item);
/** Whoever removes by hand is given the index, and so does not search. */
const bySplice = (list: object[], _item: object, index: number): void => void list.splice(index, 1);

export const graphWorkloads = {
  writesAlone: writingAfter(() => {}),
  writesAfterContains: writingAfter((card) => equal(contains(card, card.style), true)),
  writesAfterEffects: writingAfter((card) => effect(() => equal(contains(card, card.style), true))()),
  writesAfterQueries: writingAfter((card) => query(card, 'card').stop()),
  unlinkForwards: removing(firstToLast, byUnlink),
  spliceForwards: removing(firstToLast, bySplice),
  unlinkBackwards: removing(lastToFirst, byUnlink),
  spliceBackwards: removing(lastToFirst, bySplice),
  unlinkShuffled: removing(shuffled, byUnlink),
  spliceShuffled: removing(shuffled, bySplice),
} satisfies Record<string, Workload>;
