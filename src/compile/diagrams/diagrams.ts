import type { UserFunction } from "../../model/declarations.ts";
import { SpecError } from "../../model/errors.ts";
import type { Action } from "../../model/system.ts";
import { type Branch, type Interpreter, PackedSource, verdictOf } from "../interpreter.ts";
import type { Packed } from "../layout.ts";
import { plainDecoder } from "../plain-state.ts";
import { Recorder } from "../recorder.ts";
import { call, impurity } from "../user-code.ts";
import { reflectionCount } from "../views.ts";
import { type Batch, laneCount, lowestLane } from "./batch.ts";
import { DerivedBits } from "./derived-bits.ts";
import type { Footprints } from "./footprints.ts";
import { Forest, NOTHING, type Ref } from "./forest.ts";
import { Leaves, NOTE, SUBJECT, UNKNOWN, UNLEARNED } from "./leaves.ts";

/** What one diagram remembers: a predicate, or an action with the step properties that judge it. */
export type Subject = UserFunction | Action;

/** A user function failed on one state of a batch. */
export class LaneError extends Error {
  constructor(
    readonly lane: number,
    readonly error: SpecError,
  ) {
    super(error.message);
  }
}

/** A diagram is reviewed each time it has grown by this many words. A path costs 64 words on top of its nodes. */
const REVIEW_WORDS = 1 << 22;
const PATH_WORDS = 64;
/** An interned value can be nearly the whole state, which shows early. */
const VALUE_PATH_WORDS = 1024;
/** It goes on growing if it answers this many states for each path that it learned. */
const WORTHWHILE_REUSE = 16;
/** This many is enough if it reads an interned value, and is the least that one try at learning must reach. */
const LEAST_REUSE = 2;
const FOREST_WORDS = 1 << 26;
/** After that, only paths of at most this many bits are learned, which still covers a guard that fails early. */
const SHALLOW_BITS = 10;
/** Reuse often comes late, so learning is tried again when the search has grown this many times. */
const GROWTH_UNTIL_RETRY = 4;
/** The first paths of a function are each run twice. After them, one in this many is. */
const RERUN_EVERY = 16;

const NO_BRANCHES: readonly Branch[] = [];

interface Growth {
  readonly unknown: Ref;
  readonly unlearned: Ref;
  /** The one leaf of a true predicate. */
  readonly truth: Ref;
  paths: number;
  words: number;
  deepest: number;
  /** Where the latest try at learning whole paths began. */
  start: { readonly states: number; readonly paths: number };
  /** The number of states seen at which the next try is due. */
  retryAt: number;
  /** Whether the function has looked at a prototype, and so must stay on views. */
  reflective: boolean;
  /** Whether it reads an interned value. Such calls are dear, so a little reuse pays for remembering them. */
  readsValues: boolean;
}

/**
 * User functions, learned as decision diagrams. A function runs on a view that records its reads, and every
 * state that agrees on those reads then gets the same answer without running it.
 */
export class Diagrams {
  readonly forest: Forest;
  readonly leaves: Leaves;
  private readonly growth: readonly Growth[];
  private readonly derived: DerivedBits;
  /** The state at hand, and the same followed by its derived bits. */
  private readonly state: Packed;
  private readonly extended: Int32Array;
  private decodePlain: ((state: Packed) => unknown) | null = null;
  private statesSeen = 0;
  private nextRetry = Number.POSITIVE_INFINITY;

  /** With `direct`, nothing is learned and every function runs on every state. */
  constructor(
    private readonly interpreter: Interpreter,
    private readonly subjects: readonly Subject[],
    private readonly steps: readonly UserFunction[],
    private readonly direct: boolean,
    private readonly footprints?: Footprints,
  ) {
    const { width } = interpreter.layout;
    this.leaves = new Leaves(width, interpreter.memory);
    this.derived = new DerivedBits(width);
    this.extended = new Int32Array(width + 1);
    this.state = this.extended.subarray(0, width);
    this.growth = subjects.map((_, subject) => ({
      unknown: this.leaves.lasting(subject, [], UNKNOWN),
      unlearned: this.leaves.lasting(subject, [], UNLEARNED),
      truth: this.leaves.lasting(subject, []),
      paths: 0,
      words: 0,
      deepest: Number.POSITIVE_INFINITY,
      start: { states: 0, paths: 0 },
      retryAt: Number.POSITIVE_INFINITY,
      reflective: false,
      readsValues: false,
    }));
    this.forest = new Forest(
      this.growth.map(({ unknown, unlearned }) => (direct ? unlearned : unknown)),
      interpreter.memory,
    );
  }

  /**
   * Evaluates every subject on the `lanes` of a batch. Leaves the answers in `forest.hits`, as pairs of a leaf and
   * a mask, and returns their length. A false predicate or a disabled action has no pair.
   */
  evaluate(batch: Batch, lanes: number): number {
    if (lanes === 0) return 0;
    this.statesSeen += laneCount(lanes);
    this.leaves.dropPassing();
    if (this.statesSeen >= this.nextRetry) this.retry();
    for (;;) {
      this.derived.extendAll(batch);
      const found = this.forest.evaluate(batch, lanes);
      const hits = this.forest.hits.view;
      const words = this.leaves.words.view;
      let notes = 0;
      for (let i = 0; i < found; i += 2) notes |= words[NOTE - hits[i]];
      if (notes >= 0) return found;
      if (!this.learnUnknown(batch, found)) return this.callUnlearned(batch, found);
    }
  }

  /** Sets `masks[i]` to the lanes where predicate `i` is true. */
  test(batch: Batch, lanes: number, masks: Int32Array): void {
    for (let i = 0; i < masks.length; i++) masks[i] = 0;
    const found = this.subjects.length === 0 ? 0 : this.evaluate(batch, lanes);
    const hits = this.forest.hits.view;
    const words = this.leaves.words.view;
    for (let i = 0; i < found; i += 2) masks[words[SUBJECT - hits[i]]] |= hits[i + 1];
  }

  /** Runs every function again on one lane, since a remembered answer of an impure one could be a false pass. */
  audit(batch: Batch, lane: number): void {
    batch.copy(lane, this.state);
    this.derived.extend(this.extended);
    try {
      for (let subject = 0; subject < this.subjects.length; subject++) {
        const leaf = this.forest.leafOf(subject, this.extended);
        const { unknown, unlearned } = this.growth[subject];
        if (leaf !== unknown) this.checkAgainst(subject, leaf === unlearned ? this.callDirectly(subject) : leaf);
      }
    } catch (thrown) {
      throw thrown instanceof SpecError ? new LaneError(lane, thrown) : thrown;
    }
  }

  /** Returns whether there was anything to learn. */
  private learnUnknown(batch: Batch, found: number): boolean {
    let learned = false;
    this.eachLane(batch, found, UNKNOWN, (subject) => {
      learned = true;
      this.derived.extend(this.extended);
      if (this.forest.leafOf(subject, this.extended) === this.growth[subject].unknown) this.learn(subject);
    });
    return learned;
  }

  private callUnlearned(batch: Batch, found: number): number {
    let end = found;
    this.eachLane(batch, found, UNLEARNED, (subject, lane) => {
      const leaf = this.callDirectly(subject);
      if (leaf === NOTHING) return;
      const room = this.forest.hits.ensure(end + 2);
      room[end++] = leaf;
      room[end++] = 1 << lane;
    });
    const all = this.forest.hits.view;
    let kept = 0;
    for (let i = 0; i < end; i += 2) {
      if (this.leaves.words.view[NOTE - all[i]] === UNLEARNED) continue;
      all[kept++] = all[i];
      all[kept++] = all[i + 1];
    }
    return kept;
  }

  /** Visits each lane that reached a leaf with this note, with its state loaded. */
  private eachLane(batch: Batch, found: number, note: number, visit: (subject: number, lane: number) => void): void {
    let lane = 0;
    try {
      for (let i = 0; i < found; i += 2) {
        const leaf = -this.forest.hits.view[i];
        if (this.leaves.words.view[leaf + NOTE] !== note) continue;
        const subject = this.leaves.words.view[leaf + SUBJECT];
        for (let mask = this.forest.hits.view[i + 1]; mask !== 0; mask &= mask - 1) {
          lane = lowestLane(mask);
          batch.copy(lane, this.state);
          visit(subject, lane);
        }
      }
    } catch (thrown) {
      throw thrown instanceof SpecError ? new LaneError(lane, thrown) : thrown;
    }
  }

  private learn(subject: number): void {
    const growth = this.growth[subject];
    const before = this.words;
    const recorder = new Recorder(this.state, this.derived);
    const reflections = reflectionCount();
    const branches = this.run(subject, recorder);
    growth.reflective ||= reflectionCount() > reflections;
    this.footprints?.note(subject, recorder.reads, branches ?? NO_BRANCHES);
    const bits = recorder.bits();
    let leaf = growth.unlearned;
    if (bits.length > growth.deepest) bits.length = growth.deepest;
    else leaf = this.leafFor(subject, branches, true);
    if (leaf !== growth.unlearned && branches?.some((branch) => recorder.mayIdle(branch))) this.leaves.markIdling(leaf);
    this.derived.extend(this.extended);
    if (!this.forest.graft(subject, this.extended, bits, leaf)) throw this.impure(subject);
    const sampled = growth.paths < RERUN_EVERY || growth.paths % RERUN_EVERY === 0;
    if (sampled && leaf !== growth.unlearned) this.checkAgainst(subject, leaf);
    growth.paths++;
    growth.words += this.words - before + (recorder.readsValue ? VALUE_PATH_WORDS : PATH_WORDS);
    growth.readsValues ||= recorder.readsValue;
    if (growth.words > REVIEW_WORDS || before > FOREST_WORDS) this.review(subject);
  }

  private get words(): number {
    return this.forest.size * 4 + this.leaves.size;
  }

  private review(subject: number): void {
    const growth = this.growth[subject];
    growth.words = 0;
    if (growth.deepest === SHALLOW_BITS) return;
    const { statesSeen } = this;
    const { paths, start } = growth;
    const paidOffAt = paths * (growth.readsValues ? LEAST_REUSE : WORTHWHILE_REUSE);
    const reused = statesSeen - start.states >= (paths - start.paths) * LEAST_REUSE;
    const fits = this.words <= FOREST_WORDS;
    if (statesSeen >= paidOffAt && reused && fits) return;
    growth.deepest = SHALLOW_BITS;
    this.forest.forget(subject);
    if (fits) growth.retryAt = GROWTH_UNTIL_RETRY * Math.max(statesSeen, paths * WORTHWHILE_REUSE);
    this.nextRetry = Math.min(this.nextRetry, growth.retryAt);
  }

  private retry(): void {
    this.nextRetry = Number.POSITIVE_INFINITY;
    for (const [subject, growth] of this.growth.entries()) {
      if (growth.retryAt <= this.statesSeen) {
        growth.deepest = growth.retryAt = Number.POSITIVE_INFINITY;
        growth.start = { states: this.statesSeen, paths: growth.paths };
        this.forest.forget(subject);
      }
      this.nextRetry = Math.min(this.nextRetry, growth.retryAt);
    }
  }

  /** Null stands for a false predicate or a disabled action. */
  private run(subject: number, source: PackedSource, plain?: unknown): readonly Branch[] | null {
    const it = this.subjects[subject];
    if ("run" in it) {
      const verdict = plain === undefined ? this.interpreter.test(it, source) : verdictOf(it, call(it, plain));
      return verdict ? NO_BRANCHES : null;
    }
    const branches = this.interpreter.fire(it, source, { steps: this.steps, plain });
    return branches.length > 0 ? branches : null;
  }

  private leafFor(subject: number, branches: readonly Branch[] | null, lasting: boolean): Ref {
    if (branches === null) return NOTHING;
    if (branches === NO_BRANCHES) return this.growth[subject].truth;
    return lasting ? this.leaves.lasting(subject, branches) : this.leaves.passing(subject, branches);
  }

  private callDirectly(subject: number): Ref {
    this.footprints?.noteEverything(subject);
    const source = new PackedSource(this.state);
    if (!this.direct && !this.growth[subject].reflective) {
      this.decodePlain ??= plainDecoder(this.interpreter.layout);
      try {
        return this.leafFor(subject, this.run(subject, source, this.decodePlain(this.state)), false);
      } catch (thrown) {
        // Views know which variable it was, so let them report it.
        if (!(thrown instanceof SpecError)) throw thrown;
      }
    }
    return this.leafFor(subject, this.run(subject, source), false);
  }

  private checkAgainst(subject: number, leaf: Ref): void {
    const again = this.leafFor(subject, this.run(subject, new PackedSource(this.state)), false);
    if (!this.leaves.agreeOn(this.state, leaf, again)) throw this.impure(subject);
  }

  private impure(subject: number): SpecError {
    const it = this.subjects[subject];
    return impurity("run" in it ? it : { ...it.guards[0], role: `action "${it.name}"` });
  }
}
