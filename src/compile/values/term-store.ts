import { lock, unlock } from "../lock.ts";
import { LimitReached, type Memory, Region } from "../memory.ts";

/** A term's id fits one slot of a state. */
export const TERM_BITS = 30;

// A term is [hash, tag, length, ...items], and its id is where it starts.
const HEAD = 3;
// The header's cells. The first is the lock.
const TOP = 1;
const COUNT = 2;
const CAPACITY = 3;

export interface SharedTerms {
  readonly header: SharedArrayBuffer;
  readonly terms: SharedArrayBuffer;
  readonly table: SharedArrayBuffer;
}

/** Stores each distinct sequence of integers once, under an id that every thread agrees on. */
export class TermStore {
  private readonly header: Int32Array<SharedArrayBuffer>;
  readonly region: Region<Int32Array>;
  private readonly table: Region<Int32Array>;

  constructor(memory: Memory, shared?: SharedTerms) {
    this.header = new Int32Array(shared?.header ?? new SharedArrayBuffer(16));
    this.region = new Region<Int32Array>(Int32Array, memory, shared?.terms);
    this.table = new Region<Int32Array>(Int32Array, memory, shared?.table);
    if (!shared) this.header.set([0, 1, 0, 16]);
  }

  share(): SharedTerms {
    return { header: this.header.buffer, terms: this.region.share(), table: this.table.share() };
  }

  // Other threads may have grown these.
  private get terms(): Int32Array {
    return this.region.ensure(this.header[TOP]);
  }
  private get slots(): Int32Array {
    return this.table.ensure(this.header[CAPACITY]);
  }

  hashOf(id: number): number {
    return this.terms[id];
  }
  tagOf(id: number): number {
    return this.terms[id + 1];
  }
  itemsOf(id: number): Int32Array {
    return this.terms.subarray(id + HEAD, id + HEAD + this.terms[id + 2]);
  }

  /** Every id from `first` on, oldest first. */
  *ids(first = 1): Generator<number> {
    for (let id = first; id < Atomics.load(this.header, TOP); id += HEAD + this.terms[id + 2]) yield id;
  }

  /** The terms are the first `length` words of `region`, and only grow. */
  get length(): number {
    return this.header[TOP];
  }

  /** Takes the terms that were written straight into `region`, by a store that began as this one did. */
  adopt(length: number): void {
    this.header[TOP] = length;
    this.header[COUNT] = 0;
    for (const _ of this.ids()) this.header[COUNT]++;
    this.rebuildTable();
  }

  intern(hash: number, tag: number, items: readonly number[]): number {
    lock(this.header);
    try {
      const slot = this.slotOf(hash, tag, items);
      return this.slots[slot] || this.append(slot, hash, tag, items);
    } finally {
      unlock(this.header);
    }
  }

  private slotOf(hash: number, tag: number, items: readonly number[]): number {
    const { terms, slots } = this;
    const mask = this.header[CAPACITY] - 1;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const id = slots[slot];
      if (id === 0) return slot;
      if (terms[id] !== hash || terms[id + 1] !== tag || terms[id + 2] !== items.length) continue;
      let same = 0;
      while (same < items.length && terms[id + HEAD + same] === items[same]) same++;
      if (same === items.length) return slot;
    }
  }

  private append(slot: number, hash: number, tag: number, items: readonly number[]): number {
    const id = this.header[TOP];
    const end = id + HEAD + items.length;
    if (end >= 2 ** TERM_BITS) throw new LimitReached("the values of the open domains outgrew their 4 GB store");
    const terms = this.region.ensure(end);
    terms[id] = hash;
    terms[id + 1] = tag;
    terms[id + 2] = items.length;
    terms.set(items, id + HEAD);
    this.slots[slot] = id;
    this.header[TOP] = end;
    if (++this.header[COUNT] * 2 > this.header[CAPACITY]) this.rebuildTable();
    return id;
  }

  private rebuildTable(): void {
    while (this.header[CAPACITY] < this.header[COUNT] * 3) this.header[CAPACITY] *= 2;
    const mask = this.header[CAPACITY] - 1;
    const table = this.table.ensure(mask + 1).fill(0, 0, mask + 1);
    for (const id of this.ids()) {
      let slot = this.hashOf(id) & mask;
      while (table[slot] !== 0) slot = (slot + 1) & mask;
      table[slot] = id;
    }
  }
}
