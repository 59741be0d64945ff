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
  /** @internal Not published: programs have declared it with other types, and list these keys exhaustively. */
  integer: number;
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
export type KeyFields = {
  /** Where to find the id. */
  import: string | KeyAccessors['import'];
  /** Where to write the id. */
  export: string | KeyAccessors['export'];
};

/** Describes an array. */
export interface ArraySchema extends SchemaBase {
  /** The schema is ignored for a value that is no array. */
  type: 'array';
  /** The schema of every item. */
  items?: SchemaReference;
}

/** A validator that follows Standard Schema, as those of zod, valibot and arktype do. */
export type StandardSchema = {
  /** The part that the standard defines. */
  readonly '~standard': { readonly validate: (value: unknown) => unknown };
};

// The keywords below stay out of the interfaces above, which users may have augmented with the same names.
// They are type aliases, which a user's declaration file can spell out although the package does not export them.

/** Keywords that any definition may have. */
export type Keywords = {
  /** The only value allowed, which is also the default. */
  const: string | number | boolean | null;
  /** Allows null too. */
  nullable: boolean;
  /** A further rule for `validate` and `enforceSchemas`. */
  check: StandardSchema;
  /** How edits that people make at once are merged: a string letter by letter, or an object or array as a whole. */
  merge: 'text' | 'whole';
  /** On a reference: in JSON, the link is written as the target's `key`. */
  byKey: boolean;
};

/** Keywords of an object's definition. */
export type ObjectKeywords = {
  /** The properties that must be there. */
  required: readonly string[];
  /** The schema of all other properties, as in a record. With `false`, none is valid. */
  additionalProperties: SchemaReference | boolean;
};

/** Keywords of an array's definition. */
export type ArrayKeywords = {
  /** The schemas of the first items, as in a tuple. */
  prefixItems: readonly SchemaReference[];
};

/** The bounds that `validate` applies, as JSON Schema defines them. Each concerns only values of its own type. */
export type Bounds = {
  /** The least number. */
  minimum: number;
  /** The greatest number. */
  maximum: number;
  /** A number must be greater than this. */
  exclusiveMinimum: number;
  /** A number must be less than this. */
  exclusiveMaximum: number;
  /** A number must be a whole multiple of this. */
  multipleOf: number;
  /** The fewest code points of a string. */
  minLength: number;
  /** The most code points of a string. */
  maxLength: number;
  /** A regular expression that must match somewhere in a string. */
  pattern: string;
  /** The fewest items of an array. */
  minItems: number;
  /** The most items of an array. */
  maxItems: number;
  /** No two items of an array may be equal. */
  uniqueItems: boolean;
  /** The fewest properties of an object. */
  minProperties: number;
  /** The most properties of an object. */
  maxProperties: number;
};

/** Unlike `Omit`, this keeps the named fields of an interface that a user gave an index signature. */
export type Without<Fields, Names> = { [K in keyof Fields as Exclude<K, Names>]: Fields[K] };

/** Unlike `unknown`, this does not swallow the other members of a union. */
export type Anything = NonNullable<unknown> | null | undefined;

/** Fields that read as any value, since programs have extra fields of the same names and other types. */
export type Untyped<Fields> = { [K in keyof Fields]?: UserData };

/** Fields that take any value. Their types still guide an editor, and keep literals under `satisfies`. */
type Suggested<Fields> = { [K in keyof Fields]?: Fields[K] | Anything };

type Lenient<Fields> = Untyped<Fields> & Suggested<Fields>;

/** The keywords that the user has not declared. */
type KeywordsBeside<Declared, Own = unknown> = Lenient<Without<Keywords & Bounds & Own, keyof Declared>>;

type ObjectDefinition = Without<ObjectSchema, 'key'> &
  KeywordsBeside<ObjectSchema, ObjectKeywords> & {
    /** Untyped halves take the names of `KeyFields`, and still let this pass for an `ObjectSchema`. */
    key?: NonNullable<ObjectSchema['key']> | { import: UserData; export: UserData };
  };

type ArrayDefinition = ArraySchema & KeywordsBeside<ArraySchema> & Partial<Without<ArrayKeywords, keyof ArraySchema>>;

type PrimitiveDefinition = PrimitiveSchema & KeywordsBeside<PrimitiveSchema>;

/** Forbids a `type`. With `type?: undefined`, reading the `type` of any reference could give undefined. */
type NoType = { [field: `type${string}`]: never };

/** The fields that can be read from any definition, with those that the user has added to each interface. */
type CommonFields = SchemaBase & Omit<ObjectSchema | ArraySchema | PrimitiveSchema, 'type'>;

/** A constant, a union, or a reference with keywords of its own. */
type TypelessDefinition = CommonFields &
  KeywordsBeside<CommonFields> &
  NoType &
  (Pick<Keywords, 'const'> | { oneOf: readonly SchemaReference[]; discriminator?: string } | { $ref: SchemaReference });

/** A schema with a `type`, as you write it. */
export type SchemaDefinition = ObjectDefinition | ArrayDefinition | PrimitiveDefinition;

/** A schema's name, a nested definition, or a schema taken from a registry. */
export type SchemaReference = string | SchemaDefinition | TypelessDefinition | PatchedSchema;

/** Schemas by name. A name that maps to another name is an alias. */
export type SchemaDefinitions = Readonly<Record<string, SchemaReference>>;
