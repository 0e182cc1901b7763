// The memory limit, and arrays that grow within it.
import { readFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** A search cannot go on. What it found so far stands, and the rest is inconclusive. */
export class LimitReached extends Error {
  override readonly name = "LimitReached";
}

let collector: (() => void) | undefined;

/** Large tables are freed only by a collection, and V8 does not see the pressure of shared buffers. */
export function collectGarbage(): void {
  if (!collector) {
    setFlagsFromString("--expose-gc");
    collector = runInNewContext("gc") as () => void;
  }
  // The second collection waits for the first one's buffers to be swept.
  collector();
  collector();
}

export function formatBytes(bytes: number): string {
  return bytes >= 2 ** 30 ? `${(bytes / 2 ** 30).toFixed(1)} GB` : `${Math.round(bytes / 2 ** 20)} MB`;
}

/** V8 aborts if its own heap cannot grow, so this much address space is left to it, and denied to the states. */
const ADDRESS_SPACE_FOR_V8 = 384 * 2 ** 20;
/** The part of the spare address space that an array of several threads may reserve. More lets it grow further, and starves the next. */
const SHARE_OF_ADDRESS_SPACE = 1 / 8;

/** A number from one of Linux's files about this process. Null on other systems. */
function processFigure(file: string, pattern: RegExp): number | null {
  try {
    const digits = pattern.exec(readFileSync(`/proc/self/${file}`, "latin1"))?.[1];
    return digits === undefined ? null : Number(digits);
  } catch {
    return null;
  }
}

const ADDRESS_SPACE = processFigure("limits", /^Max address space +(\d+)/m);

/** The bytes that may still be reserved under `ulimit -v`. Infinite where there is no such limit. */
export function spareAddressSpace(): number {
  if (ADDRESS_SPACE === null) return Number.POSITIVE_INFINITY;
  return ADDRESS_SPACE - 1024 * (processFigure("status", /^VmSize:\s+(\d+)/m) ?? 0) - ADDRESS_SPACE_FOR_V8;
}

function outOfAddressSpace(): LimitReached {
  return new LimitReached(`the limit of ${formatBytes(ADDRESS_SPACE ?? 0)} on address space (ulimit -v) was reached`);
}

/** The memory limit, judged by what the process really holds. */
export class Memory {
  /** `baseline` is what belongs to a host program and does not count. */
  constructor(
    readonly limit: number,
    readonly baseline = 0,
  ) {}

  get used(): number {
    return Math.max(0, process.memoryUsage.rss() - this.baseline);
  }

  allows(bytes: number): boolean {
    const fits = (): boolean => this.used + bytes <= this.limit && bytes <= spareAddressSpace();
    if (fits()) return true;
    collectGarbage();
    return fits();
  }

  /** Call before touching this much new memory. Small amounts are left to the periodic check. */
  demand(bytes: number): void {
    if (bytes >= 2 ** 20 && !this.allows(bytes)) throw this.exhausted();
  }

  exhausted(): LimitReached {
    if (ADDRESS_SPACE !== null && spareAddressSpace() < this.limit - this.used) return outOfAddressSpace();
    return new LimitReached(`the memory limit of ${formatBytes(this.limit)} was reached`);
  }
}

/** An array of at least this length, with the same contents. It is for scratch space, which no limit counts. */
export function lengthened(array: Int32Array, length: number): Int32Array {
  if (length <= array.length) return array;
  const longer = new Int32Array(2 * length);
  longer.set(array);
  return longer;
}

type Numbers = Uint8Array | Uint16Array | Int32Array | Uint32Array;
interface NumbersType<A> {
  new (source: ArrayBufferLike, offset: number, length: number): A;
  readonly BYTES_PER_ELEMENT: number;
}

/** Up to this size an array grows by copying, which is cheaper than reserving space for it. */
const LARGEST_COPY = 2 ** 20;
const LONGEST_ARRAY = 2 ** 32;
/** Node 20 lets no buffer grow past this size, though one may be made larger. */
const LARGEST_GROWABLE = 2 ** 32;

/**
 * A growable typed array. While small it grows by copying. After that it lies in a shared buffer that has address
 * space for the whole memory limit and grows in place, so it never exists twice. The space is only reserved: claiming
 * it outright could make the system refuse to start child processes, so that is left until it can grow no further.
 *
 * `view` has a fixed length, which is faster. A thread sees what another has added only after its own `ensure`.
 */
export class Region<A extends Numbers> {
  view: A;
  /** Whether other threads may have its buffer, so that it cannot move. */
  private pinned: boolean;

  constructor(
    private readonly type: NumbersType<A>,
    private readonly memory: Memory,
    buffer: ArrayBufferLike = new ArrayBuffer(256),
  ) {
    this.view = this.viewOf(buffer);
    this.pinned = buffer instanceof SharedArrayBuffer;
  }

  /** Makes room for `length` elements, and returns the array. */
  ensure(length: number): A {
    return length <= this.view.length ? this.view : this.grow(length * this.type.BYTES_PER_ELEMENT);
  }

  share(): SharedArrayBuffer {
    const { buffer } = this.view;
    const settled = this.pinned || ADDRESS_SPACE === null;
    this.pinned = true;
    if (settled && buffer instanceof SharedArrayBuffer) return buffer;
    return this.reserve(Math.max(SHARE_OF_ADDRESS_SPACE * spareAddressSpace(), this.view.byteLength));
  }

  /** Whether it cannot grow to this length in place, and `enlarge` would help. */
  shouldEnlargeFor(length: number): boolean {
    const isTooLong = length * this.type.BYTES_PER_ELEMENT > LARGEST_GROWABLE;
    return isTooLong && this.canEnlarge && this.memory.allows(this.view.byteLength);
  }

  /** Moves from the largest buffer that can grow to one of the full size. No other thread may use it meanwhile. */
  enlarge(): void {
    this.memory.demand(this.view.byteLength);
    try {
      this.moveTo(new SharedArrayBuffer(8 * Math.floor(this.mostBytes / 8)));
    } catch {
      throw this.tooLong();
    }
    collectGarbage();
  }

  private get mostBytes(): number {
    return Math.min(this.memory.limit, LONGEST_ARRAY * this.type.BYTES_PER_ELEMENT);
  }

  private get canEnlarge(): boolean {
    const { buffer } = this.view;
    const isLargest = buffer instanceof SharedArrayBuffer && buffer.maxByteLength === LARGEST_GROWABLE;
    return isLargest && this.mostBytes >= LARGEST_GROWABLE + 8;
  }

  private tooLong(): LimitReached {
    return new LimitReached("a table outgrew 4 GB, and could not move to a larger place");
  }

  /** Moves to a buffer that can grow to `bytes`, or to the memory limit if that is less. */
  private reserve(bytes: number): SharedArrayBuffer {
    const wanted = Math.max(Math.min(bytes, this.mostBytes), LARGEST_COPY, this.view.byteLength);
    if (ADDRESS_SPACE !== null && wanted > spareAddressSpace()) {
      // Arrays that are no longer used hold on to their space until they are collected.
      collectGarbage();
      if (wanted > spareAddressSpace()) throw outOfAddressSpace();
    }
    for (let most = wanted; ; most = most > LARGEST_GROWABLE ? LARGEST_GROWABLE : most / 4) {
      try {
        const buffer = new SharedArrayBuffer(this.view.byteLength, { maxByteLength: 8 * Math.ceil(most / 8) });
        this.moveTo(buffer);
        return buffer;
      } catch {
        // Some systems limit address space without saying so.
        if (most <= LARGEST_COPY) throw this.memory.exhausted();
      }
    }
  }

  /** The buffer to grow in. Where address space is short, an array of one thread reserves little, and moves again. */
  private roomFor(bytes: number): SharedArrayBuffer {
    const { buffer } = this.view;
    const isShort = ADDRESS_SPACE !== null;
    if (buffer instanceof SharedArrayBuffer && (this.pinned || !isShort || bytes <= buffer.maxByteLength))
      return buffer;
    return this.reserve(isShort ? 2 * bytes : Number.POSITIVE_INFINITY);
  }

  private grow(bytes: number): A {
    if (2 * bytes <= LARGEST_COPY && this.view.buffer instanceof ArrayBuffer)
      return this.moveTo(new ArrayBuffer(2 * bytes));
    const buffer = this.roomFor(bytes);
    if (bytes > LARGEST_GROWABLE && bytes <= this.mostBytes && this.canEnlarge) {
      if (this.pinned) throw this.tooLong();
      this.enlarge();
      return this.view;
    }
    try {
      if (buffer.byteLength < bytes) buffer.grow(Math.min(buffer.maxByteLength, 8 * Math.ceil(bytes / 7)));
    } catch {
      // Either another thread has just grown it further, or the system has no more to give.
    }
    if (buffer.byteLength < bytes) throw this.memory.exhausted();
    this.view = this.viewOf(buffer);
    return this.view;
  }

  private viewOf(buffer: ArrayBufferLike): A {
    return new this.type(buffer, 0, buffer.byteLength / this.type.BYTES_PER_ELEMENT);
  }

  private moveTo(buffer: ArrayBufferLike): A {
    const moved = this.viewOf(buffer);
    moved.set(this.view);
    this.view = moved;
    return moved;
  }
}
