import { expect, test } from 'vitest';
import { createSchemaRegistry } from 'data-scatter';

test.each([
  ['^\\p{L}+$', 'é', '1'],
  ['^\\P{L}$', '1', 'é'],
  ['^[\\p{Lu}_]', 'Éa', 'éa'],
  ['^\\u{1F600}$', '😀', 'u'],
  ['^data\\-\\w+$', 'data-x', 'data'],
  ['^[\\w-.]+$', 'a-b.c', 'a b'],
  ['^{', '{a', 'a'],
  ['^..$', '😀', 'a'],
  ['^\\\\p{2}$', '\\pp', 'p'],
])('the key pattern %s matches %s and not %s', (pattern, match, mismatch) => {
  const schema = createSchemaRegistry({
    record: { type: 'object', patternProperties: { [pattern]: { type: 'number' } } },
  }).get('record');
  expect([schema.getDirectChildSchema(match)?.type, schema.getDirectChildSchema(mismatch)]).toEqual(['number', null]);
});
