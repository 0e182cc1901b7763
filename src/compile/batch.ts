import type { Packed } from "./layout.ts";

/** States in a batch: one for each bit of a mask. */
export const LANES = 32;

export function lowestLane(mask: number): number {
  return 31 - Math.clz32(mask & -mask);
}

export function laneCount(mask: number): number {
  const pairs = mask - ((mask >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Exchanges the off-diagonal blocks of side `side` in a 32 by 32 bit matrix. Five such steps transpose it. */
function exchangeBlocks(rows: Int32Array, first: number, side: number, low: number): void {
  for (let row = 0; row < LANES; row = (row + side + 1) & ~side) {
    const upper = rows[first + row];
    const lower = rows[first + row + side];
    const differing = ((upper >>> side) ^ lower) & low;
    rows[first + row] = upper ^ (differing << side);
    rows[first + row + side] = lower ^ differing;
  }
}

/**
 * Up to 32 states, held twice: as packed words, and transposed, so that `planes[b]` has bit `b` of every state.
 * One AND with a plane then sends all 32 through a diagram's test at once.
 */
export class Batch {
  readonly words: Int32Array;
  readonly planes: Int32Array;
  /** A mask of the lanes that hold a state. */
  lanes = 0;

  constructor(readonly width: number) {
    this.words = new Int32Array(LANES * width);
    this.planes = new Int32Array(LANES * width);
  }

  /** Takes `count` consecutive states from `states`, starting with the one at index `first`. */
  load(states: Int32Array, first: number, count: number): void {
    const { words, planes, width } = this;
    this.lanes = (-1 >>> (LANES - count)) | 0;
    for (let word = 0; word < width; word++) {
      const row = word * LANES;
      for (let lane = 0, from = first * width + word; lane < count; lane++, from += width) {
        const bits = states[from];
        words[lane * width + word] = bits;
        planes[row + lane] = bits;
      }
      exchangeBlocks(planes, row, 16, 0x0000ffff);
      exchangeBlocks(planes, row, 8, 0x00ff00ff);
      exchangeBlocks(planes, row, 4, 0x0f0f0f0f);
      exchangeBlocks(planes, row, 2, 0x33333333);
      exchangeBlocks(planes, row, 1, 0x55555555);
    }
  }

  copy(lane: number, into: Packed): Packed {
    for (let word = 0; word < this.width; word++) into[word] = this.words[lane * this.width + word];
    return into;
  }
}
