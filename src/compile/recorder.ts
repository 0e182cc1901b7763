import { someHas } from "./array-searches.ts";
import type { DerivedBits } from "./diagrams/derived-bits.ts";
import { type Branch, PackedSource } from "./interpreter.ts";
import type { Packed, Slot } from "./layout.ts";

/** A state that notes what one run of a function asks of it. That is the run's path in a diagram. */
export class Recorder extends PackedSource {
  /** Every slot that the answer may depend on. */
  readonly reads = new Set<Slot>();
  readsValue = false;
  /** The slots and the derived bits that were asked for, in order. */
  private readonly asked = new Set<Slot | number>();

  constructor(
    state: Packed,
    private readonly derived: DerivedBits,
  ) {
    super(state);
  }

  override code(slot: Slot): number {
    this.asked.add(slot);
    this.reads.add(slot);
    this.readsValue ||= !slot.ranked;
    return slot.read(this.state);
  }

  someHas(slots: readonly Slot[], codes: readonly number[]): boolean {
    const bit = this.derived.bitFor({ slots, codes });
    if (bit === undefined) return slots.some((slot) => codes.includes(this.code(slot)));
    this.asked.add(bit);
    for (const slot of slots) this.reads.add(slot);
    return someHas(this.state, { slots, codes });
  }

  /** Whether some state on this path already has every value that a branch writes. */
  mayIdle({ writes }: Branch): boolean {
    for (const [slot, code] of writes) if (this.asked.has(slot) && slot.read(this.state) !== code) return false;
    return true;
  }

  /** The bits that were read, in order, less those that the size of their domain already decides. */
  bits(): number[] {
    const bits: number[] = [];
    for (const slot of this.asked) {
      if (typeof slot === "number") {
        bits.push(slot);
        continue;
      }
      const code = slot.read(this.state);
      for (let bit = slot.bits - 1; bit >= 0; bit--) {
        const withBitSet = ((code >>> bit) | 1) << bit;
        if (!slot.ranked || withBitSet < slot.type.size) bits.push(slot.word * 32 + slot.shift + bit);
      }
    }
    return bits;
  }
}
