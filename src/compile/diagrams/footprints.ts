// The bits that each action has been seen to read and to write.
import type { Packed } from "../layout.ts";
import { lock, unlock } from "../lock.ts";

/** With more actions than this, neighbours share a group. */
const MOST_GROUPS = 128;
/** The lock has a cache line to itself. */
const ROWS = 16;

/**
 * What actions have been seen to read and write, and which of them therefore commute. It covers every answer that any
 * thread's diagrams have given, and says nothing of states on which an action has not been run.
 */
export class Footprints {
  /** Each action's group, from 1 up. */
  readonly groupOf: Uint8Array;
  /** Words in a row. */
  readonly rowWidth: number;
  /** Row `a` has bit `b - 1` set if group `b` is before group `a` and commutes with it. Row 0 is empty. */
  readonly rows: Int32Array;
  readonly buffer: SharedArrayBuffer;
  private readonly groups: number;
  private readonly cells: Int32Array;
  /** For each group, a mask of the bits read and one of the bits written: by this thread, and by any. */
  private readonly own: Int32Array;
  private readonly merged: Int32Array;

  constructor(
    actions: number,
    private readonly width: number,
    shared?: SharedArrayBuffer,
  ) {
    const groups = Math.min(actions, MOST_GROUPS);
    this.groups = groups;
    this.groupOf = Uint8Array.from({ length: actions }, (_, action) => 1 + Math.floor((action * groups) / actions));
    this.rowWidth = Math.ceil(groups / 32);
    this.own = new Int32Array((groups + 1) * 2 * width);
    const masksAt = ROWS + (groups + 1) * this.rowWidth;
    this.buffer = shared ?? new SharedArrayBuffer(4 * (masksAt + this.own.length));
    this.cells = new Int32Array(this.buffer);
    this.rows = this.cells.subarray(ROWS, masksAt);
    this.merged = this.cells.subarray(masksAt);
    if (shared) return;
    for (let later = 1; later <= groups; later++)
      for (let bit = 0; bit < later - 1; bit++) this.rows[later * this.rowWidth + (bit >>> 5)] |= 1 << bit;
  }

  /** `read` and `written` are masks. */
  note(action: number, read: Int32Array, written: Int32Array): void {
    const { own, width } = this;
    const group = this.groupOf[action];
    const at = 2 * group * width;
    let gained = 0;
    for (let word = 0; word < width; word++) {
      gained |= (read[word] & ~own[at + word]) | (written[word] & ~own[at + width + word]);
      own[at + word] |= read[word];
      own[at + width + word] |= written[word];
    }
    if (gained !== 0) this.publish(group);
  }

  /** What this thread has seen, for another process to `absorb`. */
  get seen(): number[] {
    return [...this.own];
  }

  absorb(seen: readonly number[]): void {
    const gaining = new Set<number>();
    for (const [at, bits] of seen.entries()) {
      if ((bits & ~this.own[at]) !== 0) gaining.add(Math.floor(at / (2 * this.width)));
      this.own[at] |= bits;
    }
    for (const group of gaining) this.publish(group);
  }

  /** The bits that a group leaves as they are. Group 0 stands for any action. */
  unwrittenBy(group: number): Packed {
    const written = this.merged.subarray((2 * group + 1) * this.width, (2 * group + 2) * this.width);
    return written.map((bits) => (group === 0 ? 0 : ~bits));
  }

  private publish(group: number): void {
    const { merged, width } = this;
    lock(this.cells);
    for (let at = 2 * group * width; at < 2 * (group + 1) * width; at++) merged[at] |= this.own[at];
    for (let other = 1; other <= this.groups; other++) {
      if (!this.disturbs(group, other) && !this.disturbs(other, group)) continue;
      const bit = Math.min(group, other) - 1;
      this.rows[Math.max(group, other) * this.rowWidth + (bit >>> 5)] &= ~(1 << bit);
    }
    unlock(this.cells);
  }

  /** Whether one group writes what another reads or writes. */
  private disturbs(writer: number, other: number): boolean {
    const { merged, width } = this;
    for (let word = 0; word < width; word++) {
      const used = merged[2 * other * width + word] | merged[(2 * other + 1) * width + word];
      if ((merged[(2 * writer + 1) * width + word] & used) !== 0) return true;
    }
    return false;
  }
}
