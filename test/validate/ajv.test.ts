import Ajv from 'ajv/dist/2020';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createSchemaRegistry, enforceSchemas, ScatterStorage, toPlain, validate } from 'data-scatter';
import { reachable } from '../support/helpers';
import { seeded } from '../support/random-edits';

const aKey = fc.constantFrom('a', 'b', 'c');
const aPrimitive = fc.constantFrom(0, 1.5, '', 'x', 'y', true, null);
const object = (fields) => ({ type: 'object', ...fields });

// Ajv knows `nullable` only beside a `type`, and then still wants null among the listed values.
const { aSchema } = fc.letrec((tie) => {
  const fields = () =>
    fc.record(
      {
        properties: fc.dictionary(aKey, tie('aSchema'), { maxKeys: 3 }),
        required: fc.uniqueArray(aKey, { maxLength: 2 }),
        additionalProperties: fc.oneof(fc.boolean(), tie('aSchema')),
      },
      { requiredKeys: ['properties'] },
    );
  const member = (tag) =>
    fields().map((own) =>
      object({
        ...own,
        properties: { ...own.properties, kind: { const: tag } },
        required: ['kind', ...(own.required ?? [])],
      }),
    );
  const aLeaf = fc.oneof(
    fc.record({ type: fc.constantFrom('string', 'number', 'boolean'), nullable: fc.boolean() }),
    fc.constant({ type: 'string', enum: ['x', 'y'] }),
    fc.record({ const: aPrimitive }),
  );
  return {
    aSchema: fc.oneof(
      { maxDepth: 3 },
      aLeaf,
      fc.record({ oneOf: fc.array(aLeaf, { minLength: 1, maxLength: 3 }) }),
      fc.tuple(fields(), fc.boolean()).map(([own, nullable]) => object({ ...own, nullable })),
      fc.record(
        {
          type: fc.constant('array'),
          items: tie('aSchema'),
          prefixItems: fc.array(tie('aSchema'), { minLength: 1, maxLength: 2 }),
          minItems: fc.nat(2),
        },
        { requiredKeys: ['type'] },
      ),
      fc.tuple(member('x'), member('y')).map((oneOf) => ({ oneOf, discriminator: 'kind' })),
    ),
  };
});

/** Data that mostly follows the schema. */
function sample(schema, next) {
  const pick = (list) => list[next() % list.length];
  if (typeof schema !== 'object' || next() % 25 === 0) return pick([0, 'x', true, null, [], {}, [1], { kind: 'y' }]);
  if ('const' in schema) return schema.const;
  if (schema.oneOf) return sample(pick(schema.oneOf), next);
  if (schema.type === 'array')
    return Array.from({ length: next() % 4 }, (_, n) => sample(schema.prefixItems?.[n] ?? schema.items, next));
  if (schema.type !== 'object') return { string: pick(['x', 'y', 'y', '']), number: 2, boolean: false }[schema.type];
  const keys = ['kind', 'a', 'b', 'c'].filter((key) => schema.required?.includes(key) || next() % 5 === 0);
  return Object.fromEntries(
    keys.map((key) => [key, sample(schema.properties[key] ?? schema.additionalProperties, next)]),
  );
}

test('C1 validate and enforceSchemas agree with Ajv', () => {
  const verdicts = { true: 0, false: 0 };
  const ajv = new Ajv({ strict: false });
  const check = (inner, numbers) => {
    const definition = object({ properties: { a: inner } });
    const isValid = ajv.compile(definition);
    const schemaRegistry = createSchemaRegistry({ root: definition });
    const next = () => numbers.next().value;
    const [loose, strict] = [0, 1].map(() => new ScatterStorage({ schemaRegistry }));
    const [trial, root] = [loose, strict].map((storage) => storage.create('root'));
    enforceSchemas(strict);
    for (let step = 0; step < 30; step++) {
      const data = { a: sample(inner, next) };
      expect(validate(data, schemaRegistry.get('root')).length === 0).toBe(isValid(data));

      const [at, action, key] = [next(), next() % 6, ['kind', 'a', 'b', 'c'][next() % 4]];
      const value = sample(undefined, next);
      const edit = (top) => {
        const containers = reachable(top);
        const target = containers[at % containers.length];
        if (action < 2) top.a = data.a;
        else if (Array.isArray(target)) target.splice(at % 3, action % 2, ...(action < 5 ? [value] : []));
        else if (action < 5) target[key] = value;
        else delete target[key];
      };
      let [expected, isAllowed] = [toPlain(root), false];
      try {
        loose.transact(() => {
          edit(trial);
          if (!(isAllowed = isValid(toPlain(trial)))) throw new Error('invalid');
          expected = toPlain(trial);
        });
      } catch (error) {
        expect(error.message).toBe('invalid');
      }
      if (isAllowed) edit(root);
      else expect(() => edit(root)).toThrow(/is invalid/);
      expect(root).toEqual(expected);
      verdicts[isAllowed]++;
    }
  };
  fc.assert(fc.property(aSchema, fc.infiniteStream(fc.noBias(fc.nat(9999))), check), seeded(200));
  expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(500);
});
