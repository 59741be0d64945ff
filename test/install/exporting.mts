import { createSchemaRegistry, ScatterStorage, snapshot } from 'data-scatter';
import { LinkedData } from 'data-scatter/linked-data';

export const registry = createSchemaRegistry({
  page: { type: 'object', properties: { next: 'page', parts: { type: 'array', items: 'page', default: [] } } },
  chapter: { type: 'object', extends: ['page'], patternProperties: { '^on': 'page' } },
});
export const extended = registry.extend({ book: { type: 'array', items: 'chapter' } });
export const merged = registry.extend(extended);
export const schema = registry.get('page');
export const storage = new ScatterStorage({ schemaRegistry: extended });
export const page = storage.create('page');
export const book = storage.create('book');
export const frozen = snapshot(page);
export const data = new LinkedData({ schemas: registry });
export const entry = data.import({}, 'page');
