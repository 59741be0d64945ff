import type { UserData } from '../data/values.js';
import type { PatchedSchema } from './patched-schema.js';

/** Fields that any schema may have. Augment this interface to add your own. */
export interface SchemaBase {
  /** A label for people. */
  title?: string;
  /** A new node that lacks this property gets its own copy of the value. */
  default?: unknown;
  /** Narrows the inferred type to these values. */
  enum?: readonly unknown[];
}

/** Maps each primitive `type` to its TypeScript type. Augment this interface to add your own. */
export interface PrimitiveTypeLUT {
  /** Text. */
  string: string;
  /** Any number, whole or not. */
  number: number;
  /** True or false. */
  boolean: boolean;
  /** Only null. */
  null: null;
  /** Any value at all. */
  any: unknown;
}

/** Describes a value that is not split further. */
export interface PrimitiveSchema extends SchemaBase {
  /** Decides the inferred type. */
  type: keyof PrimitiveTypeLUT;
}

/** Describes an object. */
export interface ObjectSchema extends SchemaBase {
  /** The schema is ignored for a value that is no plain object. */
  type: 'object';
  /** The schema of each property. `null` removes an inherited one. */
  properties?: Readonly<Record<string, SchemaReference | null>>;
  /** Schemas for other properties, by regular expression. The first match wins. */
  patternProperties?: Readonly<Record<string, SchemaReference | null>>;
  /** Object schemas to inherit properties and patterns from. A later one overrides an earlier one. */
  extends?: readonly SchemaReference[];
  /** For linked data, `reconcile` and `fromJson`: the property that holds the id, or functions that read and write it. */
  key?: string | KeyAccessors;
}

/** Reads and writes the id of a linked-data node where no single property holds it. */
export interface KeyAccessors {
  /** Finds the id in imported data. Return nothing to have one generated. */
  import(value: UserData): string | number | null | undefined;
  /** Writes the id into exported data. */
  export(value: UserData, id: string): unknown;
}

/** A `key` whose halves may each be the name of a property. */
export interface KeyFields {
  /** Where to find the id. */
  import: string | KeyAccessors['import'];
  /** Where to write the id. */
  export: string | KeyAccessors['export'];
}

/** Describes an array. */
export interface ArraySchema extends SchemaBase {
  /** The schema is ignored for a value that is no array. */
  type: 'array';
  /** The schema of every item. */
  items?: SchemaReference;
}

/** A validator that follows Standard Schema, as those of zod, valibot and arktype do. */
export interface StandardSchema {
  /** The part that the standard defines. */
  readonly '~standard': { readonly validate: (value: unknown) => unknown };
}

// The keywords below stay out of the interfaces above, which users may have augmented with the same names.

/** Keywords that any definition may have. */
export interface Keywords {
  /** The only value allowed, which is also the default. */
  const: string | number | boolean | null;
  /** Allows null too. */
  nullable: boolean;
  /** A further rule for `validate` and `enforceSchemas`. */
  check: StandardSchema;
  /** On a string: edits that people make at once are merged letter by letter. */
  merge: 'text';
  /** On a reference: in JSON, the link is written as the target's `key`. */
  byKey: boolean;
}

/** Keywords of an object's definition. */
export interface ObjectKeywords {
  /** The properties that must be there. */
  required: readonly string[];
  /** The schema of all other properties, as in a record. With `false`, none is valid. */
  additionalProperties: SchemaReference | boolean;
}

/** Keywords of an array's definition. */
export interface ArrayKeywords {
  /** The schemas of the first items, as in a tuple. */
  prefixItems: readonly SchemaReference[];
  /** The fewest items that are valid. */
  minItems: number;
  /** The most items that are valid. */
  maxItems: number;
}

/** A keyword that the user has declared too takes both types. */
type With<Fields, Added> = Omit<Fields, keyof Added> & {
  [K in keyof Added]?: Added[K] | Fields[K & keyof Fields];
};

/** A schema with a `type`, as you write it. */
export type SchemaDefinition =
  | With<ObjectSchema, Keywords & ObjectKeywords & { key: KeyFields }>
  | With<ArraySchema, Keywords & ArrayKeywords>
  | With<PrimitiveSchema, Keywords>;

/** A constant, a union, or a reference with keywords of its own. */
export type TypelessDefinition = With<SchemaBase, Keywords> & { type?: undefined } & (
    Pick<Keywords, 'const'> | { oneOf: readonly SchemaReference[]; discriminator?: string } | { $ref: SchemaReference }
  );

/** A schema's name, a nested definition, or a schema taken from a registry. */
export type SchemaReference = string | SchemaDefinition | TypelessDefinition | PatchedSchema;

/** Schemas by name. A name that maps to another name is an alias. */
export type SchemaDefinitions = Readonly<Record<string, SchemaReference>>;
