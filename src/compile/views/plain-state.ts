// The state as real frozen arrays and records, for the functions that read too much to be learned. A wrong key or a
// write still throws, through a prototype that only those reach. Code that looks at prototypes could tell them from
// plain data, so such code is never given them.
import { ArrayType, IntType, type ValueType } from "../../model/value-types.ts";
import { KIND } from "../../model/values.ts";
import { type Group, type Packed, type Place, slotsOf } from "../layout.ts";
import { abort, Detour, refuse } from "../user-code.ts";
import { HANDLE } from "../values/value-pool.ts";
import { BitEntries, FixedBits } from "./bit-entries.ts";
import type { Decoder } from "./decoder.ts";
import { checkMissing, isSniffed } from "./plain-values.ts";
import { Position } from "./stored.ts";

/** Immutable.js asks this just before it compares prototypes. */
export const ASKS_FOR_KIND = new Detour();

/** `onMissing` is told of each key that a plain object or array would lack. */
function guarding(like: object, onMissing: (key: string | symbol) => void): object {
  const guard = new Proxy(Object.create(like), {
    get(target, key, receiver) {
      if (key === Symbol.toStringTag && like === Object.prototype) abort(ASKS_FOR_KIND);
      if (!(key in target) && !isSniffed(key)) onMissing(key);
      return Reflect.get(target, key, receiver);
    },
  });
  const own: PropertyDescriptorMap = { [HANDLE]: { value: undefined }, [KIND]: { value: "record" } };
  if (like === Array.prototype) {
    for (const name of Reflect.ownKeys(like))
      own[name] = { value: Reflect.get(Object.hasOwn(LOOPS, name) ? LOOPS : like, name) };
    delete own.length;
  }
  return Object.create(guard, own);
}

type Visit<R> = (item: unknown, index: number, row: Row) => R;

/** The built-in methods take a slow path on any other prototype, so the usual ones are plain loops here. */
class Row extends Array<unknown> {}

const LOOPS = {
  indexOf(this: Row, wanted: unknown, from?: number): number {
    if (from !== undefined) return Array.prototype.indexOf.call(this, wanted, from);
    for (let i = 0; i < this.length; i++) if (this[i] === wanted) return i;
    return -1;
  },
  includes(this: Row, wanted: unknown, from?: number): boolean {
    if (from !== undefined || Number.isNaN(wanted)) return Array.prototype.includes.call(this, wanted, from);
    return this.indexOf(wanted) >= 0;
  },
  some(this: Row, test: Visit<unknown>, self?: unknown): boolean {
    for (let i = 0; i < this.length; i++) if (test.call(self, this[i], i, this)) return true;
    return false;
  },
  every(this: Row, test: Visit<unknown>, self?: unknown): boolean {
    for (let i = 0; i < this.length; i++) if (!test.call(self, this[i], i, this)) return false;
    return true;
  },
  map(this: Row, change: Visit<unknown>, self?: unknown): unknown[] {
    const changed = [];
    for (let i = 0; i < this.length; i++) changed.push(change.call(self, this[i], i, this));
    return changed;
  },
  filter(this: Row, test: Visit<unknown>, self?: unknown): unknown[] {
    const kept = [];
    for (let i = 0; i < this.length; i++) if (test.call(self, this[i], i, this)) kept.push(this[i]);
    return kept;
  },
  reduce(this: Row, fold: (...args: unknown[]) => unknown, ...initial: unknown[]): unknown {
    if (this.length === 0) return Reflect.apply(Array.prototype.reduce, this, [fold, ...initial]);
    let total = initial.length > 0 ? initial[0] : this[0];
    for (let i = initial.length > 0 ? 0 : 1; i < this.length; i++) total = fold(total, this[i], i, this);
    return total;
  },
};

const refuseKey = (key: string | symbol): never => refuse(`unknown key ${String(key)}`);
const RECORD_PROTOTYPE: object = guarding(Object.prototype, refuseKey);
Object.setPrototypeOf(Row.prototype, guarding(Array.prototype, refuseKey));
Reflect.deleteProperty(Row.prototype, "constructor");

const prototypes = new WeakMap<ValueType, { array: object; record: object }>();

/** Finishes a record or an array inside one variable. */
export function guarded(value: object, declared: ValueType | null): object {
  if (declared === null) return Object.freeze(value);
  const both = prototypes.get(declared) ?? {
    array: guarding(Array.prototype, (key) => checkMissing(key, declared, true)),
    record: guarding(Object.prototype, (key) => checkMissing(key, declared, false)),
  };
  prototypes.set(declared, both);
  return Object.freeze(Object.setPrototypeOf(value, Array.isArray(value) ? both.array : both.record));
}

export type Decode = (state: Packed) => unknown;

/** Values of a place of at most this many bits are all kept. More trades memory for fewer decodings. */
const TABLED_BITS = 12;

const compiled = new WeakMap<Group, (...parts: unknown[]) => Decode>();

/** Generated, so that each value is made in one shape. An assignment would consult the slow prototype. */
function compile({ type, parts }: Group): (...parts: unknown[]) => Decode {
  const values = [...parts.values()].map((part, i) => {
    if (part.kind !== "slot" || !part.primitive) return `decoders[${i}](state)`;
    const code = `((state[${part.word}] >>> ${part.shift}) & ${part.mask})`;
    return part.type instanceof IntType ? `${code} + ${part.type.min}` : `places[${i}].type.at(${code})`;
  });
  const fields = [...parts.keys()].map((key, i) => `[${JSON.stringify(key)}] = ${values[i]};`);
  const inOneCall = values.length > 1 && values.length < 1000;
  const row = inOneCall ? `new Row(${values})` : `Object.setPrototypeOf([${values}], Row.prototype)`;
  const source =
    type instanceof ArrayType
      ? `return (decoders, places, freezes) => (state) => freezes ? Object.freeze(${row}) : ${row};`
      : `let state, decoders, places;
         class Fields { ${fields.join("\n")} }
         delete Fields.prototype.constructor;
         Object.setPrototypeOf(Fields.prototype, prototype);
         return (ownDecoders, ownPlaces, freezes) => (given) => {
           state = given; decoders = ownDecoders; places = ownPlaces;
           return freezes ? Object.freeze(new Fields()) : new Fields();
         };`;
  return new Function("Row", "prototype", source)(Row, RECORD_PROTOTYPE);
}

/** What it has decoded stays alive as long as it does. Freezing takes longer than all the rest. */
export function plainDecoder(decoder: Decoder, freezes: boolean): Decode {
  const { root, width } = decoder.operations.layout;
  const decoderOf = (place: Place): Decode | null => {
    if (place.kind === "slot" && place.primitive) return null;
    const position = new Position();
    if (place.kind === "slot")
      return remembering(place, (state) => decoder.slotValue(place, place.read(state), position));
    if (place.kind === "members")
      return remembering(place, (state) =>
        place.type.wrap(new BitEntries(new FixedBits(place, decoder, position, state.slice(0, width)))),
      );
    const make = compiled.get(place) ?? compile(place);
    compiled.set(place, make);
    const places = [...place.parts.values()];
    return remembering(place, make(places.map(decoderOf), places, freezes));
  };
  return decoderOf(root) as Decode;
}

/** Reuses a value while the bits of its place are unchanged, and keeps every value of a small place. */
function remembering(place: Place, decode: Decode): Decode {
  const masks = new Map<number, number>();
  for (const { word, mask, shift } of slotsOf(place)) masks.set(word, (masks.get(word) ?? 0) | (mask << shift));
  const words = Int32Array.from(masks.keys());
  const bits = Int32Array.from(masks.values());
  const shift = 31 - Math.clz32(bits[0] & -bits[0]);
  if (words.length === 1 && bits[0] >>> shift < 2 ** TABLED_BITS) {
    const table: unknown[] = new Array((bits[0] >>> shift) + 1);
    return (state) => {
      const key = (state[words[0]] & bits[0]) >>> shift;
      table[key] ??= decode(state);
      return table[key];
    };
  }
  const seen = new Int32Array(words.length);
  let last: unknown;
  return (state) => {
    for (let i = 0; i < words.length; i++) {
      const now = state[words[i]] & bits[i];
      if (now !== seen[i]) last = undefined;
      seen[i] = now;
    }
    last ??= decode(state);
    return last;
  };
}
