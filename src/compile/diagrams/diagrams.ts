// Grows a decision diagram for each subject. Where the paths of its trees test only a few bits and write only constants,
// they are copied into the diagram, which answers 32 states at a time.
import type { Interpreter } from "../interpreter.ts";
import type { Subjects } from "../subjects.ts";
import { type Batch, laneCount } from "./batch.ts";
import { DerivedBits } from "./derived-bits.ts";
import { Forest, type Ref } from "./forest.ts";
import { UNKNOWN, UNLEARNED } from "./leaves.ts";
import { Path } from "./path.ts";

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

interface Growth {
  readonly unknown: Ref;
  readonly unlearned: Ref;
  /** Paths in the diagram, and how many it may have before it is reviewed. */
  paths: number;
  wholePaths: number;
  reviewAt: number;
  deepest: number;
  /** The number of states seen at which the next try is due. */
  retryAt: number;
}

export class Diagrams {
  readonly forest: Forest;
  private readonly growth: readonly Growth[];
  private readonly derived: DerivedBits;
  private readonly path: Path;
  private statesSeen = 0;
  private nextRetry = Number.POSITIVE_INFINITY;

  /** With `direct`, they answer nothing. */
  constructor(
    private readonly interpreter: Interpreter,
    private readonly subjects: Subjects,
    direct: boolean,
  ) {
    this.derived = new DerivedBits(interpreter.layout.width);
    this.path = new Path(subjects.state, this.derived, interpreter.layout.first());
    this.growth = subjects.callees.map((_, subject) => ({
      unknown: subjects.leaves.plain(subject, UNKNOWN),
      unlearned: subjects.leaves.plain(subject, UNLEARNED),
      paths: 0,
      wholePaths: 0,
      reviewAt: interpreter.parts.tuning.firstReview,
      deepest: Number.POSITIVE_INFINITY,
      retryAt: Number.POSITIVE_INFINITY,
    }));
    this.forest = new Forest(
      this.growth.map(({ unknown, unlearned }) => (direct ? unlearned : unknown)),
      interpreter.memory,
    );
  }

  /** Leaves the leaves that the `lanes` of a batch reach in `forest.hits`, each with a mask, and returns their length. */
  evaluate(batch: Batch, lanes: number): number {
    this.statesSeen += laneCount(lanes);
    if (this.statesSeen >= this.nextRetry) this.retry();
    this.derived.extendAll(batch);
    return this.forest.evaluate(batch, lanes);
  }

  /** The leaf of the state at hand, whose path is learned now if it is new. No passing leaf may be in use. */
  learnedLeaf(subject: number): Ref {
    const { extended } = this.subjects;
    this.derived.extend(extended);
    for (;;) {
      const leaf = this.forest.leafOf(subject, extended);
      if (leaf !== this.growth[subject].unknown) return leaf;
      this.learn(subject);
    }
  }

  /** Only a walk with no run in it gives a path, so a function that had to run is walked again. */
  private learn(subject: number): void {
    const { subjects, path } = this;
    const { evaluator } = this.interpreter;
    const { state, extended } = subjects;
    const growth = this.growth[subject];
    const { recordings } = evaluator;
    let branches: number;
    let tries = 0;
    evaluator.load(state);
    do {
      path.start(growth.deepest <= SHALLOW_BITS);
      branches = subjects.fire(subject, "always", path);
    } while (evaluator.frame.observer === null && ++tries < 2);
    const { bits } = path;
    const isWhole = path.whole && evaluator.frame.observer !== null && bits.length <= growth.deepest;
    const leaf = subjects.leafOf(subject, branches, isWhole);
    if (isWhole && subjects.callees[subject].action && path.mayIdle(evaluator.effects, branches))
      subjects.leaves.markIdling(leaf);
    if (evaluator.recordings > recordings) subjects.checkSome(subject, leaf);
    if (isWhole) growth.wholePaths++;
    bits.length = Math.min(bits.length, growth.deepest);
    this.derived.extend(extended);
    // The paths of a function with a memo need not fit together.
    if (!this.forest.graft(subject, extended, bits, isWhole ? leaf : growth.unlearned)) this.cut(subject, 0);
    else if (++growth.paths >= growth.reviewAt && growth.deepest > SHALLOW_BITS) this.review(subject);
  }

  private review(subject: number): void {
    const growth = this.growth[subject];
    const fits = this.forest.size * 4 + this.subjects.leaves.size <= FOREST_WORDS;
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
    Object.assign(this.growth[subject], { deepest, paths: 0, wholePaths: 0 });
    this.subjects.answers[subject] = this.subjects.runs[subject] = 0;
    this.forest.forget(subject);
  }

  /** A diagram is worth another try only if the trees now answer nearly everything. */
  private retry(): void {
    const { answers, runs } = this.subjects;
    this.nextRetry = Number.POSITIVE_INFINITY;
    for (const [subject, growth] of this.growth.entries()) {
      if (growth.retryAt <= this.statesSeen) {
        const isLearned = runs[subject] * ANSWERS_PER_RUN <= answers[subject] && growth.deepest > 0;
        growth.retryAt = isLearned ? Number.POSITIVE_INFINITY : GROWTH_UNTIL_RETRY * this.statesSeen;
        answers[subject] = runs[subject] = 0;
        if (isLearned) this.cut(subject, Number.POSITIVE_INFINITY);
      }
      this.nextRetry = Math.min(this.nextRetry, growth.retryAt);
    }
  }
}
