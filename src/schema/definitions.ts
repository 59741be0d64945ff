import type { UserData } from '../data/values.js';
import type { PatchedSchema } from './patched-schema.js';

/** Fields that any schema may have. Augment this interface to add your own. */
export interface SchemaBase {
  /** A label for people. */
  title?: string;
  /** A new node that lacks this property gets its own copy of the value. */
  default?: unknown;
  /** Narrows the inferred type to these values. It is not checked at run time. */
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
  /** Decides the inferred type. It is not checked at run time. */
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
  /** For linked data: the property that holds the id, or functions that read and write it. */
  key?: string | KeyAccessors;
}

/** Reads and writes the id of a linked-data node where no single property holds it. */
export interface KeyAccessors {
  /** Finds the id in imported data. Return nothing to have one generated. */
  import(value: UserData): string | number | null | undefined;
  /** Writes the id into exported data. */
  export(value: UserData, id: string): unknown;
}

/** Describes an array. */
export interface ArraySchema extends SchemaBase {
  /** The schema is ignored for a value that is no array. */
  type: 'array';
  /** The schema of every item. */
  items?: SchemaReference;
}

/** A schema as you write it. */
export type SchemaDefinition = ObjectSchema | ArraySchema | PrimitiveSchema;

/** A schema's name, a nested definition, or a schema taken from a registry. */
export type SchemaReference = string | SchemaDefinition | PatchedSchema;

/** Schemas by name. A name that maps to another name is an alias. */
export type SchemaDefinitions = Readonly<Record<string, SchemaReference>>;
