import { hash, isSet } from "immutable";
import { compare, copyOf, FINITE_SET, show } from "./values.ts";

/** A persistent set over a finite domain. It compares by value and iterates in domain order. */
export interface FiniteSet<T> extends Iterable<T> {
  readonly size: number;
  has(element: T): boolean;
  add(element: T): FiniteSet<T>;
  delete(element: T): FiniteSet<T>;
  union(elements: Iterable<T>): FiniteSet<T>;
  subtract(elements: Iterable<T>): FiniteSet<T>;
  intersect(elements: Iterable<T>): FiniteSet<T>;
  filter(test: (element: T) => boolean): FiniteSet<T>;
  clear(): FiniteSet<T>;
  equals(other: FiniteSet<T>): boolean;
  isEmpty(): boolean;
  some(test: (element: T) => boolean): boolean;
  every(test: (element: T) => boolean): boolean;
}

/** The possible elements of a set, numbered from 0. */
export interface Universe {
  readonly size: number;
  /** -1 for a value outside the universe. */
  rank(value: unknown): number;
  at(rank: number): unknown;
}

/** The members of a set variable, read from the state one at a time. */
export interface Membership {
  has(rank: number): boolean;
}

abstract class SetAlgebra<T> implements FiniteSet<T> {
  abstract has(element: T): boolean;
  abstract union(elements: Iterable<T>): FiniteSet<T>;
  abstract subtract(elements: Iterable<T>): FiniteSet<T>;
  abstract clear(): FiniteSet<T>;
  abstract [Symbol.iterator](): Iterator<T>;

  get [FINITE_SET](): true {
    return true;
  }
  get size(): number {
    return [...this].length;
  }
  add(element: T): FiniteSet<T> {
    return this.union([element]);
  }
  delete(element: T): FiniteSet<T> {
    return this.subtract([element]);
  }
  intersect(elements: Iterable<T>): FiniteSet<T> {
    return this.clear().union([...elements].filter((element) => this.has(element)));
  }
  filter(test: (element: T) => boolean): FiniteSet<T> {
    return this.clear().union([...this].filter((element) => test(element)));
  }
  equals(other: FiniteSet<T>): boolean {
    return compare(this, isSet(other) ? new LooseSet(other) : other) === 0;
  }
  isEmpty(): boolean {
    return !this.some(() => true);
  }
  some(test: (element: T) => boolean): boolean {
    for (const element of this) if (test(element)) return true;
    return false;
  }
  every(test: (element: T) => boolean): boolean {
    return !this.some((element) => !test(element));
  }
  /** With `equals`, lets Immutable.js collections hold these sets by value. */
  hashCode(): number {
    return hash(this.size);
  }
  toJSON(): T[] {
    return [...this];
  }
  toString(): string {
    return show(this);
  }
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return show(this);
  }
}

/** A set that belongs to no domain yet. */
class LooseSet<T> extends SetAlgebra<T> {
  private readonly sorted: readonly T[];

  constructor(elements: Iterable<T>) {
    super();
    const all = Array.from(elements, (element) => copyOf(element, Object.freeze)).sort(compare);
    this.sorted = all.filter((element, i) => i === 0 || compare(all[i - 1], element) !== 0);
  }
  has(element: T): boolean {
    return this.sorted.some((member) => compare(member, element) === 0);
  }
  union(elements: Iterable<T>): FiniteSet<T> {
    return new LooseSet([...this.sorted, ...elements]);
  }
  subtract(elements: Iterable<T>): FiniteSet<T> {
    const gone = new LooseSet(elements);
    return this.filter((element) => !gone.has(element));
  }
  clear(): FiniteSet<T> {
    return new LooseSet<T>([]);
  }
  [Symbol.iterator](): Iterator<T> {
    return this.sorted[Symbol.iterator]();
  }
}

/**
 * A set over a domain, kept as changes to a base. `has` reads one bit of the base and `add` reads none,
 * so a statement that sends a message does not depend on the other messages in the set.
 */
export class DomainSet<T> extends SetAlgebra<T> {
  // Private, so that libraries that compare fields cannot tell two equal sets apart by how they were made.
  readonly #universe: Universe;
  readonly #base: Membership | null;
  readonly #changes: ReadonlyMap<number, boolean>;

  constructor(universe: Universe, base: Membership | null, changes: ReadonlyMap<number, boolean> = new Map()) {
    super();
    this.#universe = universe;
    this.#base = base;
    this.#changes = changes;
  }

  static of<T>(universe: Universe, ranks: Iterable<number>): DomainSet<T> {
    const changes = new Map<number, boolean>();
    for (const rank of ranks) changes.set(rank, true);
    return new DomainSet(universe, null, changes);
  }

  get universe(): Universe {
    return this.#universe;
  }
  get base(): Membership | null {
    return this.#base;
  }
  get changes(): ReadonlyMap<number, boolean> {
    return this.#changes;
  }

  has(element: T): boolean {
    const rank = this.#universe.rank(element);
    return rank >= 0 && this.hasRank(rank);
  }
  union(elements: Iterable<T>): FiniteSet<T> {
    const added = [...elements];
    const ranks = added.map((element) => this.#universe.rank(element));
    // An element outside the domain is an error only if the set is then stored.
    return ranks.includes(-1) ? new LooseSet([...this, ...added]) : this.changed(ranks, true);
  }
  subtract(elements: Iterable<T>): FiniteSet<T> {
    const ranks = Array.from(elements, (element) => this.#universe.rank(element)).filter((rank) => rank >= 0);
    return this.changed(ranks, false);
  }
  clear(): FiniteSet<T> {
    return new DomainSet(this.#universe, null);
  }
  *[Symbol.iterator](): Iterator<T> {
    for (const rank of this.ranks()) yield this.#universe.at(rank) as T;
  }

  /** The ranks of the members, ascending. Reads the base no further than the caller goes. */
  ranks(): Iterable<number> {
    if (this.#base !== null) return this.scan();
    const ranks: number[] = [];
    for (const [rank, member] of this.#changes) if (member) ranks.push(rank);
    return ranks.sort((a, b) => a - b);
  }

  private *scan(): Generator<number> {
    for (let rank = 0; rank < this.#universe.size; rank++) if (this.hasRank(rank)) yield rank;
  }
  private hasRank(rank: number): boolean {
    return this.#changes.get(rank) ?? this.#base?.has(rank) ?? false;
  }
  private changed(ranks: readonly number[], member: boolean): FiniteSet<T> {
    const changes = new Map(this.#changes);
    for (const rank of ranks) changes.set(rank, member);
    return new DomainSet(this.#universe, this.#base, changes);
  }
}

/** A set of the given elements, to assign to a `setOf` variable or to compare with one. */
export function finiteSet<T>(elements: Iterable<T>): FiniteSet<T> {
  return new LooseSet(elements);
}
