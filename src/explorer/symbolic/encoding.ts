// Gives each bit of a state its variables in the decision diagrams.
import type { Interpreter } from "../../compile/interpreter.ts";
import type { Packed, Slot } from "../../compile/layout.ts";
import { type Site, SpecError } from "../../model/errors.ts";
import { Bdds, type BitSet, type Relation } from "./bdds.ts";
import { type Bdd, EMPTY, FULL } from "./node-table.ts";
import { orderOfSlots } from "./variable-order.ts";

/** The symbolic engine cannot check this spec. Another engine may. */
export class Unsuitable extends SpecError {
  constructor(
    readonly reason: string,
    site: Site,
  ) {
    super(`the symbolic engine cannot be used: ${reason}`, site);
  }
}

/** Operations recurse once for each bit. */
const MOST_BITS = 1200;
/** Spare bits, for the location of an automaton. */
export const LOCATION_BITS = 12;

/** Some bits read as a number, the least significant first. */
export type Field = readonly number[];

/** States as assignments to the bits of decision diagrams. */
export class Encoding {
  readonly bdds: Bdds;
  readonly location: Field;
  private readonly fields: readonly Field[];
  /** For each bit of a state, where it lies in the packed words. */
  private readonly positions: number[] = [];

  constructor(readonly interpreter: Interpreter) {
    const { layout, system, memory } = interpreter;
    const open = layout.slots.find(({ ranked }) => !ranked);
    if (open)
      throw new Unsuitable(`variable ${open.path} has an open value(…) domain, or more than 2^30 values`, system.site);
    this.fields = layout.slots.map(({ bits, word, shift }) =>
      Array.from({ length: bits }, (_, bit) => this.positions.push(32 * word + shift + bit) - 1),
    );
    const { length } = this.positions;
    if (length > MOST_BITS)
      throw new Unsuitable(`a state has ${length} bits, over its limit of ${MOST_BITS}`, system.site);
    this.location = Array.from({ length: LOCATION_BITS }, (_, bit) => length + bit);
    const order = orderOfSlots(interpreter).flatMap((slot) => this.fieldOf(slot).toReversed());
    this.bdds = new Bdds([...this.location, ...order], memory);
  }

  fieldOf(slot: Slot): Field {
    return this.fields[slot.index];
  }

  bitsOf(slots: Iterable<Slot>): BitSet {
    return this.bdds.bitSet([...slots].flatMap((slot) => this.fieldOf(slot)));
  }

  /** The literals that give a field this value, now or after a step. */
  literals(field: Field, code: number, after = false): number[] {
    return field.map((bit, i) => 4 * bit + 2 * Number(after) + ((code >>> i) & 1));
  }

  /** The states that agree with `state` on these slots. */
  like(state: Packed, slots: Iterable<Slot> = this.interpreter.layout.slots): Bdd {
    return this.bdds.cube([...slots].flatMap((slot) => this.literals(this.fieldOf(slot), slot.read(state))));
  }

  /** The steps that leave these bits as they are. */
  unchanged(bits: readonly number[]): Bdd {
    const { bdds } = this;
    const bottomUp = bits.toSorted((a, b) => bdds.table.levelOf[2 * b] - bdds.table.levelOf[2 * a]);
    return bdds.all(
      bottomUp.map((bit) => bdds.or(bdds.cube([4 * bit, 4 * bit + 2]), bdds.cube([4 * bit + 1, 4 * bit + 3]))),
    );
  }

  /** The same steps, stated for more bits. */
  widened({ bdd, written }: Relation, wider: BitSet): Bdd {
    return this.bdds.and(bdd, this.unchanged(wider.bits.filter((bit) => written.has[bit] === 0)));
  }

  /** Every state whose codes are all within their domains. */
  everyState(): Bdd {
    const { bdds } = this;
    const below = (field: Field, size: number): Bdd =>
      size === 2 ** field.length
        ? FULL
        : field.reduce(
            (less, bit, i) =>
              (size >>> i) & 1 ? bdds.or(bdds.cube([4 * bit]), less) : bdds.and(bdds.cube([4 * bit]), less),
            EMPTY,
          );
    return bdds.all(this.interpreter.layout.slots.map((slot) => below(this.fieldOf(slot), slot.type.size)));
  }

  /** One member of a set, as a set. */
  one(states: Bdd, spare: Field): Bdd {
    const ones = new Set(this.bdds.pick(states));
    return this.bdds.cube([...this.positions.keys(), ...spare].map((bit) => 4 * bit + Number(ones.has(bit))));
  }

  /** One member of a set. */
  pick(states: Bdd): Packed {
    const state = new Int32Array(this.interpreter.layout.width);
    for (const bit of this.bdds.pick(states)) {
      if (bit < this.positions.length) state[this.positions[bit] >>> 5] |= 1 << this.positions[bit];
    }
    return state;
  }

  count(states: Bdd): bigint {
    return this.bdds.count(states, this.positions.length);
  }
}
