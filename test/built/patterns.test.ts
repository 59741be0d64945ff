import { expect, test } from 'vitest';
import { createSchemaRegistry, validate } from 'data-scatter';

test.each([
  ['^\\p{L}+$', 'é', '1'],
  ['^\\P{L}$', '1', 'é'],
  ['^[\\p{Lu}_]', 'Éa', 'éa'],
  ['^\\u{1F600}$', '😀', 'u'],
  ['^\\p{L}+\\-\\p{L}+$', 'é-é', 'p{L}-p{L}'],
  ['^[\\p{L}\\_\\ ]+$', 'é_ a', '{'],
  ['^[\\p{L}-_]+$', 'é-_', '1'],
  ['^[\\p{Lu}a-c\\w-.]+$', 'É-.', 'é'],
  ['^{\\p{L}{2}}]\\.\\\\$', '{éé}].\\', '{éé}]a\\'],
  ['^[^\\p{L}\\#]\\d$', '11', '#1'],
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

test('the keyword pattern takes needless escapes beside Unicode syntax', () => {
  const schema = createSchemaRegistry({ name: { type: 'string', pattern: '^\\p{L}+\\-\\p{L}+$' } }).get('name');
  expect([validate('é-é', schema).length, validate('é-1', schema).length]).toEqual([0, 1]);
});
