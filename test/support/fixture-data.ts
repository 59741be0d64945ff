import { createSchemaRegistry } from 'data-scatter';
import { richLeaves } from './helpers';

// What every file in ../fixtures holds. The files are frozen: a new format version gets a new one.

export const fixtureRegistry = createSchemaRegistry({
  board: { type: 'object', properties: { cards: { type: 'array', items: 'card' } } },
  card: { type: 'object', properties: { board: 'board' } },
});

export function fixtureData() {
  const board = { cards: [{ text: 'first é😀' }, 'loose', { text: 'second' }], title: 'Plan', ...richLeaves() };
  board.cards[0].board = board;
  board.cards.push(board.cards[0]);
  return board;
}
