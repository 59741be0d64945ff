import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { compile, scratchFolder, typeCheck } from '../support/commands';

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

const PRELUDE = `import { createSchemaRegistry as define, ScatterStorage } from 'data-scatter'; import { registry } from '../../examples/diagram/schemas.js'; const storage = new ScatterStorage({ schemaRegistry: registry });`;
const WRONG_TYPE = /^Type 'string' is not assignable to type 'number'.$/;
const FAULTS = [
  [`define({ a: { type: 'nubmer' } });`, 'type', /^Type '"nubmer"' is not assignable to type [^\n]*$/],
  [`storage.create('rect', { id: 'a', w: 'x' });`, 'w', WRONG_TYPE],
  [`storage.create('diagram', { elements: [{ kind: 'rect', id: 'a', h: 'x' }] });`, 'h', WRONG_TYPE],
  [
    `const flat: number = storage.create('style');`,
    'flat',
    /^Type '{ (fill: string \| null; |stroke: string; ){2}}' is not/,
  ],
  [`const deep: number = storage.create('group', { id: '' });`, 'deep', /^Type '{ [^<]*$/],
];

describe.each(['typescript', 'typescript7'])('the built package under %s', (compiler) => {
  test('infers types, also for 100 linked schemas', () => {
    expect(
      typeCheck(compiler, [
        'test/types/inference.ts',
        'test/types/keywords.ts',
        'test/types/linked-data.ts',
        'test/types/unions.ts',
        manySchemas,
      ]),
    ).toBe('');
  });

  test('gives one short error at the fault, in terms of plain data', () => {
    const file = join(dirname(manySchemas), `${compiler}-faults.ts`);
    writeFileSync(file, [PRELUDE, ...FAULTS.map(([code]) => code)].join('\n'));
    const errors = Array.from(compile(compiler, [file]).stdout.matchAll(/\((\d+),(\d+)\): error TS\d+: (.*(\n .*)*)/g));
    expect(
      errors.map(([, line, column, message]) => [FAULTS[line - 2][0].slice(column - 1).match(/\w+/)[0], message]),
    ).toEqual(FAULTS.map(([, at, message]) => [at, expect.stringMatching(message)]));
  });

  test('can be augmented', () => {
    expect(typeCheck(compiler, ['test/types/augmentation.ts'])).toBe('');
  });
});
