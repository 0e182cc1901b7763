// What a spec's `[...x]` and `Array.from(x)` become.
import { hash } from "immutable";
import { Collection, entriesOf } from "../../model/collections/collection.ts";
import type { Test } from "../../model/collections/entries.ts";
import { MapItems } from "../../model/collections/finite-map.ts";
import { KIND } from "../../model/values.ts";
import { STANDS_FOR } from "../source/effects.ts";
import { isKnown } from "../trees/recorder.ts";
import { Tag } from "../values/tags.ts";
import { HANDLE, LONGEST_ORDERED } from "../values/value-pool.ts";
import { type Iteration, searchedFor } from "./immutable-methods.ts";
import { ImmutableHandle } from "./immutable-values.ts";
import { type Item, type Keyed, Listing, listingOf } from "./listings.ts";
import type { Run } from "./run.ts";

/** A Set or a Map of Immutable.js. One that was filtered has the order of its `origin`. */
export class ImmutableKeys implements Keyed {
  constructor(
    readonly handle: ImmutableHandle,
    private readonly origin = handle,
  ) {}

  get size(): number {
    return this.collection.size;
  }

  keys(): readonly unknown[] {
    const keys = this.handle.keysInOrder();
    // Only keys with one hash can change places in a filter, and only if it keeps many.
    if (this.origin === this.handle || keys.length <= LONGEST_ORDERED || new Set(keys.map(hash)).size === keys.length)
      return keys;
    return this.origin.keysInOrder().filter((key) => keys.includes(key));
  }

  get(key: unknown): unknown {
    return this.collection.get(key);
  }

  some(test: Test, wanted: boolean): boolean | undefined {
    return this.search(wanted ? "some" : "every", test, (answer) => answer === wanted);
  }

  filter(test: Test): ImmutableKeys | undefined {
    const handleOf = (kept: unknown): ImmutableHandle => (kept as { [HANDLE]: ImmutableHandle })[HANDLE];
    return this.search("filter", test, (kept) => new ImmutableKeys(handleOf(kept), this.origin));
  }

  private get collection(): ReadonlyMap<unknown, unknown> {
    return this.handle.proxy as ReadonlyMap<unknown, unknown>;
  }

  private search<T>(name: "some" | "every" | "filter", test: Test, finish: (answer: unknown) => T): T | undefined {
    const ofKey = Object.assign((_: unknown, key: never) => test(key), { [STANDS_FOR]: test });
    const answer = searchedFor(this.handle, name, ofKey);
    return answer === undefined ? undefined : finish(answer);
  }
}

/** The contents of a collection from the state, or null. */
function contentsOf(items: object): [Keyed, Item] | null {
  if (items instanceof MapItems) return MapItems.contentsOf(items);
  if (Collection.is(items))
    return items[KIND] === "Bag" ? null : [entriesOf(items), items[KIND] === "FiniteMap" ? "pair" : "key"];
  const handle = (items as { [HANDLE]?: Partial<Iteration> })[HANDLE];
  if (handle instanceof ImmutableHandle)
    return handle.tag === Tag.Set || handle.tag === Tag.Map
      ? [new ImmutableKeys(handle), handle.tag === Tag.Set ? "key" : "pair"]
      : null;
  const iterated = handle?.take?.(true);
  return iterated ? [new ImmutableKeys(iterated), handle?.item as Item] : null;
}

/** An array of the items. `run` is the one under way, if any. */
export function spreadIn(run: Run | undefined, items: Iterable<unknown>): unknown[] {
  if (items === null || items === undefined) throw new TypeError(`it spreads ${items}, which is not iterable`);
  if (run === undefined || typeof items !== "object") return [...items];
  if (Array.isArray(items)) return (run.isRecording && listingOf(items)?.copy().array) || [...items];
  const contents = contentsOf(items);
  if (contents === null) return [...items];
  const [source, item] = contents;
  const isSearchable = source instanceof ImmutableKeys ? !isKnown(source.handle.id) : source.filter !== undefined;
  if (run.isRecording && isSearchable) return new Listing(run, source, item).array;
  const keys = [...source.keys()];
  return item === "key" ? keys : keys.map((key) => (item === "value" ? source.get(key) : [key, source.get(key)]));
}
