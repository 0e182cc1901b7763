// The value of a `mapOf` variable.
import { hooks } from "../hooks.ts";
import { frozenCopy, KIND, type Kind } from "../values.ts";
import { Collection, entriesOf } from "./collection.ts";
import { ABSENT, type Entries, ListedEntries, pairsOf } from "./entries.ts";

/** A persistent map: assign the result of an update. It compares keys by value and iterates in their domain's order. */
export interface FiniteMap<K, V> extends Iterable<readonly [K, V]> {
  readonly size: number;
  has(key: K): boolean;
  get(key: K): V | undefined;
  set(key: K, value: V): FiniteMap<K, V>;
  delete(key: K): FiniteMap<K, V>;
  clear(): FiniteMap<K, V>;
  keys(): Iterable<K>;
  values(): Iterable<V>;
  entries(): Iterable<readonly [K, V]>;
  isEmpty(): boolean;
  equals(other: FiniteMap<K, V>): boolean;
}

type Item = "key" | "value" | "pair";

/** A map's keys, values or pairs. They are listed only when asked for, so that a run need not depend on all of them. */
export class MapItems<T> implements Iterable<T> {
  readonly #of: Entries;
  readonly #item: Item;

  constructor(entries: Entries, item: Item) {
    this.#of = entries;
    this.#item = item;
  }
  static contentsOf(items: MapItems<unknown>): [Entries, Item] {
    return [items.#of, items.#item];
  }
  [Symbol.iterator](): Iterator<T> {
    if (this.#item === "key") return (this.#of.keys() as Iterable<T>)[Symbol.iterator]();
    const pairs = pairsOf(this.#of);
    return ((this.#item === "pair" ? pairs : pairs.map((pair) => pair[1])) as T[])[Symbol.iterator]();
  }
}

export class MapValue<K, V> extends Collection<readonly [K, V]> implements FiniteMap<K, V> {
  get [KIND](): Kind {
    return "FiniteMap";
  }
  [Symbol.iterator](): Iterator<readonly [K, V]> {
    return this.entries()[Symbol.iterator]();
  }

  get(key: K): V | undefined {
    const value = entriesOf(this).get(key);
    return value === ABSENT ? undefined : (value as V);
  }
  set(key: K, value: V): MapValue<K, V> {
    hooks.noteCopy(value);
    return new MapValue(entriesOf(this).with(key, value), true);
  }
  delete(key: K): MapValue<K, V> {
    return new MapValue(entriesOf(this).without(key), true);
  }
  clear(): MapValue<K, V> {
    return new MapValue(new ListedEntries(entriesOf(this).universe, []), true);
  }
  keys(): Iterable<K> {
    return new MapItems(entriesOf(this), "key");
  }
  values(): Iterable<V> {
    return new MapItems(entriesOf(this), "value");
  }
  entries(): Iterable<readonly [K, V]> {
    return new MapItems(entriesOf(this), "pair");
  }
}

/** A map of the given pairs, to assign to a `mapOf` variable or to compare with one. */
export function finiteMap<K, V>(pairs: Iterable<readonly [K, V]>): FiniteMap<K, V> {
  const copies = Array.from(pairs, ([key, value]) => [frozenCopy(key), frozenCopy(value)] as const);
  return new MapValue<K, V>(ListedEntries.of(null, copies));
}
