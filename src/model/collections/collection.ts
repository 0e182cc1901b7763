// What sets, maps and bags have in common.
import { hash } from "immutable";
import { hooks, type Update } from "../hooks.ts";
import { compare, contentsOf, KIND, type Kind, show } from "../values.ts";
import { ABSENT, type Entries } from "./entries.ts";

/** Libraries compare objects by their own enumerable fields, so each collection has one that lists its contents. */
const CONTENTS: PropertyDescriptor = {
  enumerable: true,
  get(this: Collection<unknown>): unknown[] {
    return contentsOf(this, this[KIND]);
  },
};

export abstract class Collection<T> implements Iterable<T> {
  readonly #entries: Entries;
  readonly #update: Update | null;

  /** `updated` marks the result of `add` and the like, which a statement must not drop. */
  constructor(entries: Entries, updated = false) {
    this.#entries = entries;
    this.#update = updated ? hooks.noteUpdate() : null;
    Object.defineProperty(this, "contents", CONTENTS);
  }

  /** Asking counts as a use of the collection. */
  static entriesOf(collection: Collection<unknown>): Entries {
    if (collection.#update !== null) collection.#update.used = true;
    return collection.#entries;
  }

  /** Cheaper than `instanceof`, and it looks at no prototype. */
  static is(value: unknown): value is Collection<unknown> {
    return typeof value === "object" && value !== null && #entries in value;
  }

  abstract get [KIND](): Kind;
  abstract [Symbol.iterator](): Iterator<T>;

  get size(): number {
    return entriesOf(this).size;
  }
  isEmpty(): boolean {
    return entriesOf(this).isEmpty();
  }
  has(key: unknown): boolean {
    const entries = entriesOf(this);
    return entries.has ? entries.has(key) : entries.get(key) !== ABSENT;
  }
  equals(other: unknown): boolean {
    return compare(this, other) === 0;
  }
  /** With `equals`, lets Immutable.js collections hold these by value. */
  hashCode(): number {
    hooks.noteHash();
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

export const { entriesOf } = Collection;

export function assignsToKey(key: string | symbol): string {
  return `it assigns to [${String(key)}] of an immutable collection. Assign the result of set or add, as in next.map = s.map.set(key, value).`;
}

/** Only a key that no collection has gets as far as this. */
const STRAY_KEYS: ProxyHandler<object> = {
  get(target, key, receiver) {
    if (key === "length") hooks.strayRead("a set, map or bag has no length. Use size.", STRAY_KEYS.get as () => void);
    else if (typeof key === "string" && /^\d+$/.test(key))
      hooks.strayRead(`it reads [${key}] of a set, map or bag. Use get or has.`, STRAY_KEYS.get as () => void);
    return Reflect.get(target, key, receiver);
  },
  set: (_, key) => hooks.refuse(assignsToKey(key)),
};
Object.setPrototypeOf(Collection.prototype, new Proxy({}, STRAY_KEYS));

/** Whether `test` gives `wanted` for some key. */
export function someKey(entries: Entries, test: (key: never) => unknown, wanted: boolean): boolean {
  const known = entries.some?.(test, wanted);
  if (known !== undefined) return known;
  for (const key of entries.keys()) if (Boolean(test(key as never)) === wanted) return true;
  return false;
}
