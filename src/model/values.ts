// Kinds of value that a state can hold, and how to compare, copy and quote them.
import {
  Record as ImmutableRecord,
  isCollection,
  isImmutable,
  isKeyed,
  isOrdered,
  isRecord,
  isSet,
  Stack,
} from "immutable";

/** Gives the kind of one of our collections, so that this file need not import the classes that depend on it. */
export const KIND: unique symbol = Symbol("kind");

/** What `admit` returns for a value outside the domain. */
export const OUTSIDE: unique symbol = Symbol("outside the domain");

export type Kind =
  | "undefined"
  | "null"
  | "boolean"
  | "number"
  | "bigint"
  | "string"
  | "array"
  | "record"
  | "FiniteSet"
  | "FiniteMap"
  | "Bag"
  | "List"
  | "Stack"
  | "Set"
  | "OrderedSet"
  | "Map"
  | "OrderedMap"
  | "Record"
  | "foreign";

/** A record may have a field named `constructor`, which is then no function. */
function isPlainObject(value: object): boolean {
  const maker: unknown = value.constructor;
  return (
    Object.prototype.toString.call(value) === "[object Object]" &&
    (typeof maker !== "function" || maker.name === "Object")
  );
}

export function kindOf(value: unknown): Kind {
  const type = typeof value;
  if (type === "function" || type === "symbol") return "foreign";
  if (type !== "object") return type;
  if (value === null) return "null";
  if (Array.isArray(value)) return "array";
  if (Object.getPrototypeOf(value) === Object.prototype) return "record";
  const known = (value as { [KIND]?: Kind })[KIND];
  if (known !== undefined) return known;
  if (!isImmutable(value)) return isPlainObject(value as object) ? "record" : "foreign";
  if (isRecord(value)) return "Record";
  if (!isCollection(value) || value.count === undefined || (value as { size?: number }).size === Infinity) {
    return "foreign";
  }
  if (isKeyed(value)) return isOrdered(value) ? "OrderedMap" : "Map";
  if (isSet(value)) return isOrdered(value) ? "OrderedSet" : "Set";
  return Stack.isStack(value) ? "Stack" : "List";
}

export function isOurs(kind: Kind): boolean {
  return kind === "FiniteSet" || kind === "FiniteMap" || kind === "Bag";
}

/** The contents of a compound value in an order that depends only on the value. Keyed kinds give pairs. */
export function contentsOf(value: unknown, kind: Kind): unknown[] {
  const contents = kind === "record" ? Object.entries(value as object) : [...(value as Iterable<unknown>)];
  if (kind === "Record") return [ImmutableRecord.getDescriptiveName(value as ImmutableRecord<object>), ...contents];
  const unordered = kind === "record" || isOurs(kind) || kind === "Set" || kind === "Map";
  return unordered ? contents.sort(compare) : contents;
}

/** A total order on everything that a state can hold. Zero means equal by value. */
export function compare(a: unknown, b: unknown): number {
  if (a === b) return 0;
  const kind = kindOf(a);
  const other = kindOf(b);
  if (kind !== other) return kind < other ? -1 : 1;
  if (kind === "foreign") throw new TypeError(`cannot compare ${show(a)} by value`);
  if (typeof a !== "object") {
    if (Number.isNaN(a) || Number.isNaN(b)) return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
    return (a as number) < (b as number) ? -1 : 1;
  }
  const left = kind === "array" ? (a as unknown[]) : contentsOf(a, kind);
  const right = kind === "array" ? (b as unknown[]) : contentsOf(b, kind);
  const shared = Math.min(left.length, right.length);
  for (let i = 0; i < shared; i++) {
    const order = compare(left[i], right[i]);
    if (order !== 0) return order;
  }
  return left.length - right.length;
}

/** Compares arrays, records and sets by value, which `===` does not. */
export function equal<T>(a: T, b: T): boolean {
  return compare(a, b) === 0;
}

/** Copies arrays and records all the way down. Everything else is immutable already. */
export function copyOf<T>(value: T, finish: (copy: object) => object = (copy) => copy): T {
  if (typeof value !== "object") return value;
  const kind = kindOf(value);
  if (kind === "array") return finish(Array.from(value as unknown[], (item) => copyOf(item, finish))) as T;
  if (kind !== "record") return value;
  const copy: Record<string, unknown> = { ...(value as object) };
  for (const key in copy) if (typeof copy[key] === "object") copy[key] = copyOf(copy[key], finish);
  return finish(copy) as T;
}

export function frozenCopy<T>(value: T): T {
  return copyOf(value, Object.freeze);
}

/** A value as an error message quotes it. */
export function show(value: unknown, depth = 4): string {
  const kind = kindOf(value);
  if (kind === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  if (kind === "foreign") return `a ${value.constructor?.name ?? "foreign object"}`;
  if (depth === 0) return "…";
  const keyed = kind === "record" || kind === "Record" || kind.endsWith("Map");
  const items = kind === "record" ? Object.entries(value) : [...(value as Iterable<unknown>)];
  const shown = items.slice(0, 12).map((item) => {
    if (!keyed) return show(item, depth - 1);
    const [key, held] = item as [unknown, unknown];
    return `${typeof key === "string" ? key : show(key, depth - 1)}: ${show(held, depth - 1)}`;
  });
  const body = shown.join(", ") + (items.length > 12 ? ", …" : "");
  if (kind === "array") return `[${body}]`;
  return kind === "record" || kind === "FiniteSet" || kind === "FiniteMap" ? `{${body}}` : `${kind}(${body})`;
}
