// Consecutive states that are answered together, in batches.
import type { Packed } from "../layout.ts";
import { Batch, LANES } from "./batch.ts";

/** More batches make larger groups in the trees, and fit the processor's cache less well. */
export const MOST_BATCHES = 32;

export class Block {
  /** The first `size` of them are in use. */
  readonly batches: Batch[];
  size = 0;
  /** How many states it holds, and their words. */
  count = 0;
  words: Int32Array;
  /** For each batch, the lanes that hold a state. */
  readonly lanes = new Int32Array(MOST_BATCHES);

  constructor(readonly width: number) {
    this.batches = [new Batch(width)];
    this.words = this.batches[0].words;
  }

  /** Takes `count` states from `states`, starting with the one at index `first`. */
  load(states: Int32Array, first: number, count: number): void {
    const { batches, width } = this;
    this.count = count;
    this.size = Math.ceil(count / LANES);
    this.words = count <= LANES ? batches[0].words : states.subarray(first * width, (first + count) * width);
    for (let i = 0; i < this.size; i++) {
      if (i === batches.length) batches.push(new Batch(width));
      batches[i].load(states, first + LANES * i, Math.min(LANES, count - LANES * i));
      this.lanes[i] = batches[i].lanes;
    }
  }

  copy(position: number, into: Packed): Packed {
    return this.batches[position >>> 5].copy(position & 31, into);
  }
}
