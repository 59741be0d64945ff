import type { Bind } from './bindings.js';
import type { SchemaDefinition, TypelessDefinition } from './definitions.js';
import type { InputOf } from './infer.js';

// What the compiler checks in definitions beyond their form: field names, schema names and defaults.

type FieldsOf<D> = D extends { type: infer Name }
  ? keyof Extract<
      SchemaDefinition,
      { type: Name extends 'object' | 'array' ? Name : Exclude<SchemaDefinition['type'], 'object' | 'array'> }
    >
  : keyof TypelessDefinition | '$ref' | 'oneOf' | 'discriminator';

type NameIn<Own, Base> = (keyof Own | keyof Base) & string extends infer Name ? Name : never;

type CheckedAll<References, Own, Base> = { [K in keyof References]: Checked<References[K], Own, Base> };

type Checked<Reference, Own, Base> = string extends Reference
  ? Reference
  : Reference extends string
    ? NameIn<Own, Base>
    : Reference extends { $schemaId: string } | null | undefined | boolean
      ? Reference
      : { [K in keyof Reference]: CheckedField<Reference, K, Own, Base> };

type CheckedField<D, K extends keyof D, Own, Base> = undefined extends D[K]
  ? D[K]
  : K extends FieldsOf<D>
    ? K extends 'properties' | 'patternProperties' | 'extends' | 'oneOf' | 'prefixItems'
      ? CheckedAll<D[K], Own, Base>
      : K extends 'items' | 'additionalProperties' | '$ref'
        ? Checked<D[K], Own, Base>
        : K extends 'default'
          ? InputOf<Bind<D, Own, Base>>
          : D[K]
    : `Unknown field: ${K & string}`;

/**
 * `D` itself if it is sound, and otherwise what it should be, so that the error is at the faulty field.
 * The look-up by verdict lets generic code pass its own `D` on, where a conditional type would not.
 */
export type CheckedDefinitions<D, Base> =
  (D & Verdict<D, Base>) | { sound: never; faulty: CheckedAll<D, D, Base> }[Judge<D, Base>];

type Judge<D, Base> = D extends unknown
  ? string extends keyof D
    ? 'sound'
    : [D] extends [CheckedAll<D, D, Base>]
      ? 'sound'
      : 'faulty'
  : never;

type Verdict<D, Base> = { sound: unknown; faulty: never }[Judge<D, Base>];
