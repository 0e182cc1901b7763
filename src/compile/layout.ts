// Where each variable lies in a packed state.
import { SetType } from "../model/collections/collection-types.ts";
import { ListedEntries } from "../model/collections/entries.ts";
import { SpecError } from "../model/errors.ts";
import { LIMITS } from "../model/limits.ts";
import type { System } from "../model/system.ts";
import {
  ArrayType,
  EnumType,
  IntType,
  mentions,
  OpenType,
  RecordType,
  UnionType,
  type ValueType,
} from "../model/value-types.ts";
import { show } from "../model/values.ts";
import { TERM_BITS } from "./values/term-store.ts";
import { TypedIds } from "./values/typed-ids.ts";
import type { ValuePool } from "./values/value-pool.ts";

/** A state: every slot's code, packed into 32-bit words. */
export type Packed = Int32Array;

const MEMBER = new EnumType([false, true]);

function holdsObjects(type: ValueType): boolean {
  return mentions(type, (part) => !(part instanceof EnumType || part instanceof IntType || part instanceof UnionType));
}

/** The smallest part of a state that can be read or written. It never straddles two words. */
export class Slot {
  readonly kind = "slot";
  /** A ranked slot holds its value's rank. Any other holds an id from the pool. */
  readonly ranked: boolean;
  readonly bits: number;
  readonly mask: number;
  word = 0;
  shift = 0;
  /** Whether it is ranked and holds no arrays, records or collections. */
  readonly primitive: boolean;

  constructor(
    readonly index: number,
    readonly path: string,
    readonly type: ValueType,
    private readonly pool: ValuePool,
    private readonly ids: TypedIds,
  ) {
    this.ranked = type.size <= 2 ** TERM_BITS && type.distinct;
    this.bits = this.ranked ? 32 - Math.clz32(type.size - 1) : TERM_BITS;
    this.mask = 2 ** this.bits - 1;
    this.primitive = this.ranked && !holdsObjects(type);
  }

  /** -1 for a value outside the domain. */
  encode(value: unknown): number {
    return this.ranked ? this.type.rank(value) : this.ids.idOf(this.type, value);
  }

  decode(code: number): unknown {
    if (this.ranked) return this.type.at(code);
    return this.type instanceof OpenType ? this.pool.valueOf(code) : this.type.admit(this.pool.valueOf(code));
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
  /** Its position in `Layout.sets`. */
  readonly index: number;
  readonly type: SetType;
  readonly slots: readonly Slot[];
  readonly segments: Segment[];
  /** Whether its members are no arrays, records or collections. */
  readonly primitive: boolean;
}

/** Consecutive members of a set, which lie side by side in one word. */
export interface Segment {
  readonly word: number;
  readonly shift: number;
  readonly firstRank: number;
  count: number;
  mask: number;
}

/** Whether any of the slots has one of the codes. */
export interface SlotSearch {
  readonly slots: readonly Slot[];
  readonly codes: readonly number[];
}

export type Place = Slot | Group | Members;

/** A set with more than `mostBits` possible members is one slot. */
function slotCount(type: ValueType, mostBits: number): number {
  if (type instanceof RecordType) return type.parts.reduce((count, part) => count + slotCount(part, mostBits), 0);
  if (type instanceof ArrayType) return type.length * Math.max(1, slotCount(type.element, mostBits));
  return type instanceof SetType && type.element.size <= mostBits ? type.element.size : 1;
}

function segmentsOf(slots: readonly Slot[]): Segment[] {
  const segments: Segment[] = [];
  for (const [rank, { word, shift }] of slots.entries()) {
    if (segments.at(-1)?.word !== word) segments.push({ word, shift, firstRank: rank, count: 0, mask: 0 });
    const last = segments[segments.length - 1];
    last.count++;
    last.mask |= 1 << shift;
  }
  return segments;
}

export function slotsOf(place: Place): readonly Slot[] {
  if (place.kind === "slot") return [place];
  return place.kind === "members" ? place.slots : [...place.parts.values()].flatMap(slotsOf);
}

export class Layout {
  readonly root: Group;
  readonly slots: Slot[] = [];
  readonly sets: Members[] = [];
  readonly ids: TypedIds;
  private readonly mostBits: number;
  /** Words in a state. */
  readonly width: number;

  constructor(
    system: System,
    readonly pool: ValuePool,
  ) {
    this.ids = new TypedIds(pool);
    this.mostBits = slotCount(system.state, LIMITS.elements) <= LIMITS.variables ? LIMITS.elements : 0;
    const count = slotCount(system.state, this.mostBits);
    if (count > LIMITS.variables) {
      throw new SpecError(
        `the state has ${count} variables, counting array elements, over the limit of ${LIMITS.variables}. For a sparse table use mapOf.`,
        system.site,
      );
    }
    this.root = this.place("", system.state) as Group;
    this.width = this.pack();
    for (const { slots, segments } of this.sets) segments.push(...segmentsOf(slots));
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
      const { element } = place.type;
      const members = place.slots.flatMap((slot, rank) => (slot.read(state) === 1 ? [element.at(rank)] : []));
      return place.type.wrap(new ListedEntries(element, members));
    }
    const entries = [...place.parts].map(([key, part]) => [key, this.decode(state, part)] as const);
    return Object.freeze(
      place.type instanceof ArrayType ? entries.map(([, held]) => held) : Object.fromEntries(entries),
    );
  }

  private slot(path: string, type: ValueType): Slot {
    const slot = new Slot(this.slots.length, path, type, this.pool, this.ids);
    this.slots.push(slot);
    return slot;
  }

  private place(path: string, type: ValueType): Place {
    const parts = new Map<string, Place>();
    if (type instanceof RecordType) {
      for (const [name, field] of type.fields) parts.set(name, this.place(path ? `${path}.${name}` : name, field));
    } else if (type instanceof ArrayType) {
      for (let i = 0; i < type.length; i++) parts.set(String(i), this.place(`${path}[${i}]`, type.element));
    } else if (type instanceof SetType && type.element.size <= this.mostBits) {
      const member = (_: unknown, rank: number) => this.slot(`${path}.has(${show(type.element.at(rank))})`, MEMBER);
      const slots = Array.from({ length: type.element.size }, member);
      const set: Members = {
        kind: "members",
        path,
        index: this.sets.length,
        type,
        slots,
        segments: [],
        primitive: !holdsObjects(type.element),
      };
      this.sets.push(set);
      return set;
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
