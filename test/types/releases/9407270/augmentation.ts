import { createSchemaRegistry, ScatterStorage, type InitialData } from 'data-scatter';
import { expectType } from '../../expect-type.js';

declare module 'data-scatter' {
  interface SchemaBase {
    required?: boolean;
    maxLength?: 'short' | 'long';
  }
  interface PrimitiveTypeLUT {
    integer: number;
    vector: [number, number];
  }
}

// A keyword that is declared too has both meanings.
const schemaRegistry = createSchemaRegistry({
  point: {
    type: 'object',
    required: ['at'],
    properties: { at: { type: 'vector', required: true }, name: { $ref: 'name', maxLength: 'short' } },
  },
  name: { type: 'string' },
});
const draft: InitialData<typeof schemaRegistry, 'point'> = { at: [0, 0] };
expectType<[number, number]>()(draft.at);
expectType<[number, number]>()(new ScatterStorage({ schemaRegistry }).create('point', draft).at);
