// The run-time form of the domains of sets, maps and bags.
import { isMap, isSet } from "immutable";
import { SetValue } from "../finite-set.ts";
import { admitPart, IntType, ValueType } from "../value-types.ts";
import { kindOf, OUTSIDE } from "../values.ts";
import { BagValue } from "./bag.ts";
import { type Collection, entriesOf } from "./collection.ts";
import { type Entries, ListedEntries, pairsOf } from "./entries.ts";
import { MapValue } from "./finite-map.ts";

type Pair = readonly [unknown, unknown];
type AnyCollection = Collection<unknown>;

export abstract class CollectionType extends ValueType {
  /** `held` is the domain of what each key has. A set's keys have nothing. */
  constructor(
    readonly element: ValueType,
    readonly held: ValueType | null,
  ) {
    super();
  }

  abstract wrap(entries: Entries): AnyCollection;
  /** Null for anything that is no collection of this kind. */
  abstract pairsIn(value: unknown): readonly Pair[] | null;

  override get parts(): readonly ValueType[] {
    return this.held ? [this.element, this.held] : [this.element];
  }
  override first(): unknown {
    return this.wrap(new ListedEntries(this.element, []));
  }
  override admit(value: unknown): unknown {
    const { element, held } = this;
    const pairs = this.pairsIn(value)?.map(
      ([key, it]): Pair => [admitPart(element, key), held ? admitPart(held, it) : true],
    );
    if (!pairs || pairs.some((pair) => pair.includes(OUTSIDE))) return OUTSIDE;
    return this.wrap(ListedEntries.of(element, pairs));
  }

  /** As numbers with a digit for each possible key, the last one most significant. */
  override compare(a: AnyCollection, b: AnyCollection): number {
    const [left, right] = [a, b].map((it) => pairsOf(entriesOf(this.admit(it) as AnyCollection)).reverse());
    for (let i = 0; i < Math.min(left.length, right.length); i++) {
      const order = this.element.compare(left[i][0], right[i][0]) || this.held?.compare(left[i][1], right[i][1]);
      if (order) return order;
    }
    return left.length - right.length;
  }

  rank(value: unknown): number {
    const digits = new Map<number, number>();
    const pairs = this.pairsIn(value);
    for (const [key, it] of pairs ?? []) digits.set(this.element.rank(key), 1 + (this.held?.rank(it) ?? 0));
    if (!pairs || digits.has(-1) || [...digits.values()].includes(0)) return -1;
    let rank = 0;
    for (const [place, digit] of digits) rank += digit * this.base ** place;
    return rank;
  }

  protected unrank(rank: number): unknown {
    const [keys, values]: unknown[][] = [[], []];
    for (let place = 0, rest = rank; rest > 0; place++, rest = Math.floor(rest / this.base)) {
      if (rest % this.base === 0) continue;
      keys.push(this.element.at(place));
      values.push(this.held ? this.held.at((rest % this.base) - 1) : true);
    }
    return this.wrap(new ListedEntries(this.element, keys, values));
  }

  /** A key is absent, or has one of its values. */
  get base(): number {
    return 1 + (this.held?.size ?? 1);
  }
}

function isAnySet(value: unknown): value is Iterable<unknown> {
  return kindOf(value) === "FiniteSet" || isSet(value) || value instanceof Set;
}

export class SetType extends CollectionType {
  readonly size: number;

  constructor(element: ValueType) {
    super(element, null);
    this.size = 2 ** element.size;
  }
  wrap(entries: Entries): AnyCollection {
    return new SetValue(entries);
  }
  pairsIn(value: unknown): Pair[] | null {
    return isAnySet(value) ? Array.from(value, (member) => [member, true]) : null;
  }
  /** The ranks of a set's members, or null if it is no set over this domain. */
  members(value: unknown): number[] | null {
    if (!isAnySet(value)) return null;
    const ranks: number[] = [];
    for (const member of value) ranks.push(this.element.rank(member));
    return ranks.includes(-1) ? null : ranks;
  }
  override rank(value: unknown): number {
    return (
      this.members(value)?.reduce((rank, member, i, all) => (all.indexOf(member) < i ? rank : rank + 2 ** member), 0) ??
      -1
    );
  }
  toString(): string {
    return `setOf(${this.element})`;
  }
}

export class MapType extends CollectionType {
  readonly size: number;

  constructor(key: ValueType, held: ValueType) {
    super(key, held);
    this.size = this.base ** key.size;
  }
  wrap(entries: Entries): AnyCollection {
    return new MapValue(entries);
  }
  pairsIn(value: unknown): Pair[] | null {
    const isOne = kindOf(value) === "FiniteMap" || isMap(value) || value instanceof Map;
    return isOne ? [...(value as Iterable<Pair>)] : null;
  }
  toString(): string {
    return `mapOf(${this.element}, ${this.held})`;
  }
}

const COPIES = new IntType(1, Number.MAX_SAFE_INTEGER);

export class BagType extends CollectionType {
  readonly size = Number.POSITIVE_INFINITY;

  constructor(element: ValueType) {
    super(element, COPIES);
  }
  wrap(entries: Entries): AnyCollection {
    return new BagValue(entries);
  }
  pairsIn(value: unknown): Pair[] | null {
    return kindOf(value) === "Bag" ? pairsOf(entriesOf(value as AnyCollection)) : null;
  }
  toString(): string {
    return `bagOf(${this.element})`;
  }
}
