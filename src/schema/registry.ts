import { isObject, isRecord } from '../data/values.js';
import { fail } from '../errors.js';
import { Opaque } from '../reactive/opaque.js';
import type { AnyBindings, Bindings, MergedBindings, NoBindings } from './bindings.js';
import { compile } from './compile.js';
import { Schema, type PatchedSchema } from './patched-schema.js';
import type { Given, RegistryDefinitions } from './registry-definitions.js';

/** An immutable set of named schemas. */
export interface SchemaRegistry<B = AnyBindings> {
  /** Carries the definitions for type inference. Absent at run time. */
  readonly $bindings?: B;
  /** The schema with this name. */
  get<Name extends keyof B & string>(name: Name): PatchedSchema<B[Name]>;
  /** The schema with this name or schema path, such as `list/items`, or null. */
  get(nameOrPath: string): PatchedSchema | null;
  /** A new registry with the other one's schemas added. References made earlier keep their targets. */
  extend<Other>(registry: SchemaRegistry<Other>): SchemaRegistry<MergedBindings<B, Other>>;
  /** A new registry with these definitions added. References made earlier keep their targets. */
  extend<const D extends RegistryDefinitions, Erased = never>(
    definitions: Given<D, Erased>,
  ): SchemaRegistry<Bindings<D, B>>;
}

export class Registry extends Opaque {
  readonly #named: ReadonlyMap<string, Schema>;
  /** Every schema a node can have, also nested and overridden ones, so that any dump loads again. */
  readonly #byId: Map<string, Schema>;

  constructor(source: unknown, base?: Registry) {
    super();
    if (!isRecord(source) || (base && !(base instanceof Registry))) {
      fail('INVALID_SCHEMA', 'Pass an object of definitions and, as the base, a registry.');
    }
    const definitions = source instanceof Registry ? Object.fromEntries(source.#named) : source;
    this.#named = compile(definitions, base ? base.#named : new Map());
    this.#byId = new Map(this.#named);
    const reachable = new Set([...this.#named.values(), ...(base ? base.#byId.values() : [])]);
    for (const schema of reachable) {
      if (!this.#byId.has(storedId(schema))) this.#byId.set(storedId(schema), schema);
      for (const child of schemasIn(schema)) reachable.add(child);
    }
  }

  get schemas(): Iterable<Schema> {
    return this.#byId.values();
  }

  get(nameOrPath: string): Schema | null {
    const exact = this.#byId.get(nameOrPath);
    if (exact) return exact;
    const [name, ...path] = String(nameOrPath).split('/');
    let found: unknown = this.#named.get(name!);
    for (const key of path) found = isObject(found) && Object.hasOwn(found, key) && found[key];
    return found instanceof Schema ? found : null;
  }

  extend(source: unknown): Registry {
    return new Registry(source, this);
  }

  /** The schema for an argument that names one, is one, or is null. */
  require(schema: unknown): Schema | null {
    if (schema == null || schema instanceof Schema) return schema ?? null;
    return (
      this.get(schema as string) ??
      fail('UNKNOWN_SCHEMA', `Unknown schema "${schema as string}". Add it to the registry.`)
    );
  }
}

/** The schemas that one refers to directly. */
export function schemasIn(schema: Schema): Schema[] {
  const { properties, patternProperties, prefixItems, $members, items, additionalProperties, $target } = schema;
  return [properties, patternProperties, schema.extends, prefixItems, $members, [items, additionalProperties, $target]]
    .flatMap((group) => Object.values<unknown>(group ?? {}))
    .filter((child) => child instanceof Schema);
}

/** The `schemaId` in stored data. There `''` means no schema, so a schema named `''` goes by `/`. */
export function storedId(schema: Schema | null): string {
  return schema ? schema.$schemaId || '/' : '';
}

/**
 * Resolves schema definitions, which may refer to each other and to those of `base`.
 * A broken reference or pattern throws here, not when data first meets it.
 */
export function createSchemaRegistry<const D extends RegistryDefinitions, B = NoBindings, Erased = never>(
  definitions: Given<D, Erased>,
  base?: SchemaRegistry<B>,
): SchemaRegistry<Bindings<D, B>> {
  return new Registry(definitions, base as Registry | undefined) as never;
}
