import type { UserData } from '../data/values.js';
import type { Additional, Bind, Binding, HasDefault, Members, Present, RequiredKeys } from './bindings.js';
import type { PrimitiveTypeLUT } from './definitions.js';

// Objects end in mapped types without a name, so that hovers and errors show them as plain data.

type Flat<T> = T extends unknown ? { [K in keyof T]: T[K] } : never;

/** What is read from a node, or what may be given to make one. */
type Side = 'data' | 'input';

type DefaultedKeys<M> = { [K in keyof M]: HasDefault<M[K]> extends true ? K : never }[keyof M];

/** Only the keys in `Needed` are not optional. */
type Properties<M, Needed, S extends Side> = Flat<
  { -readonly [K in keyof M as K extends Needed ? K : never]: TypeOf<M[K], S> } & {
    -readonly [K in keyof M as K extends Needed ? never : K]?: TypeOf<M[K], S>;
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
    ? TypeOf<M[K], S> | (S extends 'input' ? undefined : never)
    : unknown;
}>;

type Others<Extra, Known, S extends Side> = [Extra] extends [never]
  ? unknown
  : { [key: string]: TypeOf<Extra | Known, S> | ([Known] extends [never] ? never : undefined) };

type ObjectType<P, Pattern, Extra, Required, Tag, S extends Side> = [keyof P | keyof Pattern | Extra] extends [never]
  ? Record<string, unknown>
  : ([keyof P] extends [never]
      ? unknown
      : Properties<P, S extends 'data' ? Required | DefaultedKeys<P> : Exclude<Required, DefaultedKeys<P>> | Tag, S>) &
      ([keyof Pattern] extends [never] ? unknown : Patterns<Pattern, keyof P, S>) &
      Others<Extra, P[keyof P] | Pattern[keyof Pattern], S>;

type Tuple<Items, Own, Base, S extends Side> = {
  -readonly [K in keyof Items]: TypeOf<Bind<Items[K], Own, Base>, S>;
};

type ArrayType<D, Own, Base, S extends Side> = D extends { prefixItems: infer First extends readonly unknown[] }
  ? Tuple<First, Own, Base, S> extends infer Start extends unknown[]
    ? (D extends { items: infer Rest } ? [...Start, ...TypeOf<Bind<Rest, Own, Base>, S>[]] : Start) extends infer Whole
      ? S extends 'data'
        ? Whole
        : Readonly<Whole>
      : never
    : never
  : D extends { items: infer Items }
    ? S extends 'data'
      ? TypeOf<Bind<Items, Own, Base>, S>[]
      : readonly TypeOf<Bind<Items, Own, Base>, S>[]
    : S extends 'data'
      ? unknown[]
      : readonly unknown[];

/** `Tag` is the discriminator of the union that this is a member of. Input needs it, to pick the member. */
type TypeOf<B, S extends Side, Tag = never> = 0 extends 1 & B
  ? UserData
  : B extends Binding<infer D, infer Own, infer Base>
    ? | (D extends { nullable: true } ? null : never)
      | (D extends { const: infer Value }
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
                  ? Name extends keyof PrimitiveTypeLUT
                    ? PrimitiveTypeLUT[Name]
                    : Name extends 'integer'
                      ? number
                      : unknown
                  : D extends { $ref: infer Target }
                    ? Followed<Target, Own, Base, S, Tag>
                    : D extends { oneOf: readonly (infer Member)[] }
                      ? Followed<Member, Own, Base, S, S extends 'input' ? Tag | D['discriminator' & keyof D] : never>
                      : unknown)
    : UserData;

/** A reference that is only known to be some reference would be followed for ever. */
type Followed<Reference, Own, Base, S extends Side, Tag> = string extends Reference
  ? UserData
  : TypeOf<Bind<Reference, Own, Base>, S, Tag>;

/** The data type that a binding describes. */
export type DataOf<B> = TypeOf<B, 'data'>;

/** What may be given to make a node of a binding: defaults fill in the rest, at any depth. */
export type InputOf<B> = TypeOf<B, 'input'>;

/** The data for a new node, which may be undefined if nothing is required. */
export type DataToCreate<B> = OrNothing<InputOf<B>>;

/**
 * Further arguments that take an overload out of the running unless `Given` is of its kind. The compiler then
 * reports a wrong value once, and not for each overload.
 */
export type OnlyFor<Given, Kind> = [Given] extends [Kind] ? [] : [never, never];

type OrNothing<Input> = Input | ([] extends Input ? undefined : Record<never, never> extends Input ? undefined : never);

/** The names of the schemas whose nodes can be made from nothing. */
export type NamesNeedingNoData<B> = Spelled<
  {
    [K in keyof B & string]: [RequiredKeys<B[K]>] extends [never]
      ? K
      : undefined extends DataToCreate<B[K]>
        ? K
        : never;
  }[keyof B & string]
>;

/** Any name, if the names are generic or not known. */
export type UnknownName<Name> = { unknown: string }[Name extends unknown
  ? string extends Name
    ? 'unknown'
    : never
  : never];

/** Makes errors list a union's members, and not the type that made it. */
export type Spelled<T> = T extends unknown ? T : never;

/** The data type of a registry's schema, as in `FromSchemaRegistry<typeof registry, 'page'>`. */
export type FromSchemaRegistry<
  R extends { $bindings?: unknown },
  Name extends keyof NonNullable<R['$bindings']>,
> = DataOf<NonNullable<R['$bindings']>[Name]>;

/** What `create` takes for a registry's schema: its data type, less what the defaults fill in. */
export type InitialData<R extends { $bindings?: unknown }, Name extends keyof NonNullable<R['$bindings']>> = InputOf<
  NonNullable<R['$bindings']>[Name]
>;
