// The states that a search has found.
import type { Packed } from "../../compile/layout.ts";
import { lock, unlock } from "../../compile/lock.ts";
import { LimitReached, type Memory, Region } from "../../compile/memory.ts";
import { type Kernels, kernelsFor } from "../explicit/kernels.ts";

// The header's cells. The first is the lock, which a thread takes in order to be alone.
/** How many threads are adding states beside each other, and whether one is waiting to be alone. */
const INSIDE = 1;
const CLOSED = 2;
const COUNT = 16;
const BITS = 17;
const MOST = 18;
const REFUSED = 19;
// A rebuild splits the table into parts. The few entries that run over the end of one are set aside until the last.
const PARTS = 20;
const PARTS_LEFT = 21;
const PARTS_DONE = 22;
const SPILLED = 23;
const THREADS = 24;
/** Set while the table could not grow when it should have. */
const CROWDED = 25;
const SLOWING = 26;
const SPILLS = 32;
const SPILL_WORDS = 4096;
/** Each part reads the whole list, so more of them gain little. */
const MOST_PARTS = 4;

const MOST_BITS = 30;
/** Up to this size the table quadruples while the search is in full swing, since rebuilding costs more than the memory does. */
const SMALL_BITS = 22;
const USUAL_LOAD = 0.75;
const LAST_RESORT_LOAD = 0.92;
/** States hashed and touched together: enough to overlap their cache misses, few enough to stay cached. */
const GROUP = 512;
const TRIES_WITHOUT_PAUSE = 256;

export interface SharedStates {
  readonly header: SharedArrayBuffer;
  readonly states: SharedArrayBuffer;
  readonly table: SharedArrayBuffer;
  readonly arrivals: SharedArrayBuffer;
}

/**
 * An exact set of packed states, numbered in the order in which they arrive.
 *
 * Threads add states without a lock. Each claims the table's places for the new states of a group, takes as many
 * indices, writes the states, and only then fills in those places. One that meets a claim tries again after that.
 * A thread works alone only where the table must grow or the limit is near.
 */
export class StateSet {
  readonly list: Region<Int32Array>;
  /** For each state, the byte that `add` was given with it, or 0. */
  readonly arrivals: Region<Uint8Array>;
  private table: Region<Int32Array>;
  private readonly header: Int32Array<SharedArrayBuffer>;
  private readonly kernels: Kernels;
  private readonly hashes = new Int32Array(GROUP);
  private readonly indices: Region<Int32Array>;
  // Among threads: the positions of the states that are not yet settled, and the claims of the new ones.
  private readonly open = new Int32Array(GROUP);
  private readonly claims = new Int32Array(2 * GROUP);
  private readonly fence = new Int32Array(new SharedArrayBuffer(4));
  private concurrent: boolean;
  private tableDropped = false;
  private touched = 0;

  constructor(
    readonly width: number,
    private readonly memory: Memory,
    shared?: SharedStates,
  ) {
    this.header = new Int32Array(shared?.header ?? new SharedArrayBuffer(4 * (SPILLS + SPILL_WORDS)));
    this.list = new Region<Int32Array>(Int32Array, memory, shared?.states);
    this.table = new Region<Int32Array>(Int32Array, memory, shared?.table);
    this.arrivals = new Region<Uint8Array>(Uint8Array, memory, shared?.arrivals);
    this.indices = new Region<Int32Array>(Int32Array, memory);
    this.kernels = kernelsFor(width);
    this.concurrent = shared !== undefined;
    if (!shared) this.header.set([0, 6, 2 ** MOST_BITS, 0, 1], COUNT);
  }

  get count(): number {
    return this.header[COUNT];
  }

  /** Whether a new state was turned away because of `limit`. */
  get refused(): boolean {
    return this.header[REFUSED] === 1;
  }

  limit(most: number): void {
    this.header[MOST] = Math.min(this.header[MOST], most);
  }

  /** A hint for sizing the table: how many of the states are still to be expanded. */
  noteQueue(length: number): void {
    this.header[SLOWING] = Number(length < this.count / 16);
  }

  share(threads: number): SharedStates {
    this.header[PARTS] = Math.min(threads, MOST_PARTS);
    this.header[THREADS] = threads;
    this.concurrent = true;
    return {
      header: this.header.buffer,
      states: this.list.share(),
      table: this.table.share(),
      arrivals: this.arrivals.share(),
    };
  }

  at(index: number): Packed {
    return this.list.ensure(this.count * this.width).slice(index * this.width, (index + 1) * this.width);
  }

  /** The first state in `from..to` that equals `state` on the bits of `mask`, or else `to`. */
  nextAgreeing(from: number, to: number, state: Packed, mask: Packed): number {
    const { width } = this;
    const states = this.list.view;
    for (let index = from; index < to; index++) {
      let word = 0;
      while (word < width && ((states[index * width + word] ^ state[word]) & mask[word]) === 0) word++;
      if (word === width) return index;
    }
    return to;
  }

  /** Adds `count` states, each with a byte of `arrivals` if that is given. Returns the index of each, or -1 if it was refused. */
  add(states: Int32Array, arrivals: Uint8Array | null, count: number): Int32Array {
    this.indices.ensure(count);
    for (let from = 0; from < count; from += GROUP) {
      const to = Math.min(count, from + GROUP);
      if (!this.concurrent) this.addAlone(states, arrivals, from, to);
      else if (!this.addAmongThreads(states, arrivals, from, to)) {
        const { header } = this;
        lock(header, this.rebuildParts);
        try {
          Atomics.store(header, CLOSED, 1);
          while (Atomics.load(header, INSIDE) > 0) this.pause();
          this.addAlone(states, arrivals, from, to);
        } finally {
          Atomics.store(header, CLOSED, 0);
          unlock(header);
        }
      }
    }
    return this.indices.view;
  }

  /** False, with nothing added, if the thread must be alone. */
  private addAmongThreads(states: Int32Array, arrivals: Uint8Array | null, from: number, to: number): boolean {
    const { header } = this;
    Atomics.add(header, INSIDE, 1);
    try {
      if (Atomics.load(header, CLOSED) === 1) return false;
      // Every thread may be about to add a whole group.
      const room = Atomics.load(header, COUNT) + header[THREADS] * GROUP;
      if (room > header[MOST] || room > this.capacity) return false;
      // Nothing may fail between a claim and its end, since other threads would wait for it.
      this.catchUp(room, header[BITS]);
      if (arrivals) this.arrivals.ensure(room);
      this.touch(states, from, to, header[BITS]);
      for (let i = from; i < to; i++) this.open[i - from] = i;
      for (let left = to - from, tries = 0; left > 0; tries++) {
        if (tries > TRIES_WITHOUT_PAUSE) this.pause();
        left = this.claim(states, arrivals, from, left);
      }
      return true;
    } finally {
      Atomics.sub(header, INSIDE, 1);
    }
  }

  /** Settles as many of the open states as it can, and returns how many are left. */
  private claim(states: Int32Array, arrivals: Uint8Array | null, from: number, open: number): number {
    const { header, kernels, hashes, claims } = this;
    const [table, indices, bits] = [this.table.view, this.indices.view, header[BITS]];
    const list = this.list.ensure(Atomics.load(header, COUNT) * this.width);
    const outcome = kernels.claim(states, from, this.open, open, hashes, table, bits, list, indices, claims);
    const count = Math.floor(outcome / claims.length);
    const first = Atomics.add(header, COUNT, count);
    kernels.append(states, claims, count, this.list.ensure((first + count) * this.width), first, indices);
    if (arrivals) {
      const kept = this.arrivals.ensure(first + count);
      for (let i = 0; i < count; i++) kept[first + i] = arrivals[claims[2 * i]];
    }
    // The states must be there before any entry leads to them.
    Atomics.add(this.fence, 0, 0);
    for (let i = 0; i < count; i++) table[claims[2 * i + 1]] = (hashes[claims[2 * i] - from] << bits) | (first + i + 1);
    return outcome % claims.length;
  }

  private addAlone(states: Int32Array, arrivals: Uint8Array | null, from: number, to: number): void {
    const { header } = this;
    const first = header[COUNT];
    const most = header[MOST];
    const needed = Math.min(most, first + (this.concurrent ? header[THREADS] * GROUP : to - from));
    this.catchUp(first, header[BITS]);
    while (needed > this.capacity) this.grow();
    const list = this.list.ensure(needed * this.width);
    const [table, indices] = [this.table.view, this.indices.view];
    this.touch(states, from, to, header[BITS]);
    const count = this.kernels.insert(states, from, to, this.hashes, table, header[BITS], list, first, most, indices);
    Atomics.store(header, COUNT, count);
    if (count >= most && indices.subarray(from, to).includes(-1)) header[REFUSED] = 1;
    if (arrivals) this.keepArrivals(arrivals, from, to, first);
  }

  /** The thread that it waits for may need this one's core. */
  private pause(): void {
    Atomics.wait(this.fence, 0, 0, 0.02);
  }

  private get capacity(): number {
    return (1 << this.header[BITS]) * (this.header[CROWDED] === 1 ? LAST_RESORT_LOAD : USUAL_LOAD);
  }

  /** The index of each of `count` states, or -1 if it is not in the set. */
  find(states: Int32Array, count: number): Int32Array {
    if (this.tableDropped) this.rebuild(this.header[BITS]);
    const { kernels, hashes, header } = this;
    const indices = this.indices.ensure(count);
    for (let from = 0; from < count; from += GROUP) {
      const to = Math.min(count, from + GROUP);
      this.touch(states, from, to, header[BITS]);
      kernels.insert(states, from, to, hashes, this.table.view, header[BITS], this.list.view, this.count, 0, indices);
    }
    return indices;
  }

  /** Frees the table once nothing more will be added. `find` builds it again. */
  dropTable(): void {
    this.tableDropped = true;
    this.table = new Region<Int32Array>(Int32Array, this.memory);
  }

  /** Takes the first `count` states that were written straight into `list`. */
  adopt(count: number): void {
    this.header[COUNT] = count;
    this.rebuild(Math.min(MOST_BITS, Math.max(6, Math.ceil(Math.log2(count / USUAL_LOAD)))));
  }

  /** Sees what other threads have added to the arrays. */
  private catchUp(count: number, bits: number): void {
    this.list.ensure(count * this.width);
    this.table.ensure(1 << bits);
  }

  private touch(states: Int32Array, from: number, to: number, bits: number): void {
    // The sum is kept only so that the compiler cannot drop the reads.
    this.touched ^= this.kernels.touch(states, from, to, this.hashes, this.table.view, bits);
  }

  /** New states got the indices from `first` on, in order. Every byte is written, so that there is no branch. */
  private keepArrivals(arrivals: Uint8Array, from: number, to: number, first: number): void {
    const kept = this.arrivals.ensure(this.count + 1);
    const indices = this.indices.view;
    let next = first;
    for (let i = from; i < to; i++) {
      kept[next] = arrivals[i];
      next += Math.clz32(indices[i] ^ next) >>> 5;
    }
    kept[next] = 0;
  }

  private grow(): void {
    const bits = this.header[BITS];
    const wanted = bits + (bits <= SMALL_BITS - 4 * this.header[SLOWING] ? 2 : 1);
    const fits = (larger: number): boolean =>
      larger <= MOST_BITS && (larger < 18 || this.memory.allows(4 * (2 ** larger - 2 ** bits)));
    const larger = [wanted, bits + 1].find(fits);
    if (larger === undefined && this.header[CROWDED] === 1) {
      throw bits < MOST_BITS
        ? this.memory.exhausted()
        : new LimitReached(`the limit of 2^${MOST_BITS} table entries was reached`);
    }
    this.header[CROWDED] = Number(larger === undefined);
    if (larger !== undefined) this.rebuild(larger);
  }

  /** In place, from the list, so that two tables never exist at once. Threads that wait for the lock take parts. */
  private rebuild(bits: number): void {
    const { header } = this;
    const table = this.table.ensure(2 ** bits);
    header[BITS] = bits;
    header[SPILLED] = header[PARTS_DONE] = 0;
    this.tableDropped = false;
    Atomics.store(header, PARTS_LEFT, header[PARTS]);
    while (Atomics.load(header, PARTS_DONE) < header[PARTS]) this.rebuildParts();
    if (header[SPILLED] > SPILL_WORDS) throw new Error("too many states ran over the end of a part of the table");
    for (let i = SPILLS; i < SPILLS + header[SPILLED]; i += 2) {
      let slot = header[i];
      while (table[slot] !== 0) slot = (slot + 1) & ((1 << bits) - 1);
      table[slot] = header[i + 1];
    }
  }

  private readonly rebuildParts = (): void => {
    const { header } = this;
    for (let left = Atomics.load(header, PARTS_LEFT); left > 0; left = Atomics.load(header, PARTS_LEFT)) {
      if (Atomics.compareExchange(header, PARTS_LEFT, left, left - 1) !== left) continue;
      const [count, bits] = [header[COUNT], header[BITS]];
      const [low, high] = [left - 1, left].map((part) => Math.floor((2 ** bits * part) / header[PARTS]));
      const [scratch, spills] = [new Int32Array(2 * GROUP + 2), new Int32Array(2 * GROUP)];
      this.catchUp(count, bits);
      this.table.view.fill(0, low, high);
      for (let from = 0; from < count; from += GROUP) {
        const spilled = this.kernels.enter(
          this.list.view,
          from,
          Math.min(count, from + GROUP),
          scratch,
          this.table.view,
          bits,
          low,
          high,
          spills,
        );
        const at = spilled > 0 ? Atomics.add(header, SPILLED, spilled) : SPILL_WORDS;
        if (at + spilled <= SPILL_WORDS && spilled > 0) header.set(spills.subarray(0, spilled), SPILLS + at);
      }
      Atomics.add(header, PARTS_DONE, 1);
    }
  };
}
