import type { UserData } from '../data/values.js';
import type { Additional, Bind, Binding, HasDefault, Members, Present, RequiredKeys } from './bindings.js';
import type { Keywords, PrimitiveTypeLUT } from './definitions.js';

// Objects end in mapped types without a name, so that hovers and errors show them as plain data.

type Flat<T> = T extends unknown ? { [K in keyof T]: T[K] } : never;

/** What is read from a node, or what may be given to make one. Loose input has its primitive types `Loosened`. */
type Side = 'data' | 'input' | 'loose input';

type Loosened<T> = T extends readonly (infer Item)[]
  ? readonly Loosened<Item>[]
  : T extends Record<string, unknown>
    ? { [K in keyof T]?: Loosened<T[K]> }
    : T;

type Primitive<Name, S extends Side> = Name extends keyof PrimitiveTypeLUT
  ? S extends 'loose input'
    ? Loosened<PrimitiveTypeLUT[Name]>
    : PrimitiveTypeLUT[Name]
  : Name extends 'integer'
    ? number
    : unknown;

type DefaultedKeys<M> = { [K in keyof M]: HasDefault<M[K]> extends true ? K : never }[keyof M];

/** Only the keys in `Needed` are not optional. */
type Properties<M, Needed, S extends Side> = Flat<
  { -readonly [K in keyof M as K extends Needed ? K : never]: BoundType<M[K], S> } & {
    -readonly [K in keyof M as K extends Needed ? never : K]?: BoundType<M[K], S>;
  }
>;

/** The data type of an object whose properties have these bindings. */
export type BoundObject<M> = Properties<M, DefaultedKeys<M>, 'data'>;

type RegExpSyntax = '\\' | '.' | '*' | '+' | '?' | '(' | '[' | '{' | '|' | '$';

/** A pattern that is a literal prefix has a precise key type; any other can match any key. */
type PatternKey<Pattern> = Pattern extends `${string}${RegExpSyntax}${string}`
  ? string
  : Pattern extends `^${infer Prefix}`
    ? `${Prefix}${string}`
    : string;

// An index signature also covers the named properties, so beside them it cannot be narrow.
type Patterns<M, Named, S extends Side> = Flat<{
  -readonly [K in keyof M as PatternKey<K>]: [Extract<Named, PatternKey<K>>] extends [never]
    ? BoundType<M[K], S> | (S extends 'data' ? never : undefined)
    : unknown;
}>;

type Others<Extra, Known, S extends Side> = [Extra] extends [never]
  ? unknown
  : { [key: string]: BoundType<Extra | Known, S> | ([Known] extends [never] ? never : undefined) };

type ObjectType<P, Pattern, Extra, Required, Tag, S extends Side> = [keyof P | keyof Pattern | Extra] extends [never]
  ? Record<string, unknown>
  : ([keyof P] extends [never]
      ? unknown
      : Properties<P, S extends 'data' ? Required | DefaultedKeys<P> : Exclude<Required, DefaultedKeys<P>> | Tag, S>) &
      ([keyof Pattern] extends [never] ? unknown : Patterns<Pattern, keyof P, S>) &
      Others<Extra, P[keyof P] | Pattern[keyof Pattern], S>;

type Tuple<Items, Own, Base, S extends Side> = {
  -readonly [K in keyof Items]: BoundType<Bind<Items[K], Own, Base>, S>;
};

type ArrayType<D, Own, Base, S extends Side> = D extends { prefixItems: infer First extends readonly unknown[] }
  ? Tuple<First, Own, Base, S> extends infer Start extends unknown[]
    ? (
        D extends { items: infer Rest } ? [...Start, ...BoundType<Bind<Rest, Own, Base>, S>[]] : Start
      ) extends infer Whole
      ? S extends 'data'
        ? Whole
        : Readonly<Whole>
      : never
    : never
  : D extends { items: infer Items }
    ? S extends 'data'
      ? BoundType<Bind<Items, Own, Base>, S>[]
      : readonly BoundType<Bind<Items, Own, Base>, S>[]
    : S extends 'data'
      ? unknown[]
      : readonly unknown[];

/**
 * The type that a binding describes. Use `FromSchemaRegistry` or `InitialData` to get one.
 * `Tag` is the discriminator of the union that this is a member of. Input needs it, to pick the member.
 */
export type BoundType<B, S extends Side, Tag = never> = 0 extends 1 & B
  ? UserData
  : B extends Binding<infer D, infer Own, infer Base>
    ? | (D extends { nullable: true } ? null : never)
      | (D extends { const: infer Value extends Keywords['const'] }
          ? Value
          : D extends { enum: readonly (infer Value)[] }
            ? Value
            : D extends { type: 'object' }
              ? ObjectType<
                  Present<Members<B, 'properties'>>,
                  Present<Members<B, 'patternProperties'>>,
                  Additional<B>,
                  RequiredKeys<B>,
                  Tag,
                  S
                >
              : D extends { type: 'array' }
                ? ArrayType<D, Own, Base, S>
                : D extends { type: infer Name extends string }
                  ? Primitive<Name, S>
                  : D extends { $ref: infer Target }
                    ? Followed<Target, Own, Base, S, Tag>
                    : D extends { oneOf: readonly (infer Member)[] }
                      ? Followed<Member, Own, Base, S, S extends 'data' ? never : Tag | D['discriminator' & keyof D]>
                      : unknown)
    : UserData;

/** A reference that is only known to be some reference would be followed for ever. */
type Followed<Reference, Own, Base, S extends Side, Tag> = string extends Reference
  ? UserData
  : BoundType<Bind<Reference, Own, Base>, S, Tag>;

/** The data type that a binding describes. */
export type DataOf<B> = BoundType<B, 'data'>;

/** What may be given to make a node of a binding: defaults fill in the rest, at any depth. */
export type InputOf<B> = BoundType<B, 'input'>;

/** What `create` takes. */
export type DataToCreate<B> = [PlainPrimitives] extends [never] ? InputOf<B> : InputOf<B> | BoundType<B, 'loose input'>;

/** The primitive types that a user has declared as plain objects or arrays. */
type PlainPrimitives = Extract<
  PrimitiveTypeLUT[Exclude<keyof PrimitiveTypeLUT, 'any'>],
  readonly unknown[] | Record<string, unknown>
>;

/**
 * Further arguments that take an overload out of the running when it is given a schema's name. The compiler then
 * reports a wrong value once, and not for each overload. A look-up, unlike a conditional type, works in generic code.
 */
export type UnlessName<Given> = { name: [never, never]; other: [] }[Given extends string ? 'name' : 'other'];

/** The data type of a registry's schema, as in `FromSchemaRegistry<typeof registry, 'page'>`. */
export type FromSchemaRegistry<
  R extends { $bindings?: unknown },
  Name extends keyof NonNullable<R['$bindings']>,
> = DataOf<NonNullable<R['$bindings']>[Name]>;

/** What `create` takes for a registry's schema: its data type, less what the defaults fill in. */
export type InitialData<R extends { $bindings?: unknown }, Name extends keyof NonNullable<R['$bindings']>> = InputOf<
  NonNullable<R['$bindings']>[Name]
>;
