import { ArrayType, IntType } from "../model/value-types.ts";
import { type Group, type Layout, type Packed, type Place, slotsOf } from "./layout.ts";
import { refuse } from "./user-code.ts";
import { isSniffed } from "./views.ts";

/** A prototype that is reached only by a wrong key, so that right keys cost nothing. */
function refusingUnknownKeys(prototype: object): object {
  return new Proxy(Object.create(prototype), {
    get: (target, key, receiver) =>
      key in target || isSniffed(key) ? Reflect.get(target, key, receiver) : refuse(`unknown key ${String(key)}`),
  });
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

for (const name of Reflect.ownKeys(Array.prototype)) {
  if (name === "length") continue;
  const method = Object.hasOwn(LOOPS, name) ? Reflect.get(LOOPS, name) : Reflect.get(Array.prototype, name);
  Object.defineProperty(Row.prototype, name, { value: method });
}
Object.setPrototypeOf(Row.prototype, refusingUnknownKeys(Array.prototype));

const RECORD_PROTOTYPE: object = refusingUnknownKeys(Object.prototype);

type Decoder = (state: Packed) => unknown;

/** Values of a group of at most this many bits are all kept. */
const TABLED_BITS = 16;

/**
 * Decodes states into real frozen arrays and records, for the functions that read too much to be learned.
 * A wrong key or a write still throws, and the caller then runs the function on views to say what it was.
 */
export function plainDecoder(layout: Layout): Decoder {
  const decoderOf = (place: Place): Decoder => {
    if (place.kind === "slot") return (state) => place.decode(place.read(state));
    return remembering(place, place.kind === "members" ? (state) => layout.decode(state, place) : groupDecoder(place));
  };

  const groupDecoder = ({ type, parts }: Group): Decoder => {
    const places = [...parts.values()];
    // Generated, so that each value is made in one shape. An assignment would consult the slow prototype.
    const values = places.map((part, i) => {
      if (part.kind !== "slot" || !part.ranked) return `decoders[${i}](state)`;
      const code = `((state[${part.word}] >>> ${part.shift}) & ${part.mask})`;
      return part.type instanceof IntType ? `${code} + ${part.type.min}` : `places[${i}].type.at(${code})`;
    });
    const fields = [...parts.keys()].map((key, i) => `[${JSON.stringify(key)}] = ${values[i]};`);
    const inOneCall = values.length > 1 && values.length < 1000;
    const row = inOneCall ? `new Row(${values})` : `Object.setPrototypeOf([${values}], Row.prototype)`;
    const source =
      type instanceof ArrayType
        ? `return (state) => Object.freeze(${row});`
        : `let state;
           class Fields { ${fields.join("\n")} }
           delete Fields.prototype.constructor;
           Object.setPrototypeOf(Fields.prototype, prototype);
           return (given) => { state = given; return Object.freeze(new Fields()); };`;
    const make = new Function("decoders", "places", "Row", "prototype", source);
    return make(places.map(decoderOf), places, Row, RECORD_PROTOTYPE);
  };

  return groupDecoder(layout.root);
}

/** Reuses a value while the bits of its place are unchanged, and keeps every value of a small place. */
function remembering(place: Place, decode: Decoder): Decoder {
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
