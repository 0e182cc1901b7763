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
  private guardsOnly = false;
  /** A mask of the slots that have been read. */
  private readonly known: Int32Array;

  constructor(
    private readonly state: Packed,
    private readonly derived: DerivedBits,
    /** The state in which each variable has its first value. */
    private readonly first: Packed,
  ) {
    this.known = new Int32Array(state.length);
  }

  start(guardsOnly: boolean): void {
    this.guardsOnly = guardsOnly;
    this.whole = true;
    this.bits.length = 0;
    this.known.fill(0);
  }

  enabled(): void {
    this.whole &&= !this.guardsOnly;
  }

  read(slot: Slot): void {
    if (!this.whole || slot.bits === 0 || slot.read(this.known) !== 0) return;
    this.whole = this.bits.length < MOST_BITS;
    slot.write(this.known, slot.mask);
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
    } else if (this.whole && !this.bits.includes(bit)) this.bits.push(bit);
  }

  /** Whether some state on this path already has every value that one of these branches writes. */
  mayIdle(effects: Int32Array, branches: number): boolean {
    const { state, known } = this;
    for (let at = 0; at < 2 * branches * state.length; at += 2 * state.length) {
      let changed = 0;
      for (let word = 0; word < state.length; word++)
        changed |= (state[word] ^ effects[at + 2 * word + 1]) & ~effects[at + 2 * word] & known[word];
      if (changed === 0) return true;
    }
    return false;
  }
}
