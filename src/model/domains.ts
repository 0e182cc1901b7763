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
  SetType,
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
export type Frozen<T> = T extends FiniteSet<unknown> | { equals(other: unknown): boolean }
  ? T
  : T extends readonly (infer E)[]
    ? readonly Frozen<E>[]
    : T extends object
      ? { readonly [K in keyof T]: Frozen<T[K]> }
      : T;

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

function finiteTypeOf(shape: Shape, where: string): ValueType {
  const type = typeOf(shape, where);
  if (mentions(type, (part) => part instanceof OpenType)) {
    throw new SpecError(`${where} needs a finite domain, and value(…) is open`);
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

/** A sequence of at most `capacity` elements, assigned whole. Starts empty. */
export function listOf<D extends Shape>(element: D, capacity: number): Domain<readonly Frozen<ValueOf<D>>[]> {
  checkCount(capacity, 0, "listOf: the capacity");
  return domain(new ListType(typeOf(element, "listOf"), capacity));
}

/** Starts empty. One bit for each possible element. */
export function setOf<D extends Shape>(element: D): Domain<FiniteSet<Frozen<ValueOf<D>>>> {
  const type = finiteTypeOf(element, "setOf");
  if (type.size > LIMITS.elements) {
    throw new SpecError(
      `setOf: ${type} has ${type.size} values, over the limit of ${LIMITS.elements}. For a sparse set use value(Set()).`,
    );
  }
  return domain(new SetType(type));
}

/** An open domain: primitives and Immutable.js collections and records, nested freely, compared by value. */
export function value<T>(initial: T): Domain<T> {
  const type = new OpenType(initial);
  if (type.admit(initial) === OUTSIDE) throw new SpecError(`${show(initial)} is outside the domain ${type}`);
  return domain(type);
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
