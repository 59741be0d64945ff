import type { Key } from '../data/values.js';
import type { ArraySchema, ObjectSchema, PrimitiveTypeLUT } from './definitions.js';

type Annotations = Omit<ObjectSchema, 'type' | 'properties' | 'patternProperties' | 'extends'> &
  Omit<ArraySchema, 'type' | 'items'>;

/** A definition with its references resolved and its inherited properties merged in. It may be cyclic. */
export interface PatchedSchema<Binding = unknown> extends Readonly<Annotations> {
  /** Carries the definition for type inference. Absent at run time. */
  readonly $binding?: Binding;
  /** The schema's name, or for a nested definition its path, such as `list/items`. */
  readonly $schemaId: string;
  /** As in the definition. */
  readonly type: 'object' | 'array' | keyof PrimitiveTypeLUT;
  /** Own and inherited properties, without the removed ones. */
  readonly properties?: Readonly<Record<string, PatchedSchema>>;
  /** Own and inherited patterns, in the order in which they are tried. */
  readonly patternProperties?: Readonly<Record<string, PatchedSchema>>;
  /** The direct bases. */
  readonly extends?: readonly PatchedSchema[];
  /** The schema of an array's items. */
  readonly items?: PatchedSchema;
  /** Whether `type` is `'object'`. */
  isObject(): boolean;
  /** Whether `type` is `'array'`. */
  isArray(): boolean;
  /** The schema of one property or item, or null if it has none. */
  getDirectChildSchema(key: string | number): PatchedSchema | null;
  /** The schema at a data path such as `'rows[0].title'` or `['rows', 0, 'title']`, or null. */
  getSchemaAtPath(dataPath: string | number | readonly (string | number)[]): PatchedSchema | null;
  /** Whether this schema is the given one or inherits from it, at any distance. */
  isExtendedFrom(otherSchema: PatchedSchema | null | undefined): boolean;
}

export class Schema implements PatchedSchema {
  declare $schemaId: string;
  declare type: PatchedSchema['type'];
  declare default?: unknown;
  declare properties?: Record<string, Schema>;
  declare patternProperties?: Record<string, Schema>;
  declare extends?: Schema[];
  declare items?: Schema;
  #patterns: [RegExp, Schema][] | undefined;
  #defaulted: [string, Schema][] | undefined;

  /** The properties that have a default. */
  get $defaulted(): [string, Schema][] {
    return (this.#defaulted ??= Object.entries(this.properties ?? {}).filter(
      ([, property]) => property.default !== undefined,
    ));
  }

  isObject(): boolean {
    return this.type === 'object';
  }

  isArray(): boolean {
    return this.type === 'array';
  }

  getDirectChildSchema(key: Key): Schema | null {
    if (this.isArray()) return ((typeof key === 'number' || /^\d+$/.test(key)) && this.items) || null;
    if (this.properties && Object.hasOwn(this.properties, key)) return this.properties[key]!;
    this.#patterns ??= Object.entries(this.patternProperties ?? {}).map(([source, schema]) => [
      new RegExp(source),
      schema,
    ]);
    return this.#patterns.find(([pattern]) => pattern.test(String(key)))?.[1] ?? null;
  }

  getSchemaAtPath(dataPath: Key | readonly Key[]): Schema | null {
    const keys = typeof dataPath === 'object' ? dataPath : parsePath(String(dataPath));
    return keys.reduce<Schema | null>((schema, key) => schema && schema.getDirectChildSchema(key), this);
  }

  isExtendedFrom(otherSchema: PatchedSchema | null | undefined): boolean {
    return this === otherSchema || !!this.extends?.some((base) => base.isExtendedFrom(otherSchema));
  }
}

function parsePath(path: string): string[] {
  return Array.from(path.matchAll(/\[(["'])(.*?)\1\]|[^.[\]]+/g), (match) => match[2] ?? match[0]);
}

/** Tells a schema taken from a registry from a raw definition or any other value. */
export function isPatchedSchema(value: unknown): value is PatchedSchema {
  return value instanceof Schema;
}

/** A schema that does not match the kind of value is ignored. */
export function schemaFitting(schema: Schema | null, value: unknown): Schema | null {
  return schema?.type === (Array.isArray(value) ? 'array' : 'object') ? schema : null;
}
