import type { UserData } from '../data/values.js';
import type { Keywords } from './definitions.js';

// A binding is a definition together with the names in scope where it was written. Types are derived
// from bindings only when a property is looked at, which lets them be recursive and keeps the old
// meaning of a name after `extend` overrides it.

/** One schema, as type inference sees it. Use `FromSchemaRegistry` to get its data type. */
export interface Binding<Definition, Own, Base> {
  /** As it was written. */
  definition: Definition;
  /** The definitions written beside it. */
  own: Own;
  /** The bindings of the registry that those extend. */
  base: Base;
}

/** The bindings of a registry whose schemas are not known statically. */
export type AnyBindings = UserData;

/** The bindings of a registry that extends none. */
export type NoBindings = Record<never, never>;

/** The bindings of a registry that was extended with another. */
export type MergedBindings<Old, New> = {
  [K in keyof Old | keyof New]: K extends keyof New ? New[K] : Old[K & keyof Old];
};

/** The bindings of a registry, by name. */
export type Bindings<Own, Base> = {
  [K in keyof Own | keyof Base]: Bind<K, Own, Base>;
};

export type Bind<Reference, Own, Base> = Reference extends PropertyKey
  ? Reference extends keyof Own
    ? string extends Own[Reference]
      ? unknown
      : Bind<Own[Reference], Own, Base>
    : Reference extends keyof Base
      ? Base[Reference]
      : unknown
  : Reference extends { $schemaId: string; $binding?: infer Bound }
    ? Bound
    : Reference extends null
      ? null
      : Binding<Reference, Own, Base>;

type MemberField = 'properties' | 'patternProperties';

/** Own and inherited members as bindings; a removed one is null. */
export type Members<B, Field extends MemberField> =
  B extends Binding<infer D, infer Own, infer Base>
    ? MergedBindings<
        D extends { extends: infer Parents } ? Inherited<Parents, Field, Own, Base> : NoBindings,
        D extends Record<Field, infer M> ? { [K in keyof M]: Bind<M[K], Own, Base> } : NoBindings
      >
    : NoBindings;

type Inherited<Parents, Field extends MemberField, Own, Base> = Parents extends readonly [...infer Rest, infer Last]
  ? MergedBindings<Inherited<Rest, Field, Own, Base>, Present<Members<Bind<Last, Own, Base>, Field>>>
  : NoBindings;

export type Present<M> = { [K in keyof M as M[K] extends null ? never : K]: M[K] };

/** The names that an object and its bases list as required. */
export type RequiredKeys<B> =
  B extends Binding<infer D, infer Own, infer Base>
    ? | (D extends { required: readonly (infer Name)[] } ? (string extends Name ? never : Name) : never)
      | (D extends { extends: readonly (infer Parent)[] } ? InheritedKeys<Parent, Own, Base> : never)
      | (D extends { $ref: infer Target; type?: undefined } ? RequiredKeys<Bind<Target, Own, Base>> : never)
    : never;

type InheritedKeys<Parent, Own, Base> = string extends Parent ? never : RequiredKeys<Bind<Parent, Own, Base>>;

/** The binding of an object's `additionalProperties`, own or inherited, or never. */
export type Additional<B> =
  B extends Binding<infer D, infer Own, infer Base>
    ? D extends { additionalProperties: infer Reference }
      ? Bind<Reference extends true ? { type: 'any' } : Exclude<Reference, false>, Own, Base>
      : D extends { extends: readonly [...infer Rest, infer Last] }
        ? OrElse<Additional<Bind<Last, Own, Base>>, Additional<Binding<{ extends: Rest }, Own, Base>>>
        : never
    : never;

type OrElse<First, Second> = [First] extends [never] ? Second : First;

/** Whether a new node gets a value for a property with this binding. */
export type HasDefault<B> =
  B extends Binding<infer D, infer Own, infer Base>
    ? D extends { default: NonNullable<unknown> | null } | Pick<Keywords, 'const'>
      ? true
      : D extends { $ref: infer Target; type?: undefined }
        ? HasDefault<Bind<Target, Own, Base>>
        : false
    : false;
