import { SpecError } from "../model/errors.ts";
import { DomainSet } from "../model/finite-set.ts";
import { LIMITS } from "../model/limits.ts";
import type { System } from "../model/system.ts";
import { ArrayType, EnumType, OpenType, OUTSIDE, RecordType, SetType, type ValueType } from "../model/value-types.ts";
import { show } from "../model/values.ts";
import { TERM_BITS } from "./values/term-store.ts";
import { Unstorable, type ValuePool } from "./values/value-pool.ts";

/** A state: every slot's code, packed into 32-bit words. */
export type Packed = Int32Array;

const CACHED_VALUES = 4096;
const MEMBER = new EnumType([false, true]);

/** The smallest part of a state that can be read or written. It never straddles two words. */
export class Slot {
  readonly kind = "slot";
  /** A ranked slot holds its value's rank. Any other holds an id from the pool. */
  readonly ranked: boolean;
  readonly bits: number;
  readonly mask: number;
  word = 0;
  shift = 0;
  private decoded: Map<number, unknown> | null = null;

  constructor(
    readonly index: number,
    readonly path: string,
    readonly type: ValueType,
    private readonly pool: ValuePool,
  ) {
    this.ranked = type.size <= 2 ** TERM_BITS && type.distinct;
    this.bits = this.ranked ? 32 - Math.clz32(type.size - 1) : TERM_BITS;
    this.mask = 2 ** this.bits - 1;
  }

  /** -1 for a value outside the domain. */
  encode(value: unknown): number {
    if (this.ranked) return this.type.rank(value);
    const open = this.type instanceof OpenType;
    const admitted = open ? value : this.type.admit(value);
    try {
      return admitted === OUTSIDE ? -1 : this.pool.idOf(admitted, !open);
    } catch (thrown) {
      if (thrown instanceof Unstorable) return -1;
      throw thrown;
    }
  }

  decode(code: number): unknown {
    if (this.ranked) return this.type.at(code);
    if (this.type instanceof OpenType) return this.pool.valueOf(code);
    this.decoded ??= new Map();
    if (this.decoded.size >= CACHED_VALUES) this.decoded.clear();
    if (!this.decoded.has(code)) this.decoded.set(code, this.type.admit(this.pool.valueOf(code)));
    return this.decoded.get(code);
  }

  read(words: Int32Array, offset = 0): number {
    return (words[offset + this.word] >>> this.shift) & this.mask;
  }

  write(words: Int32Array, code: number, offset = 0): void {
    const at = offset + this.word;
    words[at] = (words[at] & ~(this.mask << this.shift)) | (code << this.shift);
  }
}

/** An array or a record. Its parts are read and written one by one. */
export interface Group {
  readonly kind: "group";
  readonly path: string;
  readonly type: ArrayType | RecordType;
  readonly parts: ReadonlyMap<string, Place>;
}

/** A set, with one slot for each possible element. */
export interface Members {
  readonly kind: "members";
  readonly path: string;
  readonly type: SetType;
  readonly slots: readonly Slot[];
}

export type Place = Slot | Group | Members;

function slotCount(type: ValueType): number {
  if (type instanceof RecordType) return type.parts.reduce((count, part) => count + slotCount(part), 0);
  if (type instanceof ArrayType) return type.length * Math.max(1, slotCount(type.element));
  return type instanceof SetType ? type.element.size : 1;
}

export function slotsOf(place: Place): readonly Slot[] {
  if (place.kind === "slot") return [place];
  return place.kind === "members" ? place.slots : [...place.parts.values()].flatMap(slotsOf);
}

/** Where each variable lies in a packed state. */
export class Layout {
  readonly root: Group;
  readonly slots: Slot[] = [];
  /** Words in a state. */
  readonly width: number;

  constructor(
    system: System,
    readonly pool: ValuePool,
  ) {
    const count = slotCount(system.state);
    if (count > LIMITS.variables) {
      const counting = "counting array elements and the possible elements of sets";
      throw new SpecError(
        `the state has ${count} variables, ${counting}, over the limit of ${LIMITS.variables}`,
        system.site,
      );
    }
    this.root = this.place("", system.state) as Group;
    this.width = this.pack();
  }

  /** The state in which every variable has its domain's first value. */
  first(): Packed {
    const state = new Int32Array(this.width);
    for (const slot of this.slots) if (!slot.ranked) slot.write(state, slot.encode(slot.type.first()));
    return state;
  }

  /** The value of a place, as frozen plain data. */
  decode(state: Packed, place: Place = this.root): unknown {
    if (place.kind === "slot") return place.decode(place.read(state));
    if (place.kind === "members") {
      const ranks: number[] = [];
      for (let rank = 0; rank < place.slots.length; rank++) if (place.slots[rank].read(state) === 1) ranks.push(rank);
      return DomainSet.of(place.type.element, ranks);
    }
    const entries = [...place.parts].map(([key, part]) => [key, this.decode(state, part)] as const);
    return Object.freeze(
      place.type instanceof ArrayType ? entries.map(([, held]) => held) : Object.fromEntries(entries),
    );
  }

  private slot(path: string, type: ValueType): Slot {
    const slot = new Slot(this.slots.length, path, type, this.pool);
    this.slots.push(slot);
    return slot;
  }

  private place(path: string, type: ValueType): Place {
    const parts = new Map<string, Place>();
    if (type instanceof RecordType) {
      for (const [name, field] of type.fields) parts.set(name, this.place(path ? `${path}.${name}` : name, field));
    } else if (type instanceof ArrayType) {
      for (let i = 0; i < type.length; i++) parts.set(String(i), this.place(`${path}[${i}]`, type.element));
    } else if (type instanceof SetType) {
      const member = (_: unknown, rank: number) => this.slot(`${path}.has(${show(type.element.at(rank))})`, MEMBER);
      return { kind: "members", path, type, slots: Array.from({ length: type.element.size }, member) };
    } else {
      return this.slot(path, type);
    }
    return { kind: "group", path, type, parts };
  }

  /** Puts the widest slots first, each into the first word with room. */
  private pack(): number {
    const used = [0];
    let word = 0;
    let bits = 32;
    for (const slot of this.slots.toSorted((a, b) => b.bits - a.bits)) {
      if (slot.bits < bits) [word, bits] = [0, slot.bits];
      while ((used[word] ?? 0) + bits > 32) word++;
      slot.word = word;
      slot.shift = used[word] ?? 0;
      used[word] = slot.shift + bits;
    }
    return used.length;
  }
}

export function sameState(a: Int32Array, at: number, b: Packed): boolean {
  for (let word = 0; word < b.length; word++) if (a[at + word] !== b[word]) return false;
  return true;
}
