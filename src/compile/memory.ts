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
    if (this.used + bytes <= this.limit) return true;
    collectGarbage();
    return this.used + bytes <= this.limit;
  }

  /** Call before touching this much new memory. Small amounts are left to the periodic check. */
  demand(bytes: number): void {
    if (bytes >= 2 ** 20 && !this.allows(bytes)) throw this.exhausted();
  }

  exhausted(): LimitReached {
    return new LimitReached(`the memory limit of ${formatBytes(this.limit)} was reached`);
  }
}

type Numbers = Uint8Array | Uint16Array | Int32Array | Uint32Array;
interface NumbersType<A> {
  new (source: ArrayBufferLike): A;
  readonly BYTES_PER_ELEMENT: number;
}

const LARGEST_COPY = 2 ** 20;
const LONGEST_ARRAY = 2 ** 32;

/**
 * A growable typed array. While small it grows by copying. After that it reserves address space for the whole
 * memory limit, which costs nothing until it is touched. So it never moves again, and threads can share it.
 */
export class Region<A extends Numbers> {
  view: A;

  constructor(
    private readonly type: NumbersType<A>,
    private readonly memory: Memory,
    buffer: ArrayBufferLike = new ArrayBuffer(256),
  ) {
    this.view = new type(buffer);
  }

  /** Makes room for `length` elements, and returns the array. */
  ensure(length: number): A {
    if (length <= this.view.length) return this.view;
    const bytes = 2 * length * this.type.BYTES_PER_ELEMENT;
    if (bytes > LARGEST_COPY) this.share();
    else this.moveTo(new ArrayBuffer(bytes));
    if (length > this.view.length) throw this.memory.exhausted();
    return this.view;
  }

  share(): SharedArrayBuffer {
    let bytes = Math.min(this.memory.limit, LONGEST_ARRAY * this.type.BYTES_PER_ELEMENT);
    while (!(this.view.buffer instanceof SharedArrayBuffer)) {
      try {
        this.moveTo(new SharedArrayBuffer(Math.max(2 * LARGEST_COPY, bytes - (bytes % 8))));
      } catch {
        // Some systems limit address space too.
        if (bytes < LARGEST_COPY) throw this.memory.exhausted();
        bytes = Math.floor(bytes / 4);
      }
    }
    return this.view.buffer;
  }

  private moveTo(buffer: ArrayBufferLike): void {
    const moved = new this.type(buffer);
    moved.set(this.view);
    this.view = moved;
  }
}
