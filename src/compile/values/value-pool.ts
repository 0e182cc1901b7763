// Gives equal values one id, and turns an id back into a value that is built in a canonical order.
import { Map as ImmutableMap, Set as ImmutableSet, List, OrderedMap, OrderedSet, Stack } from "immutable";
import { BagValue } from "../../model/collections/bag.ts";
import { type Collection, entriesOf } from "../../model/collections/collection.ts";
import { ListedEntries, pairsOf } from "../../model/collections/entries.ts";
import { finiteMap } from "../../model/collections/finite-map.ts";
import { finiteSet } from "../../model/finite-set.ts";
import { compare, contentsOf, isOurs, type Kind, kindOf } from "../../model/values.ts";
import { type AnyRecord, RecordClasses } from "./record-classes.ts";
import { isCompound, strideOf, Tag } from "./tags.ts";
import type { TermStore } from "./term-store.ts";

/** What `idOf` gives for a value that cannot be stored. */
export const NO_ID = -1;

/** A value that came from the state answers this key with what the checker knows of it. */
export const HANDLE: unique symbol = Symbol("handle");

export interface Identified {
  /** Its id, if it is an Immutable.js value that has one. The answer then depends on all of it. */
  wholeId?(): number | undefined;
}

/** Values kept in each of two generations. More trades memory for fewer rebuilds. */
const CACHED_VALUES = 1 << 12;

/** Up to this size, a Map or Set of Immutable.js keeps the order of insertion. Beyond it, that of its hashes. */
export const LONGEST_ORDERED = 8;

/**
 * Keys with one hash keep the order of insertion, but for the key that outgrows the short form, which goes first.
 * So that one is the first key, and the order of any two keys of a long collection depends on those two alone.
 */
function forInsertion<T>(items: T[]): T[] {
  return items.length <= LONGEST_ORDERED ? items : items.slice(1).toSpliced(LONGEST_ORDERED, 0, items[0]);
}

const float = new Float64Array(1);
const floatHalves = new Int32Array(float.buffer);

function pairs<T>(flat: readonly T[]): [T, T][] {
  return Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], flat[2 * i + 1]]);
}

export class ValuePool {
  readonly classes: RecordClasses = new RecordClasses(this);
  /** Set while a value is only being looked for. */
  lookingUp = false;
  onUnsafeNumber: (value: number) => void = () => {};
  private readonly objectIds = new WeakMap<object, number>();
  private readonly primitiveIds = new Map<unknown, number>();
  private readonly likenesses = new Map<number, number>();
  // A value that is not used during one generation is dropped.
  private recent = new Map<number, unknown>();
  private older = new Map<number, unknown>();
  private items = new Int32Array(64);
  private hasScanned = false;

  constructor(readonly terms: TermStore) {}

  /** The id of what a `value` holds. `plain` admits arrays and records, which only our own collections may hold. */
  idOf(value: unknown, plain = false): number {
    if (typeof value !== "object" || value === null) return this.primitiveIds.get(value) ?? this.internPrimitive(value);
    const known = (value as { [HANDLE]?: Identified })[HANDLE]?.wholeId?.() ?? this.objectIds.get(value);
    if (known !== undefined) return known;
    const kind = kindOf(value);
    if (kind === "foreign" || (!plain && (kind === "array" || kind === "record"))) return NO_ID;
    return this.compound(Tag[kind], this.childrenOf(value, kind));
  }

  /** Interns the ids of some parts, in any order if the term is looked up by key. NO_ID if a part has none. */
  compound(tag: number, items: number[]): number {
    if (items.includes(NO_ID)) return NO_ID;
    const stride = strideOf(tag);
    if (stride === 1) return this.intern(tag, [...new Set(items)].sort(this.order));
    if (stride === 0) return this.intern(tag, items);
    const sorted: number[] = [];
    for (let at = 0; at < items.length; at += 2) {
      let place = sorted.length;
      while (place > 0 && sorted[place - 2] !== items[at] && this.order(sorted[place - 2], items[at]) > 0) place -= 2;
      if (place === sorted.length && sorted[place - 2] !== items[at]) sorted.push(items[at], items[at + 1]);
      else if (sorted[place - 2] === items[at]) sorted[place - 1] = items[at + 1];
      else sorted.splice(place, 0, items[at], items[at + 1]);
    }
    return this.intern(tag, sorted);
  }

  valueOf(id: number): unknown {
    let value = this.recent.get(id);
    if (value !== undefined) return value;
    value = this.older.get(id) ?? this.rebuild(id);
    if (this.recent.size >= CACHED_VALUES) [this.older, this.recent] = [this.recent, new Map()];
    this.recent.set(id, value);
    return value;
  }

  /** Whether a term's items are the ids of other terms. */
  isCompound(tag: number): boolean {
    return isCompound(tag);
  }

  intern(tag: number, items: ArrayLike<number>, length = items.length): number {
    if (!this.hasScanned) {
      this.hasScanned = true;
      this.classes.scan();
    }
    if (tag === Tag.Record) this.classes.noteUse(items[0]);
    if (tag === Tag.Stack) this.terms.hasLookalikes = true;
    if (length > this.items.length) this.items = new Int32Array(2 * length);
    for (let i = 0; i < length; i++) this.items[i] = items[i];
    return this.terms.intern(tag, this.items, length);
  }

  /** The order of keys in a term. */
  readonly order = (a: number, b: number): number =>
    this.terms.hashOf(a) - this.terms.hashOf(b) || compare(this.valueOf(a), this.valueOf(b));

  /** One id for all that Immutable.js takes for equal: it ignores the class of a Record, and takes a Stack for a List. */
  likeness(id: number): number {
    if (!this.terms.hasLookalikes) return id;
    const tag = this.terms.tagOf(id);
    if (tag < Tag.List || tag > Tag.Record) return id;
    let like = this.likenesses.get(id);
    if (like !== undefined) return like;
    let items = Array.from(this.terms.itemsOf(id), (item) => this.likeness(item));
    if (tag === Tag.Record) items = this.classes.fieldsOf(items[0]).flatMap((key, i) => [this.idOf(key), items[i + 1]]);
    like = this.compound(tag === Tag.Record ? Tag.record : tag === Tag.Stack ? Tag.List : tag, items);
    if (this.likenesses.size >= 16 * CACHED_VALUES) this.likenesses.clear();
    this.likenesses.set(id, like);
    return like;
  }

  originOf(id: number): Int32Array | null {
    return this.classes.originOf(id);
  }

  noteOrigin(classId: number, origin: () => readonly number[]): void {
    this.classes.noteOrigin(classId, origin);
  }

  private internPrimitive(value: unknown): number {
    const kind = kindOf(value);
    if (kind === "foreign") return NO_ID;
    let items: number[];
    if (typeof value === "number") {
      float[0] = value + 0;
      items = Number.isNaN(value) ? [] : [floatHalves[0], floatHalves[1]];
      if (Number.isFinite(value) && Math.abs(value) > 2 ** 53) {
        if (!this.lookingUp) this.onUnsafeNumber(value);
        return this.intern(Tag.number, items);
      }
    } else {
      const text = String(value);
      items = Array.from({ length: text.length }, (_, i) => text.charCodeAt(i));
    }
    if (this.primitiveIds.size >= CACHED_VALUES) this.primitiveIds.clear();
    const id = this.intern(Tag[kind], items);
    this.primitiveIds.set(value, id);
    return id;
  }

  private childrenOf(value: object, kind: Kind): number[] {
    const plain = kind === "array" || kind === "record" || isOurs(kind);
    const children: number[] = [];
    const add = (child: unknown): void => void children.push(this.idOf(child, plain));
    if (kind === "Record") {
      const { id, keys } = this.classes.of(value as AnyRecord, !this.lookingUp);
      children.push(id);
      for (const key of keys) add((value as AnyRecord).get(key));
    } else if (kind === "FiniteSet") contentsOf(value, kind).forEach(add);
    else if (isOurs(kind))
      pairsOf(entriesOf(value as Collection<unknown>))
        .flat()
        .forEach(add);
    else if (kind === "record") Object.entries(value).flat().forEach(add);
    else if (kind === "Map" || kind === "OrderedMap") {
      (value as ImmutableMap<unknown, unknown>).forEach((held, key) => {
        add(key);
        add(held);
      });
    } else (value as unknown[]).forEach(add);
    return children;
  }

  private rebuild(id: number): unknown {
    const tag = this.terms.tagOf(id);
    const items = this.terms.itemsOf(id);
    if (!isCompound(tag)) return this.rebuildPrimitive(tag, items);
    const parts = Array.from(items, (item) => this.valueOf(item));
    if (tag === Tag.array) return Object.freeze(parts);
    if (tag === Tag.record) return Object.freeze(Object.fromEntries(pairs(parts)));
    if (tag === Tag.FiniteSet || tag === Tag.SparseSet) return finiteSet(parts);
    if (tag === Tag.FiniteMap) return finiteMap(pairs(parts));
    if (tag === Tag.Bag) return new BagValue(ListedEntries.of(null, pairs(parts)));
    const value = this.immutableOf(id, parts);
    this.objectIds.set(value, id);
    return value;
  }

  /** The Immutable.js value of a term, made of these objects for its items. */
  immutableOf(id: number, parts: unknown[]): object {
    switch (this.terms.tagOf(id)) {
      case Tag.List:
        return List(parts);
      case Tag.Stack:
        return Stack(parts);
      case Tag.Set:
        return ImmutableSet(forInsertion(parts));
      case Tag.OrderedSet:
        return OrderedSet(parts);
      case Tag.Map:
        return ImmutableMap(forInsertion(pairs(parts)));
      case Tag.OrderedMap:
        return OrderedMap(pairs(parts));
      default: {
        const { blank, keys } = this.classes.withId(this.terms.itemOf(id, 0));
        return blank.withMutations((draft) => {
          for (const [field, key] of keys.entries()) draft.set(key, parts[field + 1]);
        });
      }
    }
  }

  private rebuildPrimitive(tag: number, items: Int32Array): unknown {
    if (tag === Tag.number) {
      floatHalves.set(items);
      return items.length === 0 ? Number.NaN : float[0];
    }
    const text = Array.from(items, (unit) => String.fromCharCode(unit)).join("");
    if (tag === Tag.string) return text;
    if (tag === Tag.bigint) return BigInt(text);
    return tag === Tag.undefined ? undefined : JSON.parse(text);
  }
}
