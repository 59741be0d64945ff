import { createSchemaRegistry, ScatterStorage } from 'data-scatter';
import { expectType } from './expect-type.js';

declare module 'data-scatter' {
  interface SchemaBase {
    hint?: string;
    required?: boolean;
  }
  interface ObjectSchema {
    icon?: string;
  }
  interface ArraySchema {
    maxItems?: number;
  }
  interface PrimitiveTypeLUT {
    timestamp: Date;
  }
}

const schemaRegistry = createSchemaRegistry({
  entry: { type: 'object', icon: 'pen', properties: { at: { type: 'timestamp', hint: 'UTC', required: true } } },
  pair: {
    type: 'object',
    properties: { first: { type: 'number' }, rest: { type: 'object', required: true } },
    required: ['first'],
  },
  log: { type: 'array', items: 'entry', maxItems: 5 },
});
expectType<Date | undefined>()(new ScatterStorage({ schemaRegistry }).create('log')[0].at);
expectType<string | undefined>()(schemaRegistry.get('entry').hint);
expectType<number | undefined>()(schemaRegistry.get('log').maxItems);
// @ts-expect-error the added field is checked
createSchemaRegistry({ entry: { type: 'object', hint: 5 } });
expectType<number>()(new ScatterStorage({ schemaRegistry }).create('pair', { first: 1 }).first);
