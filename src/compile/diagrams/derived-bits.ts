// Words after a packed state, whose bits each say whether one of some slots has one of some codes. A diagram tests such
// a bit where reading an array's elements in turn would give it exponentially many paths, and to tell whether a
// collection is still empty.
import type { SlotSearch } from "../layout.ts";
import { type Batch, DERIVED_WORDS, LANES } from "./batch.ts";

/** Shorter arrays have few paths anyway, and more codes would take too long on every batch. */
const FEWEST_SLOTS = 5;
const MOST_CODES = 8;

export class DerivedBits {
  private readonly searches: SlotSearch[] = [];
  private readonly bits = new Map<string, number>();

  constructor(private readonly width: number) {}

  /** The bit that answers a search. A search that gets none never will. */
  bitFor({ slots, codes }: SlotSearch): number | undefined {
    if ((slots[0].ranked && slots.length < FEWEST_SLOTS) || codes.length > MOST_CODES) return undefined;
    const key = `${codes} ${slots[0].index}`;
    if (!this.bits.has(key) && this.searches.length < 32 * DERIVED_WORDS)
      this.bits.set(key, 32 * this.width + this.searches.push({ slots, codes }) - 1);
    return this.bits.get(key);
  }

  /** Sets the words after a state. */
  extend(state: Int32Array): void {
    for (let word = this.width; word < state.length; word++) state[word] = 0;
    for (let i = 0; i < this.searches.length; i++) {
      const { slots, codes } = this.searches[i];
      for (let at = 0; at < slots.length; at++)
        if (codes.includes(slots[at].read(state))) state[this.width + (i >>> 5)] |= 1 << i;
    }
  }

  /** Sets the planes after a batch's own. */
  extendAll({ planes }: Batch): void {
    for (let i = 0; i < this.searches.length; i++) {
      const { slots, codes } = this.searches[i];
      let found = 0;
      for (const { word, shift, bits } of slots) {
        for (let at = 0; at < codes.length; at++) {
          let equal = -1;
          for (let bit = 0; bit < bits; bit++)
            equal &= planes[LANES * word + shift + bit] ^ (((codes[at] >>> bit) & 1) - 1);
          found |= equal;
        }
      }
      planes[LANES * this.width + i] = found;
    }
  }
}
