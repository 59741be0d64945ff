import type {
  Anything,
  ArraySchema,
  Bounds,
  KeyFields,
  Keywords,
  ObjectKeywords,
  ObjectSchema,
  PrimitiveSchema,
  SchemaBase,
  SchemaDefinitions,
  SchemaReference,
  Without,
} from './definitions.js';

// Programs read a `SchemaDefinition` and switch over its `type`, so that union cannot grow. These types are
// only written to, so they can.

/** What `createSchemaRegistry` takes: `SchemaDefinitions`, in which a `type` may also be `'integer'`. */
export type RegistryDefinitions = { readonly [name: string]: Reference };

/**
 * In a call this is `D`, since nothing infers `Erased`. `Parameters<…>` erases that to `unknown`, and so gives
 * definitions that can be read.
 */
export type Given<D, Erased> = [Erased] extends [never] ? D : SchemaDefinitions;

type Reference =
  | SchemaReference
  | Widened<ObjectSchema, Keywords & Bounds & ObjectFields>
  | Widened<ArraySchema, Keywords & Bounds & ArrayFields>
  | (Widened<Without<PrimitiveSchema, 'type'>, Keywords & Bounds> & { type: PrimitiveSchema['type'] | 'integer' })
  | (Widened<SchemaBase, Keywords & Bounds> & { type?: undefined } & InPlaceOfType);

type InPlaceOfType =
  Pick<Keywords, 'const'> | { oneOf: readonly Reference[]; discriminator?: string } | { $ref: Reference };

interface ObjectFields extends Pick<ObjectKeywords, 'required'> {
  properties: Readonly<Record<string, Reference | null>>;
  patternProperties: Readonly<Record<string, Reference | null>>;
  additionalProperties: Reference | boolean;
  extends: readonly Reference[];
  key: KeyFields;
}

interface ArrayFields {
  items: Reference;
  prefixItems: readonly Reference[];
}

/** A declared field also takes the added type. Any other takes anything, since it may be an extra field. */
type Widened<Declared, Added> = Without<Declared, keyof Added> & {
  [K in keyof Added]?: Added[K] | (K extends keyof Declared ? Declared[K] : Anything);
};
