// Judges the steps of a batch by a refinement. As a step property it would make every action's paths as wide as the map.
// A verdict depends only on what the map can see of a state and of a step's writes, and is remembered by those.
import type { Abstraction } from "../../compile/abstraction.ts";
import { LaneError } from "../../compile/block-evaluator.ts";
import { type Batch, LANES, lowestLane } from "../../compile/diagrams/batch.ts";
import { BRANCHES, LEAF_HEAD } from "../../compile/diagrams/leaves.ts";
import { mix } from "../../compile/mix.ts";
import { SpecError } from "../../model/errors.ts";

/** Words of an entry that say which effects are known to be allowed. More remembers more kinds, in larger entries. */
const KNOWN_WORDS = 2;
const MOST_EFFECTS = 32 * KNOWN_WORDS - 1;
/** The most words in all entries. More trades memory for fewer looks at the abstract model. */
const MOST_WORDS = 1 << 22;

/** The steps of a batch: pairs of a leaf and its lanes, and the words of the leaves. */
export interface Hits {
  readonly hits: Int32Array;
  readonly found: number;
  readonly leaves: Int32Array;
}

export class RefinementWatch {
  private readonly allowed: Uint8Array;
  /** The bits that the map had read when the entries were made. */
  private readonly read: Int32Array;
  /** Each is a bit for every effect that is allowed, and then a state's visible bits. Effect zero marks it as used. */
  private entries = new Int32Array(0);
  private bits = 0;
  private misses = 0;
  /** The visible part of each effect that has a number, and those numbers by hash. */
  private readonly effects: Int32Array;
  private readonly numbers = new Map<number, number>();
  /** For each lane: where its entry is, and the effects known for it. Two lanes may collide, so these are copies. */
  private readonly entryAt = new Int32Array(LANES);
  private readonly known = new Int32Array(KNOWN_WORDS * LANES);
  private readonly successor: Int32Array;
  private lane = 0;

  /** `position` is its place among the watches. */
  constructor(
    private readonly abstraction: Abstraction,
    actions: readonly number[],
    readonly position: number,
  ) {
    this.allowed = abstraction.allowedAmong(actions);
    this.read = abstraction.read.slice();
    this.successor = new Int32Array(this.read.length);
    this.effects = new Int32Array(2 * this.read.length * (MOST_EFFECTS + 1));
    this.forget(8);
  }

  /** The lanes with a step that the abstract model does not allow. */
  violations(batch: Batch, steps: Hits): number {
    try {
      for (;;) {
        const lanes = this.judge(batch, steps);
        const { read } = this.abstraction;
        if (read.every((bits, word) => bits === this.read[word])) return lanes;
        // The map has read more, so states that looked alike may not be.
        this.read.set(read);
        this.numbers.clear();
        this.forget(this.bits);
      }
    } catch (thrown) {
      throw thrown instanceof SpecError ? new LaneError(this.lane, thrown) : thrown;
    }
  }

  private judge({ words, width }: Batch, { hits, found, leaves }: Hits): number {
    const { known } = this;
    if (this.misses > 1 << this.bits && (width + KNOWN_WORDS) << (this.bits + 2) <= MOST_WORDS)
      this.forget(this.bits + 2);
    let moving = 0;
    for (let hit = 0; hit < found; hit += 2) moving |= hits[hit + 1];
    for (let rest = moving; rest !== 0; rest &= rest - 1) this.lookUp(words, lowestLane(rest));
    let [wrong, learned] = [0, 0];
    for (let hit = 0; hit < found; hit += 2) {
      const first = LEAF_HEAD - hits[hit];
      for (let at = first, end = first + 2 * width * leaves[BRANCHES - hits[hit]]; at < end; at += 2 * width) {
        const effect = this.numberOf(leaves, at);
        if (effect === 0) continue;
        const word = effect < 0 ? 0 : effect >>> 5;
        const bit = effect < 0 ? 0 : 1 << effect;
        for (let rest = hits[hit + 1]; rest !== 0; rest &= rest - 1) {
          const lane = lowestLane(rest);
          if ((known[KNOWN_WORDS * lane + word] & bit) !== 0) continue;
          if (this.isAllowed(words, lane, leaves, at)) known[KNOWN_WORDS * lane + word] |= bit;
          else wrong |= 1 << lane;
          learned |= 1 << lane;
        }
      }
    }
    for (; learned !== 0; learned &= learned - 1) this.remember(words, lowestLane(learned));
    return wrong;
  }

  private lookUp(states: Int32Array, lane: number): void {
    const { read, entries, known } = this;
    const from = lane * read.length;
    let hash = 0;
    for (let word = 0; word < read.length; word++) hash = mix(hash, states[from + word] & read[word]);
    const at = (hash >>> (32 - this.bits)) * (KNOWN_WORDS + read.length);
    let differs = ~entries[at] & 1;
    for (let word = 0; word < read.length; word++)
      differs |= entries[at + KNOWN_WORDS + word] ^ (states[from + word] & read[word]);
    this.entryAt[lane] = at;
    for (let word = 0; word < KNOWN_WORDS; word++) known[KNOWN_WORDS * lane + word] = differs ? 0 : entries[at + word];
    if (differs === 0) return;
    // Only this shows that the map reads nothing more of such a state.
    this.lane = lane;
    this.abstraction.imageAt(states, from);
    this.misses++;
    known[KNOWN_WORDS * lane] = 1;
    this.remember(states, lane);
  }

  private remember(states: Int32Array, lane: number): void {
    const { read, entries } = this;
    const at = this.entryAt[lane];
    for (let word = 0; word < KNOWN_WORDS; word++) entries[at + word] = this.known[KNOWN_WORDS * lane + word];
    for (let word = 0; word < read.length; word++)
      entries[at + KNOWN_WORDS + word] = states[lane * read.length + word] & read[word];
  }

  /** Zero for an effect that writes nothing visible, and -1 for one that has no number. */
  private numberOf(leaves: Int32Array, at: number): number {
    const { read, effects, numbers } = this;
    let [hash, written] = [0, 0];
    for (let word = 0; word < read.length; word++) {
      written |= ~leaves[at + 2 * word] & read[word];
      hash = mix(mix(hash, leaves[at + 2 * word] & read[word]), leaves[at + 2 * word + 1] & read[word]);
    }
    if (written === 0) return 0;
    const length = 2 * read.length;
    const number = numbers.get(hash >> 2);
    if (number !== undefined) {
      for (let i = 0; i < length; i++) if (effects[number * length + i] !== (leaves[at + i] & read[i >> 1])) return -1;
      return number;
    }
    if (numbers.size === MOST_EFFECTS) return -1;
    numbers.set(hash >> 2, numbers.size + 1);
    for (let i = 0; i < length; i++) effects[numbers.size * length + i] = leaves[at + i] & read[i >> 1];
    return numbers.size;
  }

  private isAllowed(states: Int32Array, lane: number, leaves: Int32Array, at: number): boolean {
    const { abstraction, successor, read } = this;
    const from = lane * read.length;
    let changed = 0;
    for (let word = 0; word < read.length; word++) {
      successor[word] = (states[from + word] & leaves[at + 2 * word]) | leaves[at + 2 * word + 1];
      changed |= (successor[word] ^ states[from + word]) & read[word];
    }
    if (changed === 0) return true;
    this.lane = lane;
    const before = abstraction.imageAt(states, from);
    const after = abstraction.imageAt(successor);
    return before === after || abstraction.leads(before, after, this.allowed);
  }

  private forget(bits: number): void {
    this.bits = bits;
    this.misses = 0;
    this.entries = new Int32Array((KNOWN_WORDS + this.read.length) << bits);
  }
}
