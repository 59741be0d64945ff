import { createSchemaRegistry, ScatterStorage, type FromSchemaRegistry, type StorageOf } from 'data-scatter';

export const schemaRegistry = createSchemaRegistry({
  block: {
    type: 'object',
    properties: {
      text: { type: 'string', merge: 'text', default: '' },
      children: { type: 'array', items: 'block', default: [] },
    },
    required: ['text', 'children'],
  },
});

/** The outline itself is a block too, whose text is the title. A mirror is just a second link to a block. */
export type Block = FromSchemaRegistry<typeof schemaRegistry, 'block'>;

export type Storage = StorageOf<typeof schemaRegistry>;
export const createStorage = (): Storage => new ScatterStorage({ schemaRegistry });

export function createStarter(storage: Storage): Block {
  const announcement = storage.create('block', {
    text: 'Write the announcement',
    children: [{ text: 'Show a mirrored block' }, { text: 'Explain undo' }],
  });
  return storage.create('block', {
    text: 'Spring launch',
    children: [
      { text: 'Website', children: [{ text: 'Redraw the logo' }, announcement] },
      { text: 'This week', children: [announcement, { text: 'Book the venue' }] },
    ],
  });
}

/** 10,000 blocks in all. */
export function createLargeSample(storage: Storage): Block {
  const children = Array.from({ length: 99 }, (_, chapter) => ({
    text: `Chapter ${chapter + 1}`,
    children: Array.from({ length: 100 }, (_, note) => ({ text: `Note ${chapter + 1}.${note + 1}` })),
  }));
  return storage.create('block', { text: 'A long book', children });
}
