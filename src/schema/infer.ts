import type { UserData } from '../data/values.js';
import type { PrimitiveTypeLUT } from './definitions.js';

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

type Bind<Reference, Own, Base> = Reference extends PropertyKey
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
type Members<B, Field extends MemberField> =
  B extends Binding<infer D, infer Own, infer Base>
    ? MergedBindings<
        D extends { extends: infer Parents } ? Inherited<Parents, Field, Own, Base> : NoBindings,
        D extends Record<Field, infer M> ? { [K in keyof M]: Bind<M[K], Own, Base> } : NoBindings
      >
    : NoBindings;

type Inherited<Parents, Field extends MemberField, Own, Base> = Parents extends readonly [...infer Rest, infer Last]
  ? MergedBindings<Inherited<Rest, Field, Own, Base>, Present<Members<Bind<Last, Own, Base>, Field>>>
  : NoBindings;

type Present<M> = { [K in keyof M as M[K] extends null ? never : K]: M[K] };

type Defaulted = { definition: { default: NonNullable<unknown> | null } };

type WithOptionality<M> = { -readonly [K in keyof M as M[K] extends Defaulted ? K : never]: DataOf<M[K]> } & {
  -readonly [K in keyof M as M[K] extends Defaulted ? never : K]?: DataOf<M[K]>;
};

/** The data type of an object whose properties have these bindings. */
export type BoundObject<M> = { [K in keyof WithOptionality<M>]: WithOptionality<M>[K] };

type RegExpSyntax = '\\' | '.' | '*' | '+' | '?' | '(' | '[' | '{' | '|' | '$';

/** A pattern that is a literal prefix has a precise key type; any other can match any key. */
type PatternKey<Pattern> = Pattern extends `${string}${RegExpSyntax}${string}`
  ? string
  : Pattern extends `^${infer Prefix}`
    ? `${Prefix}${string}`
    : string;

type Patterns<M, Named> = {
  // An index signature also covers the named properties, so beside them it cannot be narrow.
  -readonly [K in keyof M as PatternKey<K>]: [Extract<Named, PatternKey<K>>] extends [never] ? DataOf<M[K]> : unknown;
};

type ObjectData<P, Pattern> = [keyof Pattern] extends [never]
  ? [keyof P] extends [never]
    ? Record<string, unknown>
    : BoundObject<P>
  : BoundObject<P> & Patterns<Pattern, keyof P>;

/** The data type that a binding describes. */
export type DataOf<B> = 0 extends 1 & B
  ? UserData
  : B extends Binding<infer D, infer Own, infer Base>
    ? D extends { enum: readonly (infer Value)[] }
      ? Value
      : D extends { type: 'object' }
        ? ObjectData<Present<Members<B, 'properties'>>, Present<Members<B, 'patternProperties'>>>
        : D extends { type: 'array' }
          ? D extends { items: infer Items }
            ? DataOf<Bind<Items, Own, Base>>[]
            : unknown[]
          : D extends { type: infer Name extends keyof PrimitiveTypeLUT }
            ? PrimitiveTypeLUT[Name]
            : unknown
    : UserData;

/** What may be passed to make a `T`: defaults fill in the rest, at any depth. */
export type Initial<T> = T extends readonly (infer Item)[]
  ? readonly Initial<Item>[]
  : T extends Record<string, unknown>
    ? { [K in keyof T]?: Initial<T[K]> }
    : T;

/** The data type of a registry's schema, as in `FromSchemaRegistry<typeof registry, 'page'>`. */
export type FromSchemaRegistry<
  R extends { $bindings?: unknown },
  Name extends keyof NonNullable<R['$bindings']>,
> = DataOf<NonNullable<R['$bindings']>[Name]>;
