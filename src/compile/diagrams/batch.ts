// Up to 32 states, laid out so that one word holds the same bit of each.
import type { Packed } from "../layout.ts";

/** States in a batch: one for each bit of a mask. */
export const LANES = 32;

/** Room for derived bits. More lets diagrams ask about more arrays and collections, and makes each batch larger. */
export const DERIVED_WORDS = 4;

export function lowestLane(mask: number): number {
  return 31 - Math.clz32(mask & -mask);
}

export function laneCount(mask: number): number {
  const pairs = mask - ((mask >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

type Transpose = (words: Int32Array, first: number, stride: number, planes: Int32Array, to: number) => void;

/**
 * Transposes a 32 by 32 bit matrix by exchanging its off-diagonal blocks of side 16, 8, 4, 2 and 1. It is generated
 * as straight code on 32 locals, which is several times as fast as the loops.
 */
function transposition(): Transpose {
  const rows = Array.from({ length: LANES }, (_, row) => row);
  const lowHalves = { 16: 0x0000ffff, 8: 0x00ff00ff, 4: 0x0f0f0f0f, 2: 0x33333333, 1: 0x55555555 };
  const exchanges = Object.entries(lowHalves).flatMap(([side, low]) =>
    rows
      .filter((row) => (row & Number(side)) === 0)
      .map((row) => [`r${row}`, `r${row + Number(side)}`])
      .map(
        ([upper, lower]) =>
          `d = ((${upper} >>> ${side}) ^ ${lower}) & ${low}; ${upper} ^= d << ${side}; ${lower} ^= d;`,
      ),
  );
  const body = [
    `let d, ${rows.map((row) => `r${row} = words[first + ${row} * stride]`)};`,
    ...exchanges,
    ...rows.map((row) => `planes[to + ${row}] = r${row};`),
  ];
  return new Function("words", "first", "stride", "planes", "to", body.join("\n")) as Transpose;
}

const transpose = transposition();

/**
 * Up to 32 states, held twice: as packed words, and transposed, so that `planes[b]` has bit `b` of every state.
 * One AND with a plane then sends all 32 through a diagram's test at once.
 */
export class Batch {
  readonly words: Int32Array;
  /** It has room for the derived bits. */
  readonly planes: Int32Array;
  /** A mask of the lanes that hold a state. */
  lanes = 0;

  constructor(readonly width: number) {
    this.words = new Int32Array(LANES * width);
    this.planes = new Int32Array(LANES * (width + DERIVED_WORDS));
  }

  /** Takes `count` consecutive states from `states`, starting with the one at index `first`. */
  load(states: Int32Array, first: number, count: number): void {
    const { words, width } = this;
    this.lanes = (-1 >>> (LANES - count)) | 0;
    for (let i = 0, from = first * width; i < count * width; i++) words[i] = states[from + i];
    this.transpose();
  }

  /** Brings `planes` up to date with `words`. */
  transpose(): void {
    const { words, planes, width } = this;
    for (let word = 0; word < width; word++) transpose(words, word, width, planes, word * LANES);
  }

  copy(lane: number, into: Packed): Packed {
    for (let word = 0; word < this.width; word++) into[word] = this.words[lane * this.width + word];
    return into;
  }
}
