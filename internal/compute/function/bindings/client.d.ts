// The part of @osdk/client that Ambit provides to functions.
declare module "@osdk/client" {
  export interface ObjectTypeDefinition {
    readonly type: "object";
    readonly apiName: string;
    /** Only for the compiler. */
    readonly __shape?: { key: string; keyParts: string; properties: object; links: object };
  }

  /** Loads objects as the user who runs the function. */
  export interface Client {
    <Q extends ObjectTypeDefinition>(type: Q): ObjectSet<Q>;
  }

  type Shape<Q extends ObjectTypeDefinition> = NonNullable<Q["__shape"]>;
  type Properties<Q extends ObjectTypeDefinition> = Shape<Q>["properties"];
  type Links<Q extends ObjectTypeDefinition> = Shape<Q>["links"];
  type Target<Link> = Link extends { to: infer To extends ObjectTypeDefinition } ? To : never;
  type Value<Q extends ObjectTypeDefinition, P> = NonNullable<Properties<Q>[P & keyof Properties<Q>]>;

  export type PropertyKeys<Q extends ObjectTypeDefinition> = keyof Properties<Q> & string;
  export type PrimaryKeyType<Q extends ObjectTypeDefinition> = Value<Q, Shape<Q>["key"]>;

  export type Osdk<Q extends ObjectTypeDefinition> = Osdk.Instance<Q>;
  export namespace Osdk {
    /** An object. A property that is empty, or guarded from the user, is undefined. */
    type Instance<Q extends ObjectTypeDefinition, Selected extends PropertyKeys<Q> = PropertyKeys<Q>> = Pick<Properties<Q>, Selected> & {
      readonly $apiName: Q["apiName"];
      readonly $objectType: string;
      readonly $primaryKey: PrimaryKeyType<Q>;
      readonly $title: string;
      readonly $link: {
        readonly [L in keyof Links<Q>]: Links<Q>[L] extends { many: true } ? ObjectSet<Target<Links<Q>[L]>> : SingleLink<Target<Links<Q>[L]>>;
      };
    };
  }

  export type Result<T> = { value: T; error?: never } | { value?: never; error: Error };
  export function isOk<T>(result: Result<T>): result is { value: T };

  export interface PageResult<T> {
    data: T[];
    nextPageToken: string | undefined;
    readonly totalCount: string;
  }

  interface Selecting<Selected> {
    $select?: readonly Selected[];
  }
  interface Ordering<Q extends ObjectTypeDefinition, Selected> extends Selecting<Selected> {
    $orderBy?: { [P in PropertyKeys<Q>]?: "asc" | "desc" };
  }
  interface Paging<Q extends ObjectTypeDefinition, Selected> extends Ordering<Q, Selected> {
    /** Up to 1,000, which is the default. */
    $pageSize?: number;
    $nextPageToken?: string;
  }

  interface SingleLink<Q extends ObjectTypeDefinition> {
    /** Fails if the link leads to nothing that the user may see. */
    fetchOne<S extends PropertyKeys<Q> = PropertyKeys<Q>>(options?: Selecting<S>): Promise<Osdk.Instance<Q, S>>;
    fetchOneWithErrors<S extends PropertyKeys<Q> = PropertyKeys<Q>>(options?: Selecting<S>): Promise<Result<Osdk.Instance<Q, S>>>;
  }

  export interface ObjectSet<Q extends ObjectTypeDefinition> {
    where(clause: WhereClause<Q>): ObjectSet<Q>;
    pivotTo<L extends keyof Links<Q>>(link: L): ObjectSet<Target<Links<Q>[L]>>;
    fetchPage<S extends PropertyKeys<Q> = PropertyKeys<Q>>(options?: Paging<Q, S>): Promise<PageResult<Osdk.Instance<Q, S>>>;
    fetchPageWithErrors<S extends PropertyKeys<Q> = PropertyKeys<Q>>(options?: Paging<Q, S>): Promise<Result<PageResult<Osdk.Instance<Q, S>>>>;
    fetchOne<S extends PropertyKeys<Q> = PropertyKeys<Q>>(key: PrimaryKeyType<Q>, options?: Selecting<S>): Promise<Osdk.Instance<Q, S>>;
    fetchOneWithErrors<S extends PropertyKeys<Q> = PropertyKeys<Q>>(key: PrimaryKeyType<Q>, options?: Selecting<S>): Promise<Result<Osdk.Instance<Q, S>>>;
    asyncIter<S extends PropertyKeys<Q> = PropertyKeys<Q>>(options?: Ordering<Q, S>): AsyncIterableIterator<Osdk.Instance<Q, S>>;
    aggregate<const S extends Metrics<Q>>(options: { $select: Only<S, Metrics<Q>>; $groupBy?: undefined }): Promise<Figures<Q, S>>;
    aggregate<const S extends Metrics<Q>, const G extends Groupings<Q>>(options: {
      $select: Only<S, Metrics<Q>>;
      $groupBy: Only<G, Groupings<Q>>;
    }): Promise<(Figures<Q, S> & { $group: { [P in keyof G]: GroupKey<Value<Q, P>, G[P]> } })[]>;
  }

  export type WhereClause<Q extends ObjectTypeDefinition> = { [P in PropertyKeys<Q>]?: Value<Q, P> | Condition<Value<Q, P>> } & {
    $and?: readonly WhereClause<Q>[];
    $or?: readonly WhereClause<Q>[];
    $not?: WhereClause<Q>;
  };

  type Condition<V> = { $eq?: V; $ne?: V; $in?: readonly V[]; $isNull?: boolean; $lt?: V; $lte?: V; $gt?: V; $gte?: V } & ([V] extends [string]
    ? { $startsWith?: string; $containsAllTerms?: string; $containsAnyTerm?: string; $containsAllTermsInOrder?: string }
    : unknown);

  type Only<Given, Allowed> = Given & { [Extra in Exclude<keyof Given, keyof Allowed>]: never };

  type Distinct = "exactDistinct" | "approximateDistinct";
  type MetricOf<V> = Distinct | (V extends number ? "min" | "max" | "sum" | "avg" : V extends string ? "min" | "max" : never);
  type Metrics<Q extends ObjectTypeDefinition> = {
    [Name in "$count" | { [P in PropertyKeys<Q>]: `${P}:${MetricOf<Value<Q, P>>}` }[PropertyKeys<Q>]]?: "unordered" | "asc" | "desc";
  };
  type Figures<Q extends ObjectTypeDefinition, S> = ("$count" extends keyof S ? { $count: number } : unknown) & {
    [P in PropertyKeys<Q> as Extract<keyof S, `${P}:${string}`> extends never ? never : P]: {
      [M in MetricOf<Value<Q, P>> as `${P}:${M}` extends keyof S ? M : never]: M extends Distinct ? number : M extends "avg" ? number | undefined : Value<Q, P> | undefined;
    };
  };

  type Unit = `${"second" | "minute" | "hour" | "day" | "week" | "month" | "quarter" | "year" | "hr"}${"" | "s"}` | "sec" | "min" | "wk" | "mos" | "yr";
  type Grouping<V> =
    | "exact"
    | { $exactWithLimit: number }
    | { $exact: { $limit?: number; $defaultValue?: string; $includeNullValue?: boolean } }
    | { $ranges: readonly (readonly [V, V])[] }
    | (V extends number ? { $fixedWidth: number } : V extends string ? { $duration: readonly [number, Unit] } : never);
  type Groupings<Q extends ObjectTypeDefinition> = { [P in PropertyKeys<Q>]?: Grouping<Value<Q, P>> };
  type GroupKey<V, By> = By extends { $ranges: unknown } ? { startValue: V; endValue: V } : By extends { $exact: { $includeNullValue: true } } ? V | null : V;

  export {};
}
