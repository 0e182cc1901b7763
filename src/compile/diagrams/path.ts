// The bits of a state that one walk of the trees depended on. They are its path in a diagram.
import type { Observer } from "../frame.ts";
import type { Packed, Slot, SlotSearch } from "../layout.ts";
import type { DerivedBits } from "./derived-bits.ts";

/** A longer path is seldom shared by the states of a batch. More lets wider functions be diagrams, and costs more. */
const MOST_BITS = 64;

export class Path implements Observer {
  /** In order, less those that the size of their domain already decides. */
  readonly bits: number[] = [];
  /** False once the walk has read too many bits, or an id from the pool other than a variable's first. The path ends there. */
  whole = true;
  private readonly asked = new Set<Slot | number>();

  constructor(
    private readonly state: Packed,
    private readonly derived: DerivedBits,
    /** The state in which each variable has its first value. */
    private readonly first: Packed,
    private readonly guardsOnly: boolean,
  ) {}

  enabled(): void {
    this.whole &&= !this.guardsOnly;
  }

  read(slot: Slot): void {
    if (!this.whole || this.asked.has(slot)) return;
    this.whole = this.bits.length < MOST_BITS;
    this.asked.add(slot);
    const code = slot.read(this.state);
    if (!slot.ranked) {
      const first = slot.read(this.first);
      const bit = this.derived.bitFor({ slots: [slot], codes: [first] });
      if (bit !== undefined) this.bits.push(bit);
      this.whole &&= bit !== undefined && code === first;
      return;
    }
    for (let bit = slot.bits - 1; bit >= 0; bit--) {
      const withBitSet = ((code >>> bit) | 1) << bit;
      if (withBitSet < slot.type.size) this.bits.push(slot.word * 32 + slot.shift + bit);
    }
  }

  search(search: SlotSearch): void {
    const bit = this.derived.bitFor(search);
    if (bit === undefined) {
      for (const slot of search.slots) {
        this.read(slot);
        if (search.codes.includes(slot.read(this.state))) return;
      }
    } else if (this.whole && !this.asked.has(bit)) {
      this.asked.add(bit);
      this.bits.push(bit);
    }
  }

  /** Whether some state on this path already has every value that one of these branches writes. */
  mayIdle(effects: Int32Array, branches: number): boolean {
    const { state } = this;
    const known = new Int32Array(state.length);
    for (const slot of this.asked) if (typeof slot !== "number") known[slot.word] |= slot.mask << slot.shift;
    for (let at = 0; at < 2 * branches * state.length; at += 2 * state.length) {
      if (
        known.every((mask, word) => ((state[word] ^ effects[at + 2 * word + 1]) & ~effects[at + 2 * word] & mask) === 0)
      )
        return true;
    }
    return false;
  }
}
