// What sets, maps and bags are made of: keys, compared by value, each with a value.
import { compare, frozenCopy, OUTSIDE } from "../values.ts";

export const ABSENT: unique symbol = Symbol("absent");

/** The possible keys of a collection. */
export interface Universe {
  /** OUTSIDE for a value that is not one. */
  admit(value: unknown): unknown;
  compare(a: unknown, b: unknown): number;
}

export type Test = (key: never) => unknown;

/** Persistent. A set's values are all true, and a bag's are its counts. */
export interface Entries {
  /** Null for a collection that belongs to no domain, whose order is that of `compare`. */
  readonly universe: Universe | null;
  readonly size: number;
  isEmpty(): boolean;
  get(key: unknown): unknown;
  with(key: unknown, value: unknown): Entries;
  without(key: unknown): Entries;
  /** In order. */
  keys(): Iterable<unknown>;
  // The checker's own kinds can answer these without looking at every key. Undefined means that they cannot now.
  has?(key: unknown): boolean;
  total?(): number;
  withoutAll?(keys: Iterable<unknown>): Entries;
  some?(test: Test, wanted: boolean): boolean | undefined;
  count?(test: Test): number | undefined;
  filter?(test: Test): Entries | undefined;
}

/** Entries in two sorted arrays. */
export class ListedEntries implements Entries {
  constructor(
    readonly universe: Universe | null,
    private readonly sorted: readonly unknown[],
    private readonly values: readonly unknown[] | null = null,
  ) {}

  /** Of pairs with equal keys the last one stays. The keys are taken as they are. */
  static of(universe: Universe | null, pairs: readonly (readonly [unknown, unknown])[]): ListedEntries {
    const order = (a: unknown, b: unknown): number => (universe ? universe.compare(a, b) : compare(a, b));
    const all = pairs.toSorted(([a], [b]) => order(a, b));
    const kept = all.filter(([key], i) => i === all.length - 1 || order(key, all[i + 1][0]) !== 0);
    return new ListedEntries(
      universe,
      kept.map(([key]) => key),
      kept.map(([, value]) => value),
    );
  }

  /** The same entries, outside any domain. */
  static loosened(entries: Entries): ListedEntries {
    return ListedEntries.of(null, pairsOf(entries));
  }

  get size(): number {
    return this.sorted.length;
  }
  isEmpty(): boolean {
    return this.sorted.length === 0;
  }
  keys(): readonly unknown[] {
    return this.sorted;
  }

  get(key: unknown): unknown {
    const at = this.find(key);
    return at === null || at < 0 ? ABSENT : this.values ? this.values[at] : true;
  }

  with(key: unknown, value: unknown): Entries {
    const at = this.find(key);
    // A key outside the domain is an error only if the collection is then stored.
    if (at === null) return ListedEntries.loosened(this).with(key, value);
    const values = this.values ?? this.sorted.map(() => true);
    if (at >= 0) return new ListedEntries(this.universe, this.sorted, values.with(at, frozenCopy(value)));
    const added = frozenCopy(this.universe ? this.universe.admit(key) : key);
    return new ListedEntries(
      this.universe,
      this.sorted.toSpliced(~at, 0, added),
      values.toSpliced(~at, 0, frozenCopy(value)),
    );
  }

  without(key: unknown): Entries {
    const at = this.find(key);
    if (at === null || at < 0) return this;
    return new ListedEntries(this.universe, this.sorted.toSpliced(at, 1), this.values?.toSpliced(at, 1));
  }

  /** The key's position, the complement of where it belongs, or null if it is outside the universe. */
  private find(key: unknown): number | null {
    const { universe, sorted } = this;
    const wanted = universe ? universe.admit(key) : key;
    if (wanted === OUTSIDE) return null;
    let low = 0;
    for (let high = sorted.length; low < high; ) {
      const middle = (low + high) >>> 1;
      const order = universe ? universe.compare(sorted[middle], wanted) : compare(sorted[middle], wanted);
      if (order === 0) return middle;
      if (order < 0) low = middle + 1;
      else high = middle;
    }
    return ~low;
  }
}

export function pairsOf(entries: Entries): [unknown, unknown][] {
  const pairs: [unknown, unknown][] = [];
  for (const key of entries.keys()) pairs.push([key, entries.get(key)]);
  return pairs;
}
