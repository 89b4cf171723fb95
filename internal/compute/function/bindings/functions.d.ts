// The part of @osdk/functions that Ambit provides, and the console.
declare module "@osdk/functions" {
  import type { Client, ObjectTypeDefinition, PrimaryKeyType } from "@osdk/client";

  /** A whole number. It is a bigint only beyond 2^53, where a number would lose digits. */
  export type Integer = number | bigint;
  export type Float = number;
  export type Double = number;
  /** A whole number of any size, as text. */
  export type Long = string;
  /** Such as 2026-03-31. */
  export type DateISOString = string;
  /** Such as 2026-03-31T09:30:00Z. */
  export type TimestampISOString = string;

  /** Its message is shown to whoever runs the function, or applies its action. */
  export class UserFacingError extends Error {}

  type Shape<Q extends ObjectTypeDefinition> = NonNullable<Q["__shape"]>;

  export namespace Edits {
    interface Object<Q extends ObjectTypeDefinition> {
      readonly __object: Q;
    }
    interface Link<Q extends ObjectTypeDefinition, L extends keyof Shape<Q>["links"]> {
      readonly __link: [Q, L];
    }
  }

  /** An object, or its type's name and its key. */
  type Locator<Q> = Q extends ObjectTypeDefinition ? { readonly $apiName: Q["apiName"]; readonly $primaryKey: PrimaryKeyType<Q> } : never;

  type Edited<E> = E extends { __object: infer Q extends ObjectTypeDefinition } ? Q : never;
  type Linked<E> = E extends { __link: [infer Q, unknown] } ? Q : never;
  type Settable<Q, Name> = Q extends ObjectTypeDefinition & { apiName: Name } ? Partial<Shape<Q>["properties"]> : never;
  type LinkName<E, Name> = E extends { __link: [{ apiName: Name }, infer L] } ? L : never;
  type Targets<Q, Name, L> = Q extends ObjectTypeDefinition & { apiName: Name }
    ? Shape<Q>["links"][L & keyof Shape<Q>["links"]] extends { to: infer To }
      ? Locator<To> | readonly Locator<To>[]
      : never
    : never;

  export interface EditBatch<E> {
    create<Q extends Edited<E>>(type: Q, properties: Partial<Shape<Q>["properties"]> & Pick<Shape<Q>["properties"], Shape<Q>["keyParts"] & keyof Shape<Q>["properties"]>): void;
    /** A property that is set to undefined is cleared. */
    update<O extends Locator<Edited<E>>>(object: O, properties: Settable<Edited<E>, O["$apiName"]>): void;
    delete(object: Locator<Edited<E>>): void;
    link<O extends Locator<Linked<E>>, L extends LinkName<E, O["$apiName"]>>(object: O, link: L, targets: Targets<Linked<E>, O["$apiName"], L>): void;
    unlink<O extends Locator<Linked<E>>, L extends LinkName<E, O["$apiName"]>>(object: O, link: L, targets: Targets<Linked<E>, O["$apiName"], L>): void;
    getEdits(): E[];
  }

  /** Edits take effect only when the function backs an action, and only after it returns. */
  export function createEditBatch<E>(client: Client): EditBatch<E>;

  export {};
}

interface Console {
  log(...values: unknown[]): void;
  info(...values: unknown[]): void;
  debug(...values: unknown[]): void;
  warn(...values: unknown[]): void;
  error(...values: unknown[]): void;
}
declare var console: Console;
