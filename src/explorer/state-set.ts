import type { Packed } from "../compile/layout.ts";
import { lock, unlock } from "../compile/lock.ts";
import { LimitReached, type Memory, Region } from "../compile/memory.ts";
import { type Kernels, kernelsFor } from "./kernels.ts";

// The header's cells. The first is the lock, and the rest lie on another cache line.
const COUNT = 16;
const BITS = 17;
const MOST = 18;
const REFUSED = 19;

const MOST_BITS = 30;
/** Below this the table quadruples, since rebuilding costs more than the memory does. */
const SMALL_BITS = 22;
const USUAL_LOAD = 0.75;
const LAST_RESORT_LOAD = 0.92;
/** States hashed and touched together: enough to overlap their cache misses, few enough to stay cached. */
const GROUP = 512;

export interface SharedStates {
  readonly header: SharedArrayBuffer;
  readonly states: SharedArrayBuffer;
  readonly table: SharedArrayBuffer;
}

/**
 * An exact set of packed states, numbered in the order in which they arrive.
 *
 * Threads look states up without the lock and add the missing ones under it. A lookup that races with a change,
 * even with a rebuild, can only miss, because a hit compares whole states. The locked pass then looks again.
 */
export class StateSet {
  readonly list: Region<Int32Array>;
  private table: Region<Int32Array>;
  private readonly header: Int32Array<SharedArrayBuffer>;
  private readonly kernels: Kernels;
  private readonly hashes = new Int32Array(GROUP);
  private readonly indices: Region<Int32Array>;
  private concurrent: boolean;
  private tableDropped = false;
  private touched = 0;
  private load = USUAL_LOAD;

  constructor(
    readonly width: number,
    private readonly memory: Memory,
    shared?: SharedStates,
  ) {
    this.header = new Int32Array(shared?.header ?? new SharedArrayBuffer(128));
    this.list = new Region<Int32Array>(Int32Array, memory, shared?.states);
    this.table = new Region<Int32Array>(Int32Array, memory, shared?.table);
    this.indices = new Region<Int32Array>(Int32Array, memory);
    this.kernels = kernelsFor(width);
    this.concurrent = shared !== undefined;
    if (!shared) this.header.set([0, 6, 2 ** MOST_BITS], COUNT);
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

  share(): SharedStates {
    this.concurrent = true;
    return { header: this.header.buffer, states: this.list.share(), table: this.table.share() };
  }

  at(index: number): Packed {
    return this.list.view.slice(index * this.width, (index + 1) * this.width);
  }

  /** Adds `count` states. It may overwrite them. */
  add(states: Int32Array, count: number): void {
    if (!this.concurrent) return void this.number(states, count);
    const { header, kernels, hashes } = this;
    for (let from = 0; from < count; from += GROUP) {
      const known = Atomics.load(header, COUNT);
      const bits = header[BITS];
      const end = Math.min(count, from + GROUP);
      this.touch(states, from, end, bits);
      const to = kernels.sift(states, from, end, hashes, this.table.view, bits, this.list.view, known);
      if (to === from) continue;
      lock(header);
      try {
        this.insert(states, from, to);
      } finally {
        unlock(header);
      }
    }
  }

  /** Adds `count` states and returns the index of each, or -1 if it was refused. For one thread only. */
  number(states: Int32Array, count: number): Int32Array {
    for (let from = 0; from < count; from += GROUP) {
      const to = Math.min(count, from + GROUP);
      this.touch(states, from, to, this.header[BITS]);
      this.insert(states, from, to);
    }
    return this.indices.view;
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

  private touch(states: Int32Array, from: number, to: number, bits: number): void {
    const { kernels, hashes, table, list } = this;
    // The sums are kept only so that the compiler cannot drop the reads.
    this.touched ^= kernels.touch(states, from, to, hashes, table.view, bits);
    this.touched ^= kernels.touchMatches(to - from, hashes, table.view, bits, list.view);
  }

  private insert(states: Int32Array, from: number, to: number): void {
    const { header, hashes } = this;
    const count = header[COUNT];
    const most = header[MOST];
    const needed = Math.min(most, count + to - from);
    while (needed > (1 << header[BITS]) * this.load) this.grow();
    const list = this.list.ensure(needed * this.width);
    const indices = this.indices.ensure(to);
    const grown = this.kernels.insert(
      states,
      from,
      to,
      hashes,
      this.table.view,
      header[BITS],
      list,
      count,
      most,
      indices,
    );
    Atomics.store(header, COUNT, grown);
    if (grown >= most && indices.subarray(from, to).includes(-1)) header[REFUSED] = 1;
  }

  private grow(): void {
    const bits = this.header[BITS];
    const wanted = bits + (bits <= SMALL_BITS ? 2 : 1);
    const fits = (larger: number): boolean =>
      larger <= MOST_BITS && (larger < 18 || this.memory.allows(4 * (2 ** larger - 2 ** bits)));
    const larger = [wanted, bits + 1].find(fits);
    if (larger === undefined && this.load === LAST_RESORT_LOAD) {
      throw bits < MOST_BITS
        ? this.memory.exhausted()
        : new LimitReached(`the limit of 2^${MOST_BITS} table entries was reached`);
    }
    this.load = larger === undefined ? LAST_RESORT_LOAD : USUAL_LOAD;
    if (larger !== undefined) this.rebuild(larger);
  }

  /** In place, from the list, so that two tables never exist at once. */
  private rebuild(bits: number): void {
    const table = this.table.ensure(2 ** bits).fill(0, 0, 2 ** bits);
    const hashes = new Int32Array(GROUP);
    this.header[BITS] = bits;
    this.tableDropped = false;
    for (let from = 0; from < this.count; from += GROUP) {
      const to = Math.min(this.count, from + GROUP);
      this.touched ^= this.kernels.touch(this.list.view, from, to, hashes, table, bits);
      this.kernels.enter(from, to, hashes, table, bits);
    }
  }
}
