// Stores each distinct sequence of integers once, under an id that every thread agrees on.
import { lock, unlock } from "../lock.ts";
import { LimitReached, type Memory, Region } from "../memory.ts";
import { mix } from "../mix.ts";
import { isCompound } from "./tags.ts";

/** A term's id fits one slot of a state. */
export const TERM_BITS = 30;

// A term is [hash, tag, length, ...items], and its id is where it starts. The hash depends on its value alone, never on
// ids, which differ from run to run.
export const TAG = 1;
export const LENGTH = 2;
export const HEAD = 3;
// The header's cells. The first is the lock.
const TOP = 1;
const COUNT = 2;
// These seldom change, and lie on another cache line.
const CAPACITY = 16;
const LOOKALIKES = 17;

export interface SharedTerms {
  readonly header: SharedArrayBuffer;
  readonly terms: SharedArrayBuffer;
  readonly table: SharedArrayBuffer;
}

/** Where the search for a term begins in the table. Unlike its hash, this needs no look at the terms of its items. */
function homeOf(tag: number, items: Int32Array, first: number, length: number): number {
  let home = tag;
  for (let i = first; i < first + length; i++) home = Math.imul(((home << 13) | (home >>> 19)) ^ items[i], 0x9e3779b1);
  home = Math.imul(home ^ (home >>> 15) ^ length, 0x85ebca6b);
  return home ^ (home >>> 16);
}

export class TermStore {
  private readonly header: Int32Array<SharedArrayBuffer>;
  readonly region: Region<Int32Array>;
  private readonly table: Region<Int32Array>;

  constructor(memory: Memory, shared?: SharedTerms) {
    this.header = new Int32Array(shared?.header ?? new SharedArrayBuffer(128));
    this.region = new Region<Int32Array>(Int32Array, memory, shared?.terms);
    this.table = new Region<Int32Array>(Int32Array, memory, shared?.table);
    if (shared) return;
    this.header[TOP] = 1;
    this.header[CAPACITY] = 16;
  }

  share(): SharedTerms {
    return { header: this.header.buffer, terms: this.region.share(), table: this.table.share() };
  }

  // Other threads may have grown these.
  /** All the terms so far. */
  get words(): Int32Array {
    return this.region.ensure(this.header[TOP]);
  }
  private get slots(): Int32Array {
    return this.table.ensure(this.header[CAPACITY]);
  }

  /** Whether Immutable.js may take two different terms for equal. */
  get hasLookalikes(): boolean {
    return this.header[LOOKALIKES] === 1;
  }
  set hasLookalikes(found: true) {
    Atomics.store(this.header, LOOKALIKES, Number(found));
  }

  /** An array that has the whole of a term, and so of all its parts. */
  holding(id: number): Int32Array {
    const { view } = this.region;
    return id + HEAD <= view.length && id + HEAD + view[id + LENGTH] <= view.length ? view : this.words;
  }
  hashOf(id: number): number {
    const { view } = this.region;
    return id < view.length ? view[id] : this.words[id];
  }
  tagOf(id: number): number {
    return this.holding(id)[id + TAG];
  }
  lengthOf(id: number): number {
    return this.holding(id)[id + LENGTH];
  }
  itemOf(id: number, position: number): number {
    return this.holding(id)[id + HEAD + position];
  }
  itemsOf(id: number): Int32Array {
    return this.holding(id).subarray(id + HEAD, id + HEAD + this.lengthOf(id));
  }

  /** Every id from `first` on, oldest first. */
  *ids(first = 1): Generator<number> {
    for (let id = first; id < Atomics.load(this.header, TOP); id += HEAD + this.words[id + 2]) yield id;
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

  /** It looks without the lock first. A look that races with a change can only miss, since a hit compares all items. */
  intern(tag: number, items: Int32Array, length: number): number {
    const home = homeOf(tag, items, 0, length);
    const found = this.find(home, tag, items, length);
    return found > 0 ? found : this.add(home, tag, items, length);
  }

  private add(home: number, tag: number, items: Int32Array, length: number): number {
    lock(this.header);
    try {
      const again = this.find(home, tag, items, length);
      return again > 0 ? again : this.append(-again, tag, items, length);
    } finally {
      unlock(this.header);
    }
  }

  /** The term's id, or minus the empty place in the table where it belongs. */
  private find(home: number, tag: number, items: Int32Array, length: number): number {
    const mask = this.header[CAPACITY] - 1;
    const slots = this.table.ensure(mask + 1);
    let terms = this.region.view;
    for (let slot = home & mask, left = mask; left > 0; slot = (slot + 1) & mask, left--) {
      const id = slots[slot];
      if (id === 0) return 0 - slot;
      if (id + HEAD + length > terms.length) terms = this.words;
      if (terms[id + TAG] !== tag || terms[id + LENGTH] !== length) continue;
      let same = 0;
      while (same < length && terms[id + HEAD + same] === items[same]) same++;
      if (same === length) return id;
    }
    return 0;
  }

  private append(slot: number, tag: number, items: Int32Array, length: number): number {
    const id = this.header[TOP];
    const end = id + HEAD + length;
    if (end >= 2 ** TERM_BITS) throw new LimitReached("the values of the open domains outgrew their 4 GB store");
    const terms = this.region.ensure(end);
    let hash = mix(tag, length);
    if (isCompound(tag)) for (let i = 0; i < length; i++) hash = mix(hash, terms[items[i]]);
    else for (let i = 0; i < length; i++) hash = mix(hash, items[i]);
    terms[id] = hash;
    terms[id + TAG] = tag;
    terms[id + LENGTH] = length;
    for (let i = 0; i < length; i++) terms[id + HEAD + i] = items[i];
    Atomics.store(this.header, TOP, end);
    this.slots[slot] = id;
    if (++this.header[COUNT] * 2 > this.header[CAPACITY]) this.rebuildTable();
    return id;
  }

  private rebuildTable(): void {
    let capacity = this.header[CAPACITY];
    while (capacity < this.header[COUNT] * 3) capacity *= 2;
    const mask = capacity - 1;
    const table = this.table.ensure(capacity).fill(0, 0, capacity);
    const { words: terms, length } = this;
    this.header[CAPACITY] = capacity;
    for (let id = 1; id < length; id += HEAD + terms[id + LENGTH]) {
      let slot = homeOf(terms[id + TAG], terms, id + HEAD, terms[id + LENGTH]) & mask;
      while (table[slot] !== 0) slot = (slot + 1) & mask;
      table[slot] = id;
    }
  }
}
