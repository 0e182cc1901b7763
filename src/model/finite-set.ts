// The value of a `setOf` variable.

import { isSet } from "immutable";
import { Collection, entriesOf, someKey } from "./collections/collection.ts";
import { type Entries, ListedEntries } from "./collections/entries.ts";
import { hooks } from "./hooks.ts";
import { frozenCopy, KIND, type Kind } from "./values.ts";

/** A persistent set: assign the result of an update. It compares by value and iterates in domain order. */
export interface FiniteSet<T> extends Iterable<T> {
  readonly size: number;
  has(element: T): boolean;
  add(element: T): FiniteSet<T>;
  delete(element: T): FiniteSet<T>;
  union(elements: Iterable<T>): FiniteSet<T>;
  subtract(elements: Iterable<T>): FiniteSet<T>;
  intersect(elements: Iterable<T>): FiniteSet<T>;
  filter<U extends T>(test: (element: T) => element is U): FiniteSet<U>;
  filter(test: (element: T) => boolean): FiniteSet<T>;
  map<U>(change: (element: T) => U): FiniteSet<U>;
  clear(): FiniteSet<T>;
  equals(other: FiniteSet<T>): boolean;
  isEmpty(): boolean;
  some(test: (element: T) => boolean): boolean;
  every(test: (element: T) => boolean): boolean;
  /** The first element that passes the test. */
  find<U extends T>(test: (element: T) => element is U): U | undefined;
  find(test: (element: T) => boolean): T | undefined;
  count(test: (element: T) => boolean): number;
  /** The first element with the highest score. */
  maxBy(score: (element: T) => number): T | undefined;
  /** The first element with the lowest score. */
  minBy(score: (element: T) => number): T | undefined;
}

export class SetValue<T> extends Collection<T> {
  get [KIND](): Kind {
    return "FiniteSet";
  }
  [Symbol.iterator](): Iterator<T> {
    return (entriesOf(this).keys() as Iterable<T>)[Symbol.iterator]();
  }

  add(element: T): SetValue<T> {
    hooks.noteCopy(element);
    return new SetValue(entriesOf(this).with(element, true), true);
  }
  delete(element: T): SetValue<T> {
    return new SetValue(entriesOf(this).without(element), true);
  }
  union(elements: Iterable<T>): SetValue<T> {
    let entries = entriesOf(this);
    for (const element of elements) entries = entries.with(element, true);
    return new SetValue(entries, true);
  }
  subtract(elements: Iterable<T>): SetValue<T> {
    let entries = entriesOf(this);
    if (entries.withoutAll) return new SetValue(entries.withoutAll(elements), true);
    for (const element of elements) entries = entries.without(element);
    return new SetValue(entries, true);
  }
  intersect(elements: Iterable<T>): SetValue<T> {
    return this.clear().union([...elements].filter((element) => this.has(element)));
  }
  clear(): SetValue<T> {
    return new SetValue(new ListedEntries(entriesOf(this).universe, []), true);
  }
  filter(test: (element: T) => boolean): SetValue<T> {
    return new SetValue(passing(entriesOf(this), test), true);
  }
  map<U>(change: (element: T) => U): SetValue<U> {
    return new SetValue(looseEntries(Array.from(this, (element) => change(element))), true);
  }

  override equals(other: unknown): boolean {
    return super.equals(isSet(other) ? finiteSet(other) : other);
  }
  some(test: (element: T) => boolean): boolean {
    return someKey(entriesOf(this), test, true);
  }
  every(test: (element: T) => boolean): boolean {
    return !someKey(entriesOf(this), test, false);
  }
  find(test: (element: T) => boolean): T | undefined {
    const entries = entriesOf(this);
    const known = entries.filter?.(test);
    for (const element of (known ?? entries).keys() as Iterable<T>) if (known || test(element)) return element;
    return undefined;
  }
  count(test: (element: T) => boolean): number {
    const entries = entriesOf(this);
    return entries.count?.(test) ?? passing(entries, test).size;
  }
  maxBy(score: (element: T) => number): T | undefined {
    let best: { element: T; points: number } | undefined;
    for (const element of this) {
      const points = score(element);
      if (best === undefined || points > best.points) best = { element, points };
    }
    return best?.element;
  }
  minBy(score: (element: T) => number): T | undefined {
    return this.maxBy((element) => -score(element));
  }
}

function passing(entries: Entries, test: (element: never) => unknown): Entries {
  const known = entries.filter?.(test);
  if (known) return known;
  const kept: unknown[] = [];
  for (const element of entries.keys()) if (test(element as never)) kept.push(element);
  return new ListedEntries(entries.universe, kept);
}

function looseEntries(elements: Iterable<unknown>): Entries {
  return ListedEntries.of(
    null,
    Array.from(elements, (element) => [frozenCopy(element), true]),
  );
}

/** A set of the given elements, to assign to a `setOf` variable or to compare with one. */
export function finiteSet<T>(elements: Iterable<T>): FiniteSet<T> {
  return new SetValue<T>(looseEntries(elements)) as FiniteSet<T>;
}
