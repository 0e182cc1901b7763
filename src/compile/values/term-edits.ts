// Lookups and updates of collections by their ids in the pool, with no value built.
import { strideOf, Tag } from "./tags.ts";
import { HEAD, LENGTH, TAG, type TermStore } from "./term-store.ts";
import type { ValuePool } from "./value-pool.ts";

// These take the words of the store, so that a loop over many terms need fetch those only once.

export function sizeIn(words: Int32Array, id: number): number {
  return words[id + LENGTH] >> (strideOf(words[id + TAG]) >> 1);
}

/** As `TermEdits.get`, where no two terms are alike. */
export function valueIn(words: Int32Array, id: number, key: number): number {
  const stride = strideOf(words[id + TAG]);
  const end = id + HEAD + words[id + LENGTH];
  if (stride === 0) return key < end - id - HEAD ? words[id + HEAD + key] : 0;
  let value = 0;
  // Looking at every key is quicker than a branch that cannot be predicted.
  for (let at = id + HEAD; at < end; at += stride) {
    const differs = words[at] ^ key;
    value |= words[at + stride - 1] & ~((differs | (0 - differs)) >> 31);
  }
  return value;
}

export class TermEdits {
  private readonly terms: TermStore;
  private scratch = new Int32Array(64);

  constructor(private readonly pool: ValuePool) {
    this.terms = pool.terms;
  }

  size(id: number): number {
    return sizeIn(this.terms.holding(id), id);
  }

  /** The ids of a collection's keys, in the pool's order. */
  keysOf(id: number): number[] {
    const words = this.terms.holding(id);
    const stride = strideOf(words[id + TAG]) || 1;
    const keys: number[] = [];
    for (let at = 0; at < words[id + LENGTH]; at += stride) keys.push(words[id + HEAD + at]);
    return keys;
  }

  /** The copies in a bag. */
  total(id: number): number {
    let total = 0;
    for (let i = 1; i < this.terms.lengthOf(id); i += 2) total += this.pool.valueOf(this.terms.itemOf(id, i)) as number;
    return total;
  }

  /** The value at a key or position, or a set's own member. Zero if there is none. */
  get(id: number, key: number): number {
    const words = this.terms.holding(id);
    const stride = strideOf(words[id + TAG]);
    if (stride === 0 || !this.terms.hasLookalikes) return valueIn(words, id, key);
    const at = this.find(words, id, stride, key);
    return at < 0 ? 0 : words[id + HEAD + at + stride - 1];
  }

  put(id: number, key: number, value: number): number {
    const words = this.terms.holding(id);
    const stride = strideOf(words[id + TAG]);
    if (stride === 0) return this.spliced(id, key, 1, value, 0);
    const held = stride === 2 ? value : 0;
    const first = id + HEAD;
    const found = this.find(words, id, stride, key);
    if (found >= 0 && words[first + found] !== key) return this.put(this.drop(id, key), key, value);
    if (found >= 0)
      return stride === 1 || words[first + found + 1] === value ? id : this.spliced(id, found, 2, key, held);
    const length = words[id + LENGTH];
    const hash = this.terms.hashOf(key);
    let at = 0;
    while (at < length && words[words[first + at]] < hash) at += stride;
    while (at < length && words[words[first + at]] === hash && this.pool.order(words[first + at], key) < 0)
      at += stride;
    return this.spliced(id, at, 0, key, held);
  }

  drop(id: number, key: number): number {
    const words = this.terms.holding(id);
    const stride = strideOf(words[id + TAG]);
    const at = this.find(words, id, stride, key);
    return at < 0 ? id : this.spliced(id, at, stride, 0, 0);
  }

  push(id: number, value: number): number {
    return this.spliced(id, this.terms.lengthOf(id), 0, value, 0);
  }

  /** Without the first item, or the last. */
  shorten(id: number, atEnd: boolean): number {
    const length = this.terms.lengthOf(id);
    return length === 0 ? id : this.spliced(id, atEnd ? length - 1 : 0, 1, 0, 0);
  }

  private find(words: Int32Array, id: number, stride: number, key: number): number {
    const first = id + HEAD;
    const length = words[id + LENGTH];
    for (let at = 0; at < length; at += stride) if (words[first + at] === key) return at;
    const tag = words[id + TAG];
    if (!this.terms.hasLookalikes || (tag !== Tag.Set && tag !== Tag.Map)) return -1;
    const like = this.pool.likeness(key);
    for (let at = 0; at < length; at += stride) if (this.pool.likeness(words[first + at]) === like) return at;
    return -1;
  }

  /** Puts those of `a` and `b` that are not zero in place of `removed` items. */
  private spliced(id: number, at: number, removed: number, a: number, b: number): number {
    const words = this.terms.holding(id);
    const length = words[id + LENGTH];
    if (length + 2 > this.scratch.length) this.scratch = new Int32Array(2 * length + 2);
    const { scratch } = this;
    let count = 0;
    for (let i = 0; i < at; i++) scratch[count++] = words[id + HEAD + i];
    if (a !== 0) scratch[count++] = a;
    if (b !== 0) scratch[count++] = b;
    for (let i = at + removed; i < length; i++) scratch[count++] = words[id + HEAD + i];
    return this.terms.intern(words[id + TAG], scratch, count);
  }
}
