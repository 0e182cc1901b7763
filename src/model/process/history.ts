// A process's history as text: what each of its steps has returned so far.
import { Map as ImmutableMap, Set as ImmutableSet, List, OrderedMap, OrderedSet, Stack } from "immutable";
import { bag } from "../collections/bag.ts";
import { finiteMap } from "../collections/finite-map.ts";
import { IS_ASYNC, SpecError } from "../errors.ts";
import { finiteSet } from "../finite-set.ts";
import { contentsOf, kindOf, show } from "../values.ts";

/** A value as JSON. Anything that JSON would blur is an array that starts with its kind. */
export type Encoded = null | boolean | number | string | readonly Encoded[];

/** One step that was taken: its label, what it returned, and whether it threw that instead. */
export type Entry = readonly [label: string, outcome?: Encoded, threw?: true];

/** Text, so that equal histories are equal in every thread and stored file. Null once the process has ended. */
export type History = string | null;

export const START = "[]";

type Pairs = [string, unknown][];

const MAKERS: Readonly<Record<string, (contents: unknown[]) => unknown>> = {
  undefined: () => undefined,
  number: ([text]) => Number(text),
  bigint: ([text]) => BigInt(text as string),
  array: (items) => items,
  record: (fields) => Object.fromEntries(fields as Pairs),
  FiniteSet: finiteSet,
  FiniteMap: (entries) => finiteMap(entries as Pairs),
  Bag: bag,
  List,
  Stack,
  Set: ImmutableSet,
  OrderedSet,
  Map: (entries) => ImmutableMap(entries as Pairs),
  OrderedMap: (entries) => OrderedMap(entries as Pairs),
};

export function encode(value: unknown): Encoded {
  const kind = kindOf(value);
  if (kind === "undefined") return [kind];
  if (kind === "bigint" || (kind === "number" && !Number.isFinite(value))) return [kind, String(value)];
  if (kind === "null" || kind === "boolean" || kind === "number" || kind === "string") return value as Encoded;
  if (!Object.hasOwn(MAKERS, kind)) refuse(value);
  // A record keeps the order of its fields, since the process can see it.
  const contents = kind === "record" ? Object.entries(value as object) : contentsOf(value, kind);
  return [kind, ...contents.map(encode)];
}

function refuse(value: unknown): never {
  if (value instanceof Promise) {
    value.catch(() => {});
    throw new SpecError(`its effect ${IS_ASYNC}`);
  }
  throw new SpecError(
    `it returns ${show(value)}, which a process cannot keep. Return primitives, arrays, plain objects and sets.`,
  );
}

/** A fresh copy each time, so that a process may change what it was given. */
export function decode(encoded: Encoded | undefined): unknown {
  if (typeof encoded !== "object" || encoded === null) return encoded;
  const [kind, ...contents] = encoded;
  return MAKERS[kind as string](contents.map(decode));
}
