// Answers functions on 32 states at a time. Where the paths of a function's trees test only a few bits and write only
// constants, they are copied into a decision diagram over those bits. Any other state goes to the evaluator by itself.
import type { UserFunction } from "../../model/declarations.ts";
import { SpecError } from "../../model/errors.ts";
import type { Action } from "../../model/system.ts";
import type { Callees, Evaluator, Learning } from "../evaluator.ts";
import { describeBranches, type Interpreter } from "../interpreter.ts";
import type { Packed } from "../layout.ts";
import { impurity } from "../user-code.ts";
import { type Batch, DERIVED_WORDS, laneCount, lowestLane } from "./batch.ts";
import { DerivedBits } from "./derived-bits.ts";
import type { Footprints } from "./footprints.ts";
import { Forest, NOTHING, type Ref } from "./forest.ts";
import { BRANCHES, LEAF_HEAD, Leaves, NOTE, SUBJECT, UNKNOWN, UNLEARNED } from "./leaves.ts";
import { Path } from "./path.ts";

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

/** A diagram goes on growing while it has seen this many states for each of its paths. Fewer wastes more on wide ones. */
const WORTHWHILE_REUSE = 256;
/** The most words in all diagrams. More trades memory for speed on the largest models. */
const FOREST_WORDS = 1 << 26;
/** One that has stopped keeps only the first bits that its guards test. More answers more, and takes longer to learn. */
const SHALLOW_BITS = 10;
/** Reuse often comes late, so it is tried again each time the search has grown this many times. */
const GROWTH_UNTIL_RETRY = 3;
/** It is tried again only if the trees give this many answers for each run. */
const ANSWERS_PER_RUN = 16;
/** The first recordings of a function are each checked by a second run. After them, one in this many is. */
const FIRST_RERUNS = 8;
const RERUN_EVERY = 32;

const NO_EFFECTS = new Int32Array(0);

interface Growth {
  readonly callees: Callees;
  readonly unknown: Ref;
  readonly unlearned: Ref;
  /** The one leaf of a true predicate. */
  readonly truth: Ref;
  /** Paths in the diagram, and how many it may have before it is reviewed. */
  paths: number;
  wholePaths: number;
  reviewAt: number;
  deepest: number;
  /** The number of states seen at which the next try is due. */
  retryAt: number;
  /** Since the last try: answers from the evaluator, and how many of them took a run. */
  answers: number;
  runs: number;
  recordings: number;
}

export class Diagrams {
  readonly forest: Forest;
  readonly leaves: Leaves;
  /** Is told what a step says of itself. */
  onRemark: (text: string) => void = () => {};
  /** Gains the lanes on which a function was recorded. */
  recordedLanes = 0;
  private readonly evaluator: Evaluator;
  private readonly growth: readonly Growth[];
  private readonly derived: DerivedBits;
  /** The state at hand, and the same followed by its derived bits. */
  private readonly state: Packed;
  private readonly extended: Int32Array;
  private readonly first: Packed;
  private statesSeen = 0;
  private nextRetry = Number.POSITIVE_INFINITY;
  private lane = 0;

  /** With `direct`, nothing is learned and every function runs on every state. */
  constructor(
    private readonly interpreter: Interpreter,
    private readonly subjects: readonly Subject[],
    steps: readonly UserFunction[],
    private readonly direct: boolean,
    /** Is told what each answer read and wrote. */
    public footprints?: Footprints,
  ) {
    const { width } = interpreter.layout;
    this.evaluator = interpreter.evaluator;
    this.leaves = new Leaves(width, interpreter.memory);
    this.first = interpreter.layout.first();
    this.derived = new DerivedBits(width);
    this.extended = new Int32Array(width + DERIVED_WORDS);
    this.state = this.extended.subarray(0, width);
    this.growth = subjects.map((it, subject) => ({
      callees: this.evaluator.calleesOf(it, steps),
      unknown: this.leaves.lasting(subject, NO_EFFECTS, 0, UNKNOWN),
      unlearned: this.leaves.lasting(subject, NO_EFFECTS, 0, UNLEARNED),
      truth: this.leaves.lasting(subject, NO_EFFECTS, 0, 0),
      paths: 0,
      wholePaths: 0,
      reviewAt: interpreter.parts.tuning.firstReview,
      deepest: Number.POSITIVE_INFINITY,
      retryAt: Number.POSITIVE_INFINITY,
      answers: 0,
      runs: 0,
      recordings: 0,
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
      if (this.evaluator.profiling) this.countHits(lanes, found, notes);
      if (notes >= 0) return found;
      try {
        this.evaluator.onRemark = this.onRemark;
        if (!this.learnUnknown(batch, found)) return this.answerUnlearned(batch, found);
      } catch (thrown) {
        throw thrown instanceof SpecError ? new LaneError(this.lane, thrown) : thrown;
      }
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
    this.evaluator.load(this.state);
    try {
      for (const [subject, { unknown, unlearned }] of this.growth.entries()) {
        const leaf = this.forest.leafOf(subject, this.extended);
        if (leaf !== unknown) this.check(subject, leaf === unlearned ? this.answer(subject) : leaf);
      }
    } catch (thrown) {
      throw thrown instanceof SpecError ? new LaneError(lane, thrown) : thrown;
    }
  }

  /** Returns whether there was anything to learn. */
  private learnUnknown(batch: Batch, found: number): boolean {
    let learned = false;
    for (let i = 0; i < found; i += 2) {
      const leaf = -this.forest.hits.view[i];
      if (this.leaves.words.view[leaf + NOTE] !== UNKNOWN) continue;
      learned = true;
      const subject = this.leaves.words.view[leaf + SUBJECT];
      for (let mask = this.forest.hits.view[i + 1]; mask !== 0; mask &= mask - 1) {
        this.lane = lowestLane(mask);
        batch.copy(this.lane, this.state);
        this.derived.extend(this.extended);
        if (this.forest.leafOf(subject, this.extended) === -leaf) this.learn(subject);
      }
    }
    return learned;
  }

  private answerUnlearned(batch: Batch, found: number): number {
    const { forest, leaves, evaluator } = this;
    let waiting = 0;
    const unlearned: number[] = [];
    let kept = 0;
    for (let i = 0, hits = forest.hits.view; i < found; i += 2) {
      if (leaves.words.view[NOTE - hits[i]] === UNLEARNED) {
        unlearned.push(leaves.words.view[SUBJECT - hits[i]], hits[i + 1]);
        waiting |= hits[i + 1];
      } else {
        hits[kept++] = hits[i];
        hits[kept++] = hits[i + 1];
      }
    }
    let end = kept;
    // State by state, so that functions share what is decoded.
    for (; waiting !== 0; waiting &= waiting - 1) {
      const lane = lowestLane(waiting);
      this.lane = lane;
      evaluator.load(batch.words, lane * batch.width);
      for (let i = 0; i < unlearned.length; i += 2) {
        if (((unlearned[i + 1] >>> lane) & 1) === 0) continue;
        const { recordings } = evaluator;
        const leaf = this.answer(unlearned[i]);
        if (evaluator.recordings > recordings) {
          batch.copy(lane, this.state);
          this.checkSome(unlearned[i], leaf);
        }
        if (leaf === NOTHING) continue;
        const hits = forest.hits.ensure(end + 2);
        hits[end++] = leaf;
        hits[end++] = 1 << lane;
      }
    }
    return end;
  }

  private fire(subject: number, learning: Learning, path: Path | null): number {
    const { evaluator } = this;
    const { frame } = evaluator;
    if (this.footprints) for (let word = 0; word < frame.width; word++) frame.read[word] = 0;
    evaluator.learning = learning;
    frame.observer = path;
    const branches = evaluator.fire(this.growth[subject].callees);
    this.footprints?.note(subject, frame.read, evaluator.effects, branches);
    return branches;
  }

  /** A leaf that is good for this state alone. */
  private answer(subject: number): Ref {
    const { evaluator, leaves } = this;
    const growth = this.growth[subject];
    const { runs } = evaluator;
    const branches = this.fire(subject, this.direct ? "never" : "if it pays", null);
    growth.answers++;
    if (evaluator.runs > runs) growth.runs++;
    if (branches === 0) return NOTHING;
    if (growth.callees.action === null) return growth.truth;
    return leaves.passing(subject, evaluator.effects, branches, leaves.noteOf(evaluator.broken, branches));
  }

  /** Only a walk with no run in it gives a path, so a function that had to run is walked again. */
  private learn(subject: number): void {
    const { evaluator, leaves, state } = this;
    const growth = this.growth[subject];
    const { recordings } = evaluator;
    let path: Path;
    let branches: number;
    let tries = 0;
    evaluator.load(state);
    do {
      path = new Path(state, this.derived, this.first, growth.deepest <= SHALLOW_BITS);
      branches = this.fire(subject, "always", path);
    } while (evaluator.frame.observer === null && ++tries < 2);
    const { bits } = path;
    const isWhole = path.whole && evaluator.frame.observer !== null && bits.length <= growth.deepest;
    const note = growth.callees.action ? leaves.noteOf(evaluator.broken, branches) : 0;
    let leaf = branches === 0 ? NOTHING : growth.truth;
    if (branches > 0 && growth.callees.action) {
      leaf = leaves[isWhole ? "lasting" : "passing"](subject, evaluator.effects, branches, note);
      if (isWhole && path.mayIdle(evaluator.effects, branches)) leaves.markIdling(leaf);
    }
    if (evaluator.recordings > recordings) this.checkSome(subject, leaf);
    if (isWhole) growth.wholePaths++;
    bits.length = Math.min(bits.length, growth.deepest);
    this.derived.extend(this.extended);
    // The paths of a function with a memo need not fit together.
    if (!this.forest.graft(subject, this.extended, bits, isWhole ? leaf : growth.unlearned)) this.cut(subject, 0);
    else if (++growth.paths >= growth.reviewAt && growth.deepest > SHALLOW_BITS) this.review(subject);
  }

  private review(subject: number): void {
    const growth = this.growth[subject];
    const fits = this.forest.size * 4 + this.leaves.size <= FOREST_WORDS;
    growth.reviewAt += Math.ceil(growth.reviewAt / 4);
    // Paths that end in the trees anyway gain nothing by being long.
    const mayPay = fits && growth.wholePaths * 2 > growth.paths;
    if (mayPay && this.statesSeen >= growth.paths * WORTHWHILE_REUSE) return;
    if (mayPay) growth.retryAt = GROWTH_UNTIL_RETRY * growth.paths * WORTHWHILE_REUSE;
    this.nextRetry = Math.min(this.nextRetry, growth.retryAt);
    this.cut(subject, SHALLOW_BITS);
  }

  /** Starts a diagram again, with paths of at most this many bits. */
  private cut(subject: number, deepest: number): void {
    Object.assign(this.growth[subject], { deepest, paths: 0, wholePaths: 0, answers: 0, runs: 0 });
    this.forest.forget(subject);
  }

  /** A diagram is worth another try only if the trees now answer nearly everything. */
  private retry(): void {
    this.nextRetry = Number.POSITIVE_INFINITY;
    for (const [subject, growth] of this.growth.entries()) {
      if (growth.retryAt <= this.statesSeen) {
        const isLearned = growth.runs * ANSWERS_PER_RUN <= growth.answers && growth.deepest > 0;
        growth.retryAt = isLearned ? Number.POSITIVE_INFINITY : GROWTH_UNTIL_RETRY * this.statesSeen;
        growth.answers = growth.runs = 0;
        if (isLearned) this.cut(subject, Number.POSITIVE_INFINITY);
      }
      this.nextRetry = Math.min(this.nextRetry, growth.retryAt);
    }
  }

  private checkSome(subject: number, leaf: Ref): void {
    this.recordedLanes |= 1 << this.lane;
    const recordings = this.growth[subject].recordings++;
    if (recordings < FIRST_RERUNS || recordings % RERUN_EVERY === 0) this.check(subject, leaf);
  }

  /** Holds a leaf against a run on the state at hand. */
  private check(subject: number, leaf: Ref): void {
    const { interpreter, state, leaves } = this;
    const { callees } = this.growth[subject];
    const words = leaves.words.view;
    const [count, broken] = leaf === NOTHING ? [0, []] : [words[BRANCHES - leaf], leaves.brokenBy(words[NOTE - leaf])];
    const outcome = callees.action
      ? describeBranches(state, words, LEAF_HEAD - leaf, count, broken)
      : String(Number(leaf !== NOTHING));
    if (interpreter.outcomeOf(callees, state) !== outcome) {
      const it = this.subjects[subject];
      throw impurity("run" in it ? it : { ...it.guards[0], role: `action "${it.name}"` });
    }
    interpreter.compareByValue(callees, state, outcome);
  }

  /** For a profile: the answers that the diagrams gave count as calls of each subject's first function. */
  private countHits(lanes: number, found: number, notes: number): void {
    const [hits, words] = [this.forest.hits.view, this.leaves.words.view];
    for (let i = 0; i < found && notes < 0; i += 2) if (words[NOTE - hits[i]] === UNKNOWN) return;
    for (const { callees } of this.growth) callees.guards[0].routine.calls += laneCount(lanes);
    for (let i = 0; i < found; i += 2) {
      const { guards, statements } = this.growth[words[SUBJECT - hits[i]]].callees;
      if (words[NOTE - hits[i]] === UNLEARNED) guards[0].routine.calls -= laneCount(hits[i + 1]);
      else for (const { routine } of statements) routine.calls += laneCount(hits[i + 1]) * words[BRANCHES - hits[i]];
    }
  }
}
