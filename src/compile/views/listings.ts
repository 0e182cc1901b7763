// An array of a collection's contents, in a recorded run. Until something looks inside it, its searches and its
// `length` are asked of the collection, so the run does not depend on the members that they pass over.
import type { Entries, Test } from "../../model/collections/entries.ts";
import { STANDS_FOR } from "../source/effects.ts";
import type { Recorder, Scope } from "../trees/recorder.ts";
import { PRINT, printable } from "./printable.ts";
import type { Run } from "./run.ts";

/** A set, or the keys of a map. */
export interface Keyed extends Pick<Entries, "size" | "keys" | "get" | "some"> {
  filter?(test: Test): Keyed | undefined;
}

/** What the array has for each key. */
export type Item = "key" | "value" | "pair";

const listings = new WeakMap<object, Listing>();

/** Null for anything but such an array that nothing has looked inside. */
export function listingOf(value: object): Listing | null {
  const listing = listings.get(value);
  return listing?.isFilled === false ? listing : null;
}

type Search = (listing: Listing, callback: Test) => unknown;

/** Each gives undefined if the real array must answer. */
const SEARCHES: Readonly<Record<string, Search>> = {
  some: (it, callback) => it.source.some?.(it.testOf(callback), true),
  every(it, callback) {
    const fails = it.source.some?.(it.testOf(callback), false);
    return fails === undefined ? undefined : !fails;
  },
  filter: (it, callback) => it.filtered(callback)?.array,
  find(it, callback) {
    const kept = it.filtered(callback);
    return kept && { found: kept.array[0] };
  },
  flatMap(it, callback) {
    const givesAny = (item: never): boolean => {
      const given = callback(item);
      return !Array.isArray(given) || given.length > 0;
    };
    const kept = it.filtered(Object.assign(givesAny, { [STANDS_FOR]: callback }));
    return kept && Array.prototype.flatMap.call(kept.array, callback as () => unknown);
  },
};

const METHODS = new Map<string | symbol, unknown>(
  Object.entries(SEARCHES).map(([name, search]) => [
    name,
    function (this: unknown[], ...args: unknown[]): unknown {
      const it = args.length === 1 ? listingOf(this) : null;
      const answer = it?.maySearchWith(args[0]) ? search(it, args[0] as Test) : undefined;
      if (answer === undefined) return Reflect.apply(Array.prototype[name as "some"], this, args);
      return name === "find" ? (answer as { found: unknown }).found : answer;
    },
  ]),
);

/** Every other access finds the real array. */
const FILLING: ProxyHandler<unknown[]> = Object.fromEntries(
  `set has ownKeys getOwnPropertyDescriptor defineProperty deleteProperty preventExtensions setPrototypeOf`
    .split(" ")
    .map((trap) => [
      trap,
      function (this: Listing, ...args: unknown[]): unknown {
        this.fill();
        return Reflect.apply(Reflect[trap as "has"], undefined, args);
      },
    ]),
);

export class Listing implements ProxyHandler<unknown[]> {
  readonly array: unknown[];
  private readonly target: unknown[] = printable([]);
  private filledIn: Scope | null = null;

  /** `pairs` has the pair of each key, which is one object in an array and in all that are filtered from it. */
  constructor(
    private readonly run: Run,
    readonly source: Keyed,
    readonly item: Item,
    private readonly pairs = new Map<unknown, unknown>(),
  ) {
    this.array = new Proxy(this.target, this);
    listings.set(this.array, this);
    run.listings.push(this);
  }

  /** What a search's callback has read counts only for that call, so after it the array must be filled again. */
  get isFilled(): boolean {
    return this.filledIn?.open === true;
  }

  /** A callback must not see a position, the array, or a pair as an object. A pair that is out may have been edited. */
  maySearchWith(callback: unknown): boolean {
    if (this.pairs.size > 0) return false;
    const { effects } = this.run.setting;
    const takes = effects.parameterOf(callback);
    return (this.item === "pair" ? takes === "a pair" : takes !== null) && effects.isHarmless(callback);
  }

  testOf(callback: Test): Test {
    const { item, source } = this;
    if (item === "key") return callback;
    const test = (key: unknown): unknown =>
      callback((item === "value" ? source.get(key) : [key, source.get(key)]) as never);
    return Object.assign(test, { [STANDS_FOR]: callback });
  }

  filtered(callback: Test): Listing | undefined {
    const kept = this.source.filter?.(this.testOf(callback));
    return kept && new Listing(this.run, kept, this.item, this.pairs);
  }

  /** Another array of the same items. */
  copy(): Listing {
    return new Listing(this.run, this.source, this.item, this.pairs);
  }

  fill(): void {
    if (this.isFilled) return;
    const { source, item, pairs } = this;
    const items = Array.from(source.keys(), (key) => {
      if (item === "key") return key;
      const value = source.get(key);
      if (item === "value") return value;
      if (!pairs.has(key)) pairs.set(key, [key, value]);
      return pairs.get(key);
    });
    for (let i = 0; i < items.length; i++) this.target[i] = items[i];
    Reflect.deleteProperty(this.target, PRINT);
    this.filledIn = (this.run.recorder as Recorder).scope;
  }

  get(target: unknown[], key: string | symbol, receiver: unknown): unknown {
    if (!this.isFilled && key === "length") return this.source.size;
    if (!this.isFilled && METHODS.has(key)) return METHODS.get(key);
    this.fill();
    return Reflect.get(target, key, receiver);
  }
}

Object.assign(Listing.prototype, FILLING);
