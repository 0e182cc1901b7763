// The value of a `bagOf` variable.
import { hooks } from "../hooks.ts";
import { KIND, type Kind } from "../values.ts";
import { Collection, entriesOf, someKey } from "./collection.ts";
import { ABSENT, ListedEntries, pairsOf } from "./entries.ts";

/** A persistent multiset. `size` and iteration count every copy, and `delete` removes one. */
export interface Bag<T> extends Iterable<T> {
  readonly size: number;
  has(element: T): boolean;
  copies(element: T): number;
  add(element: T): Bag<T>;
  delete(element: T): Bag<T>;
  clear(): Bag<T>;
  isEmpty(): boolean;
  /** It tests each distinct element once. */
  some(test: (element: T) => boolean): boolean;
  /** It tests each distinct element once. */
  every(test: (element: T) => boolean): boolean;
  equals(other: Bag<T>): boolean;
}

export class BagValue<T> extends Collection<T> implements Bag<T> {
  get [KIND](): Kind {
    return "Bag";
  }
  *[Symbol.iterator](): Iterator<T> {
    for (const [element, copies] of pairsOf(entriesOf(this)))
      for (let copy = 0; copy < (copies as number); copy++) yield element as T;
  }

  override get size(): number {
    const entries = entriesOf(this);
    return entries.total?.() ?? pairsOf(entries).reduce((sum, [, copies]) => sum + (copies as number), 0);
  }
  copies(element: T): number {
    const copies = entriesOf(this).get(element);
    return copies === ABSENT ? 0 : (copies as number);
  }
  add(element: T): BagValue<T> {
    hooks.noteCopy(element);
    return new BagValue(entriesOf(this).with(element, this.copies(element) + 1), true);
  }
  delete(element: T): BagValue<T> {
    const [entries, copies] = [entriesOf(this), this.copies(element)];
    return new BagValue(copies > 1 ? entries.with(element, copies - 1) : entries.without(element), true);
  }
  clear(): BagValue<T> {
    return new BagValue(new ListedEntries(entriesOf(this).universe, []), true);
  }
  some(test: (element: T) => boolean): boolean {
    return someKey(entriesOf(this), test, true);
  }
  every(test: (element: T) => boolean): boolean {
    return !someKey(entriesOf(this), test, false);
  }
}

/** A bag of the given elements, to assign to a `bagOf` variable or to compare with one. */
export function bag<T>(elements: Iterable<T>): Bag<T> {
  let made = new BagValue<T>(new ListedEntries(null, []));
  for (const element of elements) made = made.add(element);
  return new BagValue(entriesOf(made));
}
