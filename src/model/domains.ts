// The functions that declare domains, and the types that they give to values.
import type { Bag } from "./collections/bag.ts";
import { BagType, MapType, SetType } from "./collections/collection-types.ts";
import type { FiniteMap } from "./collections/finite-map.ts";
import { SpecError } from "./errors.ts";
import type { FiniteSet } from "./finite-set.ts";
import { LIMITS } from "./limits.ts";
import {
  ArrayType,
  EnumType,
  IdsType,
  IntType,
  ListType,
  mentions,
  OpenType,
  OUTSIDE,
  RecordType,
  UnionType,
  ValueType,
} from "./value-types.ts";
import { copyOf, kindOf, show } from "./values.ts";

declare const holds: unique symbol;

/** The values that a variable may take. A variable starts at its domain's first value. */
export interface Domain<T> {
  readonly [holds]: T;
}
/** A domain, or a plain object of shapes (a record). */
export type Shape = Domain<unknown> | { readonly [field: string]: Shape };
/** The type of a shape's values. */
export type ValueOf<D> = D extends Domain<infer T> ? T : { -readonly [K in keyof D]: ValueOf<D[K]> };
/** A value that cannot be assigned to, at any depth. */
export type Frozen<T> = T extends { equals(other: never): boolean }
  ? T
  : T extends (infer E)[]
    ? FrozenList<Frozen<E>>
    : T extends readonly (infer E)[]
      ? readonly Frozen<E>[]
      : T extends object
        ? { readonly [K in keyof T]: Frozen<T[K]> }
        : T;

/** A `listOf` on `s`. It can be assigned to a list on `next`, and none of its methods that would change it can be called. */
export interface FrozenList<T>
  extends Omit<
    T[],
    number | "length" | "push" | "pop" | "shift" | "unshift" | "splice" | "sort" | "reverse" | "fill" | "copyWithin"
  > {
  readonly [index: number]: T;
  readonly length: number;
  push(this: never, ...items: T[]): number;
  pop(this: never): T | undefined;
  shift(this: never): T | undefined;
  unshift(this: never, ...items: T[]): number;
  splice(this: never, start: number, deleteCount?: number, ...items: T[]): T[];
  sort(this: never, compare?: (a: T, b: T) => number): this;
  reverse(this: never): T[];
  fill(this: never, value: T, start?: number, end?: number): this;
  copyWithin(this: never, target: number, start: number, end?: number): this;
}

/** A fixed-length array whose elements can be assigned. */
export interface Slots<T> extends ReadonlyArray<T> {
  [index: number]: T;
}

/** Interchangeable identifiers 0..n-1. Using them declares a symmetry. */
export interface Ids extends Domain<number>, ReadonlyArray<number> {}

const idTypes = new WeakMap<object, IdsType>();

const domain = <T>(type: ValueType): Domain<T> => type as unknown as Domain<T>;

/** The run-time form of a shape. `where` names it in an error. */
export function typeOf(shape: unknown, where: string): ValueType {
  if (shape instanceof ValueType) return shape;
  const identifiers = idTypes.get(shape as object);
  if (identifiers) return identifiers;
  if (kindOf(shape) !== "record") {
    const hint = "such as bool, int(0, 3) or oneOf(…), or an object of domains";
    throw new SpecError(`${where}: expected a domain, ${hint}, but got ${show(shape)}`);
  }
  const fields = Object.entries(shape as object);
  if (fields.some(([name]) => name === "__proto__")) throw new SpecError(`${where}: no field can be named __proto__`);
  return new RecordType(fields.map(([name, field]) => [name, typeOf(field, `${where}, field ${name}`)]));
}

function checkCount(count: number, least: number, what: string, most: number = LIMITS.elements): void {
  if (!Number.isInteger(count) || count < least) {
    throw new SpecError(`${what} must be a whole number of at least ${least}, but is ${show(count)}`);
  }
  if (count > most) throw new SpecError(`${what} is ${count}, over the limit of ${most}`);
}

/** Whether a domain has infinitely many values. */
export function isUnbounded(type: ValueType): boolean {
  return mentions(
    type,
    (part) =>
      part instanceof OpenType || part instanceof BagType || (part instanceof ListType && part.capacity === Infinity),
  );
}

function finiteTypeOf(shape: Shape, where: string): ValueType {
  const type = typeOf(shape, where);
  if (isUnbounded(type)) {
    throw new SpecError(`${where} needs a finite domain, and value(…), bagOf and a listOf with no capacity are open`);
  }
  return type;
}

/** false, true. */
export const bool: Domain<boolean> = domain(new EnumType([false, true]));

/** min..max, both included. */
export function int(min: number, max: number): Domain<number> {
  const call = `int(${show(min)}, ${show(max)})`;
  if (!Number.isInteger(min) || !Number.isInteger(max)) throw new SpecError(`${call}: both ends must be whole numbers`);
  if (min > max) throw new SpecError(`${call} is empty: the minimum is above the maximum`);
  if (![min, max, max - min].every(Number.isSafeInteger)) {
    throw new SpecError(`${call} is too large: the limit for a domain's ends and size is 2^53`);
  }
  return domain(new IntType(min + 0, max));
}

/** The given values, in that order. */
export function oneOf<const T extends readonly (string | number | boolean | null)[]>(...values: T): Domain<T[number]> {
  if (values.length === 0) throw new SpecError("oneOf() is empty: give it at least one value");
  for (const option of values) {
    if (option !== null && !["string", "number", "boolean"].includes(typeof option)) {
      throw new SpecError(`oneOf takes strings, numbers, booleans and null, but got ${show(option)}`);
    }
  }
  return domain(new EnumType([...new Set(values)]));
}

/** null, then the values of `shape`. */
export function optional<D extends Shape>(shape: D): Domain<ValueOf<D> | null> {
  return domain(new UnionType([new EnumType([null]), typeOf(shape, "optional")]));
}

/** The values of each shape in turn. */
export function union<D extends readonly Shape[]>(...shapes: D): Domain<ValueOf<D[number]>> {
  if (shapes.length === 0) throw new SpecError("union() is empty: give it at least one domain");
  return domain(new UnionType(shapes.map((shape) => typeOf(shape, "union"))));
}

/** `length` elements, each a variable of its own. An array over `ids` takes part in their symmetry. */
export function array<D extends Shape>(length: number | Ids, element: D): Domain<Slots<ValueOf<D>>> {
  const index = idTypes.get(length as object) ?? null;
  const count = index?.size ?? (length as number);
  checkCount(count, 0, "array: the number of variables");
  return domain(new ArrayType(count, typeOf(element, "array"), index));
}

/** A sequence of at most `capacity` elements, or of any length. Starts empty. On `next` it is an ordinary array. */
export function listOf<D extends Shape>(element: D, capacity?: number): Domain<ValueOf<D>[]> {
  if (capacity !== undefined) checkCount(capacity, 0, "listOf: the capacity");
  return domain(new ListType(typeOf(element, "listOf"), capacity ?? Number.POSITIVE_INFINITY));
}

/** A set. Starts empty. */
export function setOf<D extends Shape>(element: D): Domain<FiniteSet<Frozen<ValueOf<D>>>> {
  return domain(new SetType(typeOf(element, "setOf")));
}

/** A map. Starts empty. */
export function mapOf<K extends Shape, V extends Shape>(
  key: K,
  value: V,
): Domain<FiniteMap<Frozen<ValueOf<K>>, Frozen<ValueOf<V>>>> {
  return domain(new MapType(typeOf(key, "mapOf: the key"), typeOf(value, "mapOf: the value")));
}

/** A multiset, as for a network that may hold several copies of a message. Starts empty. */
export function bagOf<D extends Shape>(element: D): Domain<Bag<Frozen<ValueOf<D>>>> {
  return domain(new BagType(typeOf(element, "bagOf")));
}

/** Turns the types that `value` cannot hold into advice, which a type error then shows. */
type Storable<T> = T extends { equals(other: never): boolean }
  ? unknown
  : T extends readonly unknown[]
    ? "value(…) cannot hold an array: use listOf"
    : T extends ReadonlyMap<unknown, unknown>
      ? "value(…) cannot hold a Map of JavaScript: use mapOf"
      : T extends ReadonlySet<unknown>
        ? "value(…) cannot hold a Set of JavaScript: use setOf"
        : unknown;

/** An open domain: primitives and Immutable.js collections and records, nested freely, compared by value. */
export function value<T>(initial: T & NoInfer<Storable<T>>): Domain<T> {
  const type = new OpenType(initial);
  if (type.admit(initial) !== OUTSIDE) return domain(type);
  throw new SpecError(
    `${show(initial)} is outside the domain ${type}. Use listOf for an array, mapOf for a Map, setOf for a Set, and an object of domains for a record.`,
  );
}

/** Every subset of `items`, or those of one size, as for quorums. Each keeps the order of the items. */
export function subsets<T>(items: Iterable<T>, size?: number): T[][] {
  const all = [...items];
  if (size === undefined) return range(all.length + 1).flatMap((count) => subsets(all, count));
  checkCount(size, 0, "subsets: the size");
  if (size === 0) return [[]];
  return all.flatMap((item, i) => subsets(all.slice(i + 1), size - 1).map((rest) => [item, ...rest]));
}

/** The identifiers 0..count-1: a domain, an array to loop over, and a promise that the spec treats them alike. */
export function ids(count: number): Ids {
  checkCount(count, 1, "ids: the count");
  const identifiers = Object.freeze([...range(count)]);
  idTypes.set(identifiers, new IdsType(count));
  return identifiers as Ids;
}

const smallRanges: (readonly number[])[] = [];

/** 0..count-1, with no symmetry. */
export function range(count: number): readonly number[] {
  checkCount(count, 0, "range: the count", LIMITS.initialStates);
  const numbers = smallRanges[count] ?? Object.freeze(Array.from({ length: count }, (_, i) => i));
  if (count <= LIMITS.branches) smallRanges[count] = numbers;
  return numbers;
}

/** What `valuesOf` returns. `choose` picks from it by rank, without listing it. */
export class Enumeration<T> implements Iterable<T> {
  constructor(readonly type: ValueType) {}

  at(rank: number): T {
    return copyOf(this.type.at(rank)) as T;
  }

  *[Symbol.iterator](): Iterator<T> {
    const { type } = this;
    const { distinct } = type;
    for (let rank = 0; rank < type.size; rank++) if (distinct || type.rank(type.at(rank)) === rank) yield this.at(rank);
  }
}

/** Every value of a finite shape, in domain order. */
export function valuesOf<D extends Shape>(shape: D): Iterable<ValueOf<D>> {
  return new Enumeration(finiteTypeOf(shape, "valuesOf"));
}
