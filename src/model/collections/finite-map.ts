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

/** A map's keys. They are listed only when asked for, so that `choose` can take one without the others. */
export class Keys<K> implements Iterable<K> {
  readonly #of: Entries;

  constructor(entries: Entries) {
    this.#of = entries;
  }
  static entriesOf(keys: Keys<unknown>): Entries {
    return keys.#of;
  }
  [Symbol.iterator](): Iterator<K> {
    return (this.#of.keys() as Iterable<K>)[Symbol.iterator]();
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
    return new Keys(entriesOf(this));
  }
  values(): V[] {
    return this.entries().map((pair) => pair[1]);
  }
  entries(): [K, V][] {
    return pairsOf(entriesOf(this)) as [K, V][];
  }
}

/** A map of the given pairs, to assign to a `mapOf` variable or to compare with one. */
export function finiteMap<K, V>(pairs: Iterable<readonly [K, V]>): FiniteMap<K, V> {
  const copies = Array.from(pairs, ([key, value]) => [frozenCopy(key), frozenCopy(value)] as const);
  return new MapValue<K, V>(ListedEntries.of(null, copies));
}
