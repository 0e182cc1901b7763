// The run-time form of each domain: its values, their order and their ranks.
import type { Universe } from "./collections/entries.ts";
import { LIMITS } from "./limits.ts";
import { compare, kindOf, OUTSIDE, show } from "./values.ts";

export { OUTSIDE };

/** Domains up to this size keep each value that they have made. A higher limit trades memory for speed. */
const MEMOIZED_RANKS = 1 << 16;

/** A domain at run time. A finite one numbers its values from 0 in domain order: their ranks. */
export abstract class ValueType implements Universe {
  /** The number of values, or Infinity for an open domain. Ranks are exact up to 2^53. */
  abstract readonly size: number;
  private readonly memo: unknown[] = [];

  /** -1 for a value outside the domain. Only a finite domain has ranks. */
  abstract rank(value: unknown): number;
  protected abstract unrank(rank: number): unknown;
  /** As a spec would write it. */
  abstract toString(): string;

  /** The frozen value of a rank. */
  at(rank: number): unknown {
    if (this.size > MEMOIZED_RANKS) return this.unrank(rank);
    if (this.memo.length === 0) this.memo.length = this.size;
    this.memo[rank] ??= this.unrank(rank);
    return this.memo[rank];
  }

  first(): unknown {
    return this.at(0);
  }

  /** A frozen copy in the domain's own form, or OUTSIDE. Unlike ranks, this works at any size. */
  admit(value: unknown): unknown {
    const rank = this.rank(value);
    return rank < 0 ? OUTSIDE : this.at(rank);
  }

  /** Domain order, for two values of the domain. Unlike ranks, this works at any size. */
  compare(a: unknown, b: unknown): number {
    return this.rank(a) - this.rank(b);
  }

  /** Whether it has too many values to keep a table of them. */
  get vast(): boolean {
    return this.size > LIMITS.elements;
  }

  /** Whether each rank stands for a different value. */
  get distinct(): boolean {
    return this.parts.every((part) => part.distinct);
  }

  get parts(): readonly ValueType[] {
    return [];
  }
}

/** A small domain gives the same object for equal values, which later steps recognise at once. */
export function admitPart(type: ValueType, value: unknown): unknown {
  return type.size <= MEMOIZED_RANKS ? ValueType.prototype.admit.call(type, value) : type.admit(value);
}

function admitAll(values: unknown, element: ValueType): unknown {
  const items = Array.from(values as unknown[], (item) => admitPart(element, item));
  return items.includes(OUTSIDE) ? OUTSIDE : Object.freeze(items);
}

/** Shorter sequences come first. */
function compareSequences(a: readonly unknown[], b: readonly unknown[], element: ValueType): number {
  let order = a.length - b.length;
  for (let i = 0; order === 0 && i < a.length; i++) order = element.compare(a[i], b[i]);
  return order;
}

/** Reads a sequence as the digits of a number, the first one most significant. */
function rankDigits(values: readonly unknown[], element: ValueType): number {
  let rank = 0;
  for (let i = 0; i < values.length; i++) {
    const digit = element.rank(values[i]);
    if (digit < 0) return -1;
    rank = rank * element.size + digit;
  }
  return rank;
}

function unrankDigits(rank: number, length: number, typeAt: (i: number) => ValueType): unknown[] {
  const items: unknown[] = [];
  for (let i = length - 1, rest = rank; i >= 0; i--) {
    const type = typeAt(i);
    items.push(type.at(rest % type.size));
    rest = Math.floor(rest / type.size);
  }
  return items.reverse();
}

export class EnumType extends ValueType {
  readonly size: number;
  private readonly ranks: Map<unknown, number>;

  constructor(readonly values: readonly unknown[]) {
    super();
    this.size = values.length;
    this.ranks = new Map(values.map((value, rank) => [value, rank]));
  }
  rank(value: unknown): number {
    return this.ranks.get(value) ?? -1;
  }
  protected unrank(rank: number): unknown {
    return this.values[rank];
  }
  override at(rank: number): unknown {
    return this.values[rank];
  }
  toString(): string {
    if (this.size === 2 && this.values[0] === false && this.values[1] === true) return "bool";
    return `oneOf(${this.values.map((value) => show(value)).join(", ")})`;
  }
}

export class IntType extends ValueType {
  readonly size: number;

  constructor(
    readonly min: number,
    readonly max: number,
  ) {
    super();
    this.size = max - min + 1;
  }
  rank(value: unknown): number {
    const n = value as number;
    // Adding 0 turns -0 into 0.
    return Number.isInteger(n) && n >= this.min && n <= this.max ? n - this.min + 0 : -1;
  }
  protected unrank(rank: number): number {
    return this.min + rank;
  }
  override at(rank: number): number {
    return this.min + rank;
  }
  override admit(value: unknown): unknown {
    return this.rank(value) < 0 ? OUTSIDE : (value as number) + 0;
  }
  toString(): string {
    return `int(${this.min}, ${this.max})`;
  }
}

export class IdsType extends IntType {
  constructor(count: number) {
    super(0, count - 1);
  }
  override toString(): string {
    return `ids(${this.size})`;
  }
}

export class RecordType extends ValueType {
  readonly size: number;

  constructor(readonly fields: readonly (readonly [name: string, type: ValueType])[]) {
    super();
    this.size = fields.reduce((size, [, type]) => size * type.size, 1);
  }
  override get parts(): readonly ValueType[] {
    return this.fields.map(([, type]) => type);
  }
  /** Whether `value` is a record with exactly these fields. */
  fits(value: unknown): value is Record<string, unknown> {
    if (typeof value !== "object" || value === null || Array.isArray(value)) return false;
    const { fields } = this;
    for (let i = 0; i < fields.length; i++) if (!(fields[i][0] in value)) return false;
    return Object.keys(value).length === fields.length;
  }
  rank(value: unknown): number {
    if (!this.fits(value)) return -1;
    let rank = 0;
    for (const [name, type] of this.fields) {
      const digit = type.rank(value[name]);
      if (digit < 0) return -1;
      rank = rank * type.size + digit;
    }
    return rank;
  }
  protected unrank(rank: number): unknown {
    return this.holding(unrankDigits(rank, this.fields.length, (i) => this.fields[i][1]));
  }
  override first(): unknown {
    return this.holding(this.parts.map((type) => type.first()));
  }
  override admit(value: unknown): unknown {
    if (!this.fits(value)) return OUTSIDE;
    const held = this.fields.map(([name, type]) => admitPart(type, value[name]));
    return held.includes(OUTSIDE) ? OUTSIDE : this.holding(held);
  }
  override compare(a: Record<string, unknown>, b: Record<string, unknown>): number {
    for (const [name, type] of this.fields) {
      const order = type.compare(a[name], b[name]);
      if (order !== 0) return order;
    }
    return 0;
  }
  private holding(held: readonly unknown[]): unknown {
    const record: Record<string, unknown> = {};
    for (let i = 0; i < held.length; i++) record[this.fields[i][0]] = held[i];
    return Object.freeze(record);
  }
  toString(): string {
    return `{ ${this.fields.map(([name, type]) => `${name}: ${type}`).join(", ")} }`;
  }
}

export class ArrayType extends ValueType {
  readonly size: number;

  constructor(
    readonly length: number,
    readonly element: ValueType,
    readonly index: IdsType | null,
  ) {
    super();
    this.size = element.size ** length;
  }
  override get parts(): readonly ValueType[] {
    return this.index ? [this.element, this.index] : [this.element];
  }
  fits(value: unknown): value is readonly unknown[] {
    return Array.isArray(value) && value.length === this.length;
  }
  rank(value: unknown): number {
    return this.fits(value) ? rankDigits(value, this.element) : -1;
  }
  protected unrank(rank: number): unknown {
    return Object.freeze(unrankDigits(rank, this.length, () => this.element));
  }
  override first(): unknown {
    return Object.freeze(Array.from({ length: this.length }, () => this.element.first()));
  }
  override admit(value: unknown): unknown {
    return this.fits(value) ? admitAll(value, this.element) : OUTSIDE;
  }
  override compare(a: readonly unknown[], b: readonly unknown[]): number {
    return compareSequences(a, b, this.element);
  }
  toString(): string {
    return `array(${this.index ?? this.length}, ${this.element})`;
  }
}

/** Shorter lists come first. */
export class ListType extends ValueType {
  readonly size: number;

  constructor(
    readonly element: ValueType,
    readonly capacity: number,
  ) {
    super();
    this.size = Number.isFinite(capacity) ? this.shorterThan(capacity + 1) : capacity;
  }
  override get parts(): readonly ValueType[] {
    return [this.element];
  }
  private shorterThan(length: number): number {
    let count = 0;
    for (let i = 0; i < length; i++) count = i === 0 ? 1 : count * this.element.size + 1;
    return count;
  }
  fits(value: unknown): value is readonly unknown[] {
    return Array.isArray(value) && value.length <= this.capacity;
  }
  rank(value: unknown): number {
    if (!this.fits(value)) return -1;
    const digits = rankDigits(value, this.element);
    return digits < 0 ? -1 : this.shorterThan(value.length) + digits;
  }
  protected unrank(rank: number): unknown {
    let length = 0;
    while (this.shorterThan(length + 1) <= rank) length++;
    return Object.freeze(unrankDigits(rank - this.shorterThan(length), length, () => this.element));
  }
  override admit(value: unknown): unknown {
    return this.fits(value) ? admitAll(value, this.element) : OUTSIDE;
  }
  override compare(a: readonly unknown[], b: readonly unknown[]): number {
    return compareSequences(a, b, this.element);
  }
  override first(): unknown {
    return Object.freeze([]);
  }
  toString(): string {
    return `listOf(${this.element}${Number.isFinite(this.capacity) ? `, ${this.capacity}` : ""})`;
  }
}

/** Whether two domains can be shown, cheaply, to share no value. */
function disjoint(a: ValueType, b: ValueType): boolean {
  if (a instanceof IntType && b instanceof IntType) return a.max < b.min || b.max < a.min;
  if (a instanceof RecordType && b instanceof RecordType) {
    const theirs = new Map(b.fields);
    if (theirs.size !== a.fields.length) return true;
    return a.fields.some(([name, type]) => !theirs.has(name) || disjoint(type, theirs.get(name) as ValueType));
  }
  if (a instanceof UnionType || b instanceof UnionType) {
    const optionsOf = (type: ValueType): readonly ValueType[] => (type instanceof UnionType ? type.options : [type]);
    return optionsOf(a).every((one) => optionsOf(b).every((other) => disjoint(one, other)));
  }
  const mixed = [a, b].some((type) => type instanceof EnumType || type instanceof OpenType);
  if (!mixed && kindOf(a.first()) !== kindOf(b.first())) return true;
  const [small, large] = a.size <= b.size ? [a, b] : [b, a];
  if (small.size > MEMOIZED_RANKS) return false;
  for (let rank = 0; rank < small.size; rank++) if (large.admit(small.at(rank)) !== OUTSIDE) return false;
  return true;
}

/** A value belongs to the first option that has it. */
export class UnionType extends ValueType {
  readonly size: number;
  /** Where options overlap: the ranks, counted with repeats, of the first occurrences. */
  private readonly firsts: Map<number, number> | null = null;
  private readonly repeated: readonly number[] = [];
  readonly overlapping: boolean;

  constructor(readonly options: readonly ValueType[]) {
    super();
    this.size = options.reduce((size, option) => size + option.size, 0);
    this.overlapping = options.some((a, i) => options.slice(0, i).some((b) => !disjoint(a, b)));
    if (this.overlapping && this.size <= MEMOIZED_RANKS) {
      const all = Array.from({ length: this.size }, (_, rank) => rank);
      this.repeated = all.filter((rank) => this.rank(this.unrank(rank)) === rank);
      this.firsts = new Map(this.repeated.map((repeated, rank) => [repeated, rank]));
      this.size = this.repeated.length;
    }
  }
  override get parts(): readonly ValueType[] {
    return this.options;
  }
  override get distinct(): boolean {
    return this.firsts !== null || (!this.overlapping && super.distinct);
  }
  rank(value: unknown): number {
    let offset = 0;
    for (const option of this.options) {
      const rank = option.rank(value);
      if (rank >= 0) return this.firsts?.get(offset + rank) ?? offset + rank;
      offset += option.size;
    }
    return -1;
  }
  protected unrank(rank: number): unknown {
    let rest = this.firsts ? this.repeated[rank] : rank;
    let option = 0;
    while (rest >= this.options[option].size) rest -= this.options[option++].size;
    return this.options[option].at(rest);
  }
  override first(): unknown {
    return this.options[0].first();
  }
  optionOf(value: unknown): ValueType {
    return this.options.find((option) => option.admit(value) !== OUTSIDE) as ValueType;
  }
  override compare(a: unknown, b: unknown): number {
    const [first, second] = [this.optionOf(a), this.optionOf(b)];
    return first === second ? first.compare(a, b) : this.options.indexOf(first) - this.options.indexOf(second);
  }
  override admit(value: unknown): unknown {
    for (const option of this.options) {
      const admitted = option.admit(value);
      if (admitted !== OUTSIDE) return admitted;
    }
    return OUTSIDE;
  }
  toString(): string {
    const optional = this.options.length === 2 && String(this.options[0]) === "oneOf(null)";
    return optional ? `optional(${this.options[1]})` : `union(${this.options.join(", ")})`;
  }
}

const openValues = new WeakSet<object>();

function isOpenValue(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return kindOf(value) !== "foreign";
  if (openValues.has(value)) return true;
  const kind = kindOf(value);
  if (kind === "array" || kind === "record" || kind === "foreign") return false;
  const keyed = kind === "Record" || kind.endsWith("Map");
  for (const item of value as Iterable<unknown>) {
    if (!(keyed ? (item as unknown[]).every(isOpenValue) : isOpenValue(item))) return false;
  }
  openValues.add(value);
  return true;
}

export class OpenType extends ValueType {
  readonly size = Number.POSITIVE_INFINITY;

  constructor(private readonly initial: unknown) {
    super();
  }
  rank(): number {
    throw new RangeError("an open domain has no ranks");
  }
  protected unrank(): unknown {
    return this.rank();
  }
  override first(): unknown {
    return this.initial;
  }
  override admit(value: unknown): unknown {
    return isOpenValue(value) ? value : OUTSIDE;
  }
  override compare(a: unknown, b: unknown): number {
    return compare(a, b);
  }
  toString(): string {
    return "value(…), which holds primitives and Immutable.js collections and records, not plain arrays or objects";
  }
}

/** Whether `type` or anything inside it passes `test`. */
export function mentions(type: ValueType, test: (part: ValueType) => boolean): boolean {
  return test(type) || type.parts.some((part) => mentions(part, test));
}
