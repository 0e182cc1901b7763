// Generates the inner loops of the explicit search.
import type { Batch } from "../../compile/diagrams/batch.ts";
import { BRANCHES, LEAF_HEAD, MAY_IDLE, SUBJECT } from "../../compile/diagrams/leaves.ts";
import type { SleepSets } from "./sleep-sets.ts";

/** Entries in a thread's cache of recent successors, as a power of two. It should fit the processor's L2 cache. */
export function recentBits(width: number): number {
  return Math.max(6, 16 - (32 - Math.clz32(width - 1)));
}

type Words = Int32Array;

/**
 * The inner loops of the explicit search, generated for one width of state so that their loops over words unroll.
 *
 * The table has 2^bits entries. A state's hash gives its home from the top bits. An entry is the state's index
 * plus one, under a tag made of the hash's other bits, so most mismatches never touch the list of states.
 * An index of all ones is a claim: some thread is about to put a state there.
 */
export interface Kernels {
  /** Appends the successors, less those asleep and most that are their source or in `recent`. Returns the new count. */
  novel(
    hits: Words,
    found: number,
    leaves: Words,
    batch: Batch,
    sleep: SleepSets,
    recent: Words,
    target: { out: Words; arrivals: Uint8Array; count: number },
  ): number;
  /** Writes every successor to `out`, and `subject * 32 + lane` to `origins`. Returns the count. */
  labelled(hits: Words, found: number, leaves: Words, batch: Words, out: Words, origins: Words): number;
  /** Hashes `out[from..to)` and reads each home, so that the cache misses overlap. The result means nothing. */
  touch(out: Words, from: number, to: number, hashes: Words, table: Words, bits: number): number;
  /**
   * Looks up the states at the first `count` of `open`, while other threads do the same, and claims a place for each
   * that is new. `ids` gets the index of those that are found. The others stay in `open` or move to `claims`, as pairs
   * of a position and a place. Returns how many stay, plus `claims.length` times the number of claims.
   */
  claim(
    out: Words,
    from: number,
    open: Words,
    count: number,
    hashes: Words,
    table: Words,
    bits: number,
    states: Words,
    ids: Words,
    claims: Words,
  ): number;
  /** Copies the states of `count` claims to the indices from `first` on. */
  append(out: Words, claims: Words, count: number, states: Words, first: number, ids: Words): void;
  /** Adds what is new, up to `most` states. `ids` gets each index, or -1. Returns the new count. */
  insert(
    out: Words,
    from: number,
    to: number,
    hashes: Words,
    table: Words,
    bits: number,
    states: Words,
    count: number,
    most: number,
    ids: Words,
  ): number;
  /**
   * Enters those of `states[from..to)` whose homes lie in `table[low..high)`, which has none of them. Any that would
   * run past `high` go to `spills` instead, as pairs of a home and an entry. Returns the length of `spills`.
   */
  enter(
    states: Words,
    from: number,
    to: number,
    scratch: Words,
    table: Words,
    bits: number,
    low: number,
    high: number,
    spills: Words,
  ): number;
}

/** Wider states are handled by a loop. More trades time to compile for speed. */
const UNROLLED_WIDTH = 40;

function source(width: number): string {
  const unrolled = width <= UNROLLED_WIDTH;
  const eachWord = (line: (word: string) => string): string =>
    unrolled
      ? Array.from({ length: width }, (_, word) => line(String(word))).join("\n")
      : `for (let word = 0; word < ${width}; word++) { ${line("word")} }`;
  // Offsets stay 32-bit integers, except into the list of states, which can be longer than that.
  const row = (index: string): string => `(Math.imul(${index}, ${width}))`;
  const at = (array: string, base: string, word: string): string => `${array}[(${base} + ${word}) | 0]`;

  // A write that changes nothing is common, and the planes show in which lanes it does, for all of them at once.
  const movingLanes = `
    const group = groupOf[leaves[leaf + ${SUBJECT}]];
    let written = 0;
    ${eachWord((word) => `written |= ~leaves[branch + 2 * ${word}];`)}
    let rest = lanes & ~asleep[group - 1] & ((written | (0 - written)) >> 31);
    if (rest !== 0 && leaves[leaf + ${MAY_IDLE}] !== 0) {
      let moving = 0;
      ${eachWord(
        (word) => `
        for (let bits = ~leaves[branch + 2 * ${word}]; bits !== 0; bits &= bits - 1) {
          const bit = 31 - Math.clz32(bits & (0 - bits));
          moving |= planes[32 * ${word} + bit] ^ ((leaves[branch + 2 * ${word} + 1] << (31 - bit)) >> 31);
        }`,
      )}
      rest &= moving;
    }`;

  const eachSuccessor = (lanes: string, body: (next: (word: string) => string) => string): string => {
    const keep = (word: string): string => (unrolled ? `keep${word}` : "leaves[branch + 2 * word]");
    const set = (word: string): string => (unrolled ? `set${word}` : "leaves[branch + 2 * word + 1]");
    const hoisted = (word: string): string =>
      `const keep${word} = leaves[branch + ${2 * Number(word)}], set${word} = leaves[branch + ${2 * Number(word) + 1}];`;
    return `
      for (let hit = 0; hit < found; hit += 2) {
        const leaf = 0 - hits[hit];
        const lanes = hits[hit + 1];
        const end = leaf + ${LEAF_HEAD} + leaves[leaf + ${BRANCHES}] * ${2 * width};
        for (let branch = leaf + ${LEAF_HEAD}; branch < end; branch += ${2 * width}) {
          ${unrolled ? eachWord(hoisted) : ""}
          ${lanes}
          for (; rest !== 0; rest &= rest - 1) {
            const lane = 31 - Math.clz32(rest & (0 - rest));
            const source = ${row("lane")};
            const target = ${row("count")};
            ${body((word) => `((${at("batch", "source", word)} & ${keep(word)}) | ${set(word)})`)}
          }
        }
      }`;
  };

  /** Leaves the hash of state `i` of an array in `hash`. */
  const hashed = (array: string): string => `
    let hash = 0x2545f491;
    ${eachWord((word) => `hash = Math.imul(hash ^ ${array}[i * ${width} + ${word}], 0x85ebca6b); hash ^= hash >>> 15;`)}
    hash = Math.imul(hash, 0xc2b2ae35);
    hash ^= hash >>> 16;`;

  /** Leaves in `differs` whether `out[i]` is another state than the one at the index `stored`. */
  const compared = `
    let differs = 0;
    ${eachWord((word) => `differs |= states[stored * ${width} + ${word}] ^ out[i * ${width} + ${word}];`)}`;

  return `"use strict";
  const { compareExchange } = Atomics;
  return {
    novel(hits, found, leaves, { words: batch, planes }, { asleep, footprints: { groupOf } }, recent, { out, arrivals, count }) {
      ${eachSuccessor(
        movingLanes,
        (next) => `
        let hash = 0, unseen = 0;
        ${eachWord(
          (word) => `{
          const bits = ${next(word)};
          hash = Math.imul(hash ^ (hash >>> 15) ^ bits, 0x9e3779b1);
          ${at("out", "target", word)} = bits;
        }`,
        )}
        const cached = ${row(`hash >>> ${32 - recentBits(width)}`)};
        ${eachWord(
          (word) => `{
          const bits = ${unrolled ? next(word) : at("out", "target", word)};
          unseen |= bits ^ ${at("recent", "cached", word)};
          ${at("recent", "cached", word)} = bits;
        }`,
        )}
        arrivals[count] = group;
        count = (count + ((unseen | (0 - unseen)) >>> 31)) | 0;`,
      )}
      return count;
    },

    labelled(hits, found, leaves, batch, out, origins) {
      let count = 0;
      ${eachSuccessor(
        "let rest = lanes;",
        (next) => `
        ${eachWord((word) => `${at("out", "target", word)} = ${next(word)};`)}
        origins[count++] = (leaves[leaf + ${SUBJECT}] << 5) | lane;`,
      )}
      return count;
    },

    touch(out, from, to, hashes, table, bits) {
      for (let i = from; i < to; i++) {
        ${hashed("out")}
        hashes[i - from] = hash;
      }
      let sum = 0;
      for (let i = 0; i < to - from; i++) sum |= table[hashes[i] >>> (32 - bits)];
      return sum & 1;
    },

    claim(out, from, open, count, hashes, table, bits, states, ids, claims) {
      const mask = (1 << bits) - 1;
      const visible = Math.min(mask - 1, Math.floor(states.length / ${width})) | 0;
      let left = 0, claimed = 0;
      for (let next = 0; next < count; next++) {
        const i = open[next];
        const hash = hashes[i - from];
        const tag = hash << bits;
        for (let slot = hash >>> (32 - bits); ; slot = (slot + 1) & mask) {
          let entry = table[slot];
          if (entry === 0) entry = compareExchange(table, slot, 0, tag | mask);
          if (entry === 0) {
            claims[2 * claimed] = i;
            claims[2 * claimed++ + 1] = slot;
            break;
          }
          if ((entry & ~mask) !== tag) continue;
          const stored = (entry & mask) - 1;
          if (stored >= visible) { open[left++] = i; break; }
          ${compared}
          if (differs === 0) { ids[i] = stored; break; }
        }
      }
      return left + claims.length * claimed;
    },

    append(out, claims, count, states, first, ids) {
      for (let claim = 0; claim < count; claim++) {
        const i = claims[2 * claim];
        const index = first + claim;
        ${eachWord((word) => `states[index * ${width} + ${word}] = out[i * ${width} + ${word}];`)}
        ids[i] = index;
      }
    },

    insert(out, from, to, hashes, table, bits, states, count, most, ids) {
      const mask = (1 << bits) - 1;
      for (let i = from; i < to; i++) {
        const hash = hashes[i - from];
        const tag = hash << bits;
        let slot = hash >>> (32 - bits);
        let index = -1;
        for (let entry = table[slot]; entry !== 0; slot = (slot + 1) & mask, entry = table[slot]) {
          if ((entry & ~mask) !== tag) continue;
          const stored = (entry & mask) - 1;
          ${compared}
          if (differs === 0) { index = stored; break; }
        }
        if (index < 0 && count < most) {
          ${eachWord((word) => `states[count * ${width} + ${word}] = out[i * ${width} + ${word}];`)}
          index = count++;
          table[slot] = tag | count;
        }
        ids[i] = index;
      }
      return count;
    },

    enter(states, from, to, scratch, table, bits, low, high, spills) {
      let count = 0, spilled = 0, sum = 0;
      for (let i = from; i < to; i++) {
        ${hashed("states")}
        const home = hash >>> (32 - bits);
        scratch[count] = home;
        scratch[count + 1] = (hash << bits) | (i + 1);
        count += (~(home - low) & (home - high)) >>> 31 << 1;
      }
      for (let i = 0; i < count; i += 2) sum |= table[scratch[i]];
      scratch[count] = sum;
      for (let i = 0; i < count; i += 2) {
        let slot = scratch[i];
        while (slot < high && table[slot] !== 0) slot++;
        if (slot < high) table[slot] = scratch[i + 1];
        else for (const word of [scratch[i], scratch[i + 1]]) spills[spilled++] = word;
      }
      return spilled;
    },
  };`;
}

const generated = new Map<number, Kernels>();

export function kernelsFor(width: number): Kernels {
  const kernels: Kernels = generated.get(width) ?? new Function(source(width))();
  generated.set(width, kernels);
  return kernels;
}
