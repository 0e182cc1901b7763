import type { SlotSearch } from "../layout.ts";
import { type Batch, LANES } from "./batch.ts";

/** Shorter arrays have few paths anyway, and more codes would take too long on every batch. */
const FEWEST_SLOTS = 5;
const MOST_CODES = 8;
const MOST_BITS = 32;

/**
 * One more word after a packed state, whose bits each say whether some element of an array has one of some values.
 * A diagram tests such a bit where reading the elements in turn would give it exponentially many paths.
 */
export class DerivedBits {
  private readonly searches: SlotSearch[] = [];
  private readonly bits = new Map<string, number>();

  constructor(private readonly width: number) {}

  /** The bit that answers a search. A search that gets none never will. */
  bitFor({ slots, codes }: SlotSearch): number | undefined {
    if (slots.length < FEWEST_SLOTS || codes.length > MOST_CODES) return undefined;
    const key = `${codes} ${slots[0].index}`;
    if (!this.bits.has(key) && this.searches.length < MOST_BITS)
      this.bits.set(key, 32 * this.width + this.searches.push({ slots, codes }) - 1);
    return this.bits.get(key);
  }

  /** Sets the word after a state. */
  extend(state: Int32Array): void {
    state[this.width] = this.searches.reduce(
      (word, search, i) => word | (Number(search.slots.some((slot) => search.codes.includes(slot.read(state)))) << i),
      0,
    );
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
