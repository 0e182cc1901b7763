// Stores a hash of each state in its place.
import type { XXHashAPI } from "xxhash-wasm";
import type { Interpreter } from "../../compile/interpreter.ts";
import { Region } from "../../compile/memory.ts";
import type { Reduction } from "../explicit/search.ts";

/** Stores the 64-bit xxHash of a state, or of its `inner` key. Two states with one hash lose one of them. */
export function fingerprintReduction(
  { layout, memory }: Interpreter,
  { h64Raw }: XXHashAPI,
  inner: Reduction | null,
): Reduction {
  const state = new Int32Array(layout.width);
  const bytes = new Uint8Array(state.buffer);
  const hash = new BigUint64Array(1);
  const halves = new Int32Array(hash.buffer);
  const keys = new Region<Int32Array>(Int32Array, memory);
  return {
    width: 2,
    keysAreStates: false,
    keysOf(states, count) {
      const source = inner?.keysOf(states, count) ?? states;
      const target = keys.ensure(2 * count);
      for (let i = 0; i < count; i++) {
        for (let word = 0; word < state.length; word++) state[word] = source[i * state.length + word];
        hash[0] = h64Raw(bytes);
        target[2 * i] = halves[0];
        target[2 * i + 1] = halves[1];
      }
      return target;
    },
    verify: inner?.verify,
    isThorough: inner?.isThorough,
  };
}

/** The birthday bound on the chance that two of this many states share a hash. */
export function missProbability(states: number): number {
  return Math.min(1, (states * (states - 1)) / 2 ** 65);
}
