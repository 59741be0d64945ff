import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scratchFolder, typeCheck } from '../support/commands';

const COUNT = 100;
const manySchemas = join(scratchFolder({ inProject: true }), 'many-schemas.ts');
const definitions = Array.from({ length: COUNT }, (_, n) => {
  const bases = n % 10 ? `extends: ['s${n - 1}'],` : '';
  const links = `next: 's${(n + 1) % COUNT}', list: { type: 'array', items: 's${(n * 7) % COUNT}' }`;
  return `s${n}: { type: 'object', ${bases} properties: { own${n}: { type: 'number' }, ${links} } }`;
});
writeFileSync(
  manySchemas,
  `import { createSchemaRegistry, ScatterStorage } from 'data-scatter';
  import { expectType } from '../../test/types/expect-type.js';
  const schemaRegistry = createSchemaRegistry({ ${definitions.join(',\n')} });
  const first = new ScatterStorage({ schemaRegistry }).create('s0', { next: { list: [{ own7: 1 }] } });
  expectType<number | undefined>()(first${'.next!'.repeat(COUNT - 1)}.own90);`,
);

describe.each(['typescript', 'typescript7'])('the built package under %s', (compiler) => {
  test('infers types, also for 100 linked schemas', () => {
    expect(typeCheck(compiler, ['test/types/inference.ts', 'test/types/linked-data.ts', manySchemas])).toBe('');
  });

  test('can be augmented', () => {
    expect(typeCheck(compiler, ['test/types/augmentation.ts'])).toBe('');
  });
});
