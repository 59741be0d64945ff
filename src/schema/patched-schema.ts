import { put, type Data, type Key } from '../data/values.js';
import { fail } from '../errors.js';
import type {
  ArrayKeywords,
  ArraySchema,
  Bounds,
  KeyAccessors,
  KeyFields,
  Keywords,
  ObjectKeywords,
  ObjectSchema,
  PrimitiveTypeLUT,
  Untyped,
} from './definitions.js';
import { keyPattern } from './pattern.js';

type Annotations = Omit<ObjectSchema, 'type' | 'properties' | 'patternProperties' | 'extends'> &
  Omit<ArraySchema, 'type' | 'items'>;

/** Programs extend `PatchedSchema` with fields of these names, or read `merge` as `'text'`. */
type UntypedKeywords = Untyped<Omit<Bounds, 'minItems' | 'maxItems'> & Pick<Keywords, 'merge'>>;

interface ResolvedKeywords
  extends Omit<Keywords & Bounds, keyof UntypedKeywords>, UntypedKeywords, ObjectKeywords, ArrayKeywords {
  additionalProperties: PatchedSchema | boolean;
  prefixItems: readonly PatchedSchema[];
  /** The members of a union. */
  oneOf: readonly PatchedSchema[];
  /** The property that tells the objects among a union's members apart. */
  discriminator: string;
}

/** A definition with its references resolved and its inherited properties merged in. It may be cyclic. */
export interface PatchedSchema<Binding = unknown>
  extends Readonly<Annotations>, Readonly<Partial<Omit<ResolvedKeywords, keyof Annotations>>> {
  /** Carries the definition for type inference. Absent at run time. */
  readonly $binding?: Binding;
  /** The schema's name, or for a nested definition its path, such as `list/items`. */
  readonly $schemaId: string;
  /** As in the definition. A union or a constant without one has `'any'`. */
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
  // Beside a `type` these may hold anything, since any field is accepted there.
  declare prefixItems?: Schema[];
  declare additionalProperties?: Schema | boolean;
  declare discriminator?: string;
  declare merge?: PatchedSchema['merge'];
  /** What a reference with keywords of its own stands for. It has a copy of that schema's other fields. */
  declare $target?: Schema;
  /** The members of a union. */
  declare $members?: Schema[];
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
    if (this.isArray()) {
      if (typeof key !== 'number' && !/^\d+$/.test(key)) return null;
      return asSchema(this.prefixItems?.[+key]) ?? this.items ?? null;
    }
    if (this.properties && Object.hasOwn(this.properties, key)) return this.properties[key]!;
    this.#patterns ??= Object.entries(this.patternProperties ?? {}).map(([source, schema]) => [
      keyPattern(source),
      schema,
    ]);
    return this.#patterns.find(([pattern]) => pattern.test(String(key)))?.[1] ?? asSchema(this.additionalProperties);
  }

  getSchemaAtPath(dataPath: Key | readonly Key[]): Schema | null {
    const keys = typeof dataPath === 'object' ? dataPath : parsePath(String(dataPath));
    return keys.reduce<Schema | null>((schema, key) => schema && schema.getDirectChildSchema(key), this);
  }

  isExtendedFrom(otherSchema: PatchedSchema | null | undefined): boolean {
    if (this === otherSchema) return true;
    return (
      this.$target?.isExtendedFrom(otherSchema) ?? !!this.extends?.some((base) => base.isExtendedFrom(otherSchema))
    );
  }
}

export function asSchema(value: unknown): Schema | null {
  return value instanceof Schema ? value : null;
}

function parsePath(path: string): string[] {
  return Array.from(path.matchAll(/\[(["'])(.*?)\1\]|[^.[\]]+/g), (match) => match[2] ?? match[0]);
}

/** Tells a schema taken from a registry from a raw definition or any other value. */
export function isPatchedSchema(value: unknown): value is PatchedSchema {
  return value instanceof Schema;
}

/** The values that a member of a union has at the discriminator. */
export function tagsOf(member: Schema, discriminator: string): readonly unknown[] {
  const tag = member.getDirectChildSchema(discriminator) as PatchedSchema | null;
  return tag?.const === undefined ? (tag?.enum ?? []) : [tag.const];
}

/** The schema that an object or array gets in a slot. One that does not match the kind of value is ignored. */
export function schemaFitting(slot: Schema | null, value: unknown): Schema | null {
  if (slot?.$target) return schemaFitting(slot.$target, value);
  if (!slot?.$members) return slot?.type === (Array.isArray(value) ? 'array' : 'object') ? slot : null;
  const key = Array.isArray(value) ? undefined : slot.discriminator;
  for (const member of slot.$members) {
    const schema = schemaFitting(member, value);
    if (schema && (key === undefined || tagsOf(schema, key).includes((value as Data)[key]))) return schema;
  }
  return null;
}

/** Whether a slot is meant for nodes of a schema. */
export function isSlotFor(slot: Schema, schema: Schema, allowsSubtypes: boolean): boolean {
  if (slot.$target) return isSlotFor(slot.$target, schema, allowsSubtypes);
  if (slot.$members) return slot.$members.some((member) => isSlotFor(member, schema, allowsSubtypes));
  return slot === schema || (allowsSubtypes && schema.isExtendedFrom(slot));
}

export function requireSchema(value: unknown): Schema {
  return asSchema(value) ?? fail('INVALID_ARGUMENT', 'Pass a schema that you took from a registry with "get".');
}

/** Where objects of a schema have their id, as its own or an inherited `key` says. */
export function keyOf(schema: PatchedSchema | null): string | KeyAccessors | undefined {
  const key =
    schema?.key ?? schema?.extends?.reduce<ReturnType<typeof keyOf>>((found, base) => keyOf(base) ?? found, undefined);
  if (typeof key !== 'object') return key;
  const { import: read, export: write } = key as KeyFields;
  if (typeof read === 'string' && read === write) return read;
  return {
    import: (value: Data) => (typeof read === 'string' ? (value[read] as string) : key.import?.(value)),
    export: (value: Data, id) => (typeof write === 'string' ? put(value, write, id) : key.export?.(value, id)),
  };
}

/** The id that an object has under a key, if it has one. */
export function readKey(key: string | KeyAccessors | undefined, value: object): string | number | undefined {
  const id: unknown = typeof key === 'string' ? (value as Data)[key] : key?.import(value);
  return typeof id === 'string' || typeof id === 'number' ? id : undefined;
}
