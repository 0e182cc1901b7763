// Answers several functions on a block of states. Each answer comes from the quickest source that has it: a diagram,
// a group walk of the trees, or the evaluator of single states, which may run the spec.
import type { UserFunction } from "../model/declarations.ts";
import { SpecError } from "../model/errors.ts";
import { LANES, laneCount, lowestLane } from "./diagrams/batch.ts";
import { type Block, MOST_BATCHES } from "./diagrams/block.ts";
import { Diagrams } from "./diagrams/diagrams.ts";
import type { Footprints } from "./diagrams/footprints.ts";
import { NOTHING, type Ref } from "./diagrams/forest.ts";
import { BRANCHES, LEAF_HEAD, type Leaves, NOTE, SUBJECT, UNKNOWN } from "./diagrams/leaves.ts";
import type { GroupWalker } from "./groups/group-walker.ts";
import { STATE } from "./groups/rows.ts";
import type { Interpreter } from "./interpreter.ts";
import { lengthened } from "./memory.ts";
import { type Subject, Subjects } from "./subjects.ts";

/** A user function failed on one state. `lane` is its position in the block. */
export class LaneError extends Error {
  constructor(
    readonly lane: number,
    readonly error: SpecError,
  ) {
    super(error.message);
  }
}

/** The answers on one batch, as pairs of a leaf and its lanes. A false predicate or a disabled action has no pair. */
export class Answers {
  hits: Int32Array = new Int32Array(64);
  found = 0;
  /** The lanes on which a function was recorded. */
  recorded = 0;

  add(leaf: Ref, lanes: number): void {
    if (this.found + 2 > this.hits.length) this.hits = lengthened(this.hits, this.found + 2);
    this.hits[this.found++] = leaf;
    this.hits[this.found++] = lanes;
  }
}

/** Words that the walks of a block should stay within. More makes larger groups, which fit the cache less well. */
const WORDS_PER_BLOCK = 1 << 19;
/** States that missed are walked again if there are this many for each missing path. Fewer wastes more walks. */
const MISSES_PER_EXAMPLE = 3;

export class BlockEvaluator {
  readonly leaves: Leaves;
  /** After `evaluate`: for each batch. */
  readonly answers = Array.from({ length: MOST_BATCHES }, () => new Answers());
  /** How many batches the next block should have. Diagrams alone gain nothing from more than one. */
  bestSize = 1;
  /** Is told what a step says of itself. */
  onRemark: (text: string) => void = () => {};
  private readonly subjects: Subjects;
  private readonly diagrams: Diagrams;
  /** The subjects that the diagrams left open. For each subject and batch: those lanes, and which of them run next. */
  private open: number[] = [];
  private readonly waiting: (Int32Array | null)[];
  private readonly due: Int32Array[] = [];
  /** The position of the state at hand. */
  private position = 0;

  /** With `direct`, nothing is learned and every function runs on every state. */
  constructor(
    private readonly interpreter: Interpreter,
    subjects: readonly Subject[],
    steps: readonly UserFunction[],
    private readonly direct: boolean,
    footprints?: Footprints,
  ) {
    this.subjects = new Subjects(interpreter, subjects, steps, footprints);
    this.leaves = this.subjects.leaves;
    this.diagrams = new Diagrams(interpreter, this.subjects, direct);
    this.waiting = subjects.map(() => null);
  }

  /** Saves some time where nothing needs to know what the answers read and wrote. */
  ignoreFootprints(): void {
    this.subjects.footprints = undefined;
  }

  /** Evaluates every subject on some lanes of each batch. */
  evaluate(block: Block, lanes: Int32Array = block.lanes): void {
    this.leaves.dropPassing();
    this.interpreter.evaluator.onRemark = this.onRemark;
    if (this.open.length > 0) for (const subject of this.open.splice(0)) this.waiting[subject] = null;
    try {
      for (let batch = 0; batch < block.size; batch++) this.askDiagrams(block, batch, lanes[batch]);
      if (this.open.length > 0) this.answerOpen(block);
    } catch (thrown) {
      throw thrown instanceof SpecError ? new LaneError(this.position, thrown) : thrown;
    }
  }

  /** Sets `masks[i]` to the lanes of a batch where predicate `i` is true. */
  truthsIn(batch: number, masks: Int32Array): void {
    const { hits, found } = this.answers[batch];
    const words = this.leaves.words.view;
    for (let i = 0; i < masks.length; i++) masks[i] = 0;
    for (let i = 0; i < found; i += 2) masks[words[SUBJECT - hits[i]]] |= hits[i + 1];
  }

  /** Runs every function again on one state, since a remembered answer of an impure one could be a false pass. */
  audit(block: Block, position: number): void {
    const { subjects } = this;
    const { hits, found } = this.answers[position >>> 5];
    const given = subjects.callees.map(() => NOTHING);
    for (let i = 0; i < found; i += 2)
      if ((hits[i + 1] >>> position) & 1) given[this.leaves.words.view[SUBJECT - hits[i]]] = hits[i];
    block.copy(position, subjects.state);
    try {
      for (const [subject, leaf] of given.entries()) subjects.check(subject, leaf);
    } catch (thrown) {
      throw thrown instanceof SpecError ? new LaneError(position, thrown) : thrown;
    }
  }

  private askDiagrams(block: Block, batch: number, lanes: number): void {
    const answers = this.answers[batch];
    answers.found = answers.recorded = 0;
    if (lanes === 0 || this.waiting.length === 0) return;
    const found = this.diagrams.evaluate(block.batches[batch], lanes);
    const hits = this.diagrams.forest.hits.view;
    const words = this.leaves.words.view;
    if (found > answers.hits.length) answers.hits = lengthened(answers.hits, found);
    const own = answers.hits;
    let notes = 0;
    for (let i = 0; i < found; i += 2) {
      own[i] = hits[i];
      own[i + 1] = hits[i + 1];
      notes |= words[NOTE - hits[i]];
    }
    if (notes >= 0) answers.found = found;
    else for (let i = 0; i < found; i += 2) this.take(block, batch, hits[i], hits[i + 1]);
    if (this.interpreter.parts.stopwatch.isOn) this.countHits(batch, lanes);
  }

  /** Takes what a diagram says of some lanes. */
  private take(block: Block, batch: number, leaf: Ref, lanes: number): void {
    const { subjects } = this;
    const words = this.leaves.words.view;
    const subject = words[SUBJECT - leaf];
    if (words[NOTE - leaf] >= 0) this.answers[batch].add(leaf, lanes);
    else if (words[NOTE - leaf] !== UNKNOWN) this.waitingOf(subject)[batch] |= lanes;
    else
      for (let rest = lanes; rest !== 0; rest &= rest - 1) {
        this.position = LANES * batch + lowestLane(rest);
        block.copy(this.position, subjects.state);
        const { recordings } = this.interpreter.evaluator;
        const learned = this.diagrams.learnedLeaf(subject);
        if (this.interpreter.evaluator.recordings > recordings) this.answers[batch].recorded |= rest & -rest;
        if (learned !== NOTHING) this.take(block, batch, learned, rest & -rest);
      }
  }

  private waitingOf(subject: number): Int32Array {
    const known = this.waiting[subject];
    if (known !== null) return known;
    this.open.push(subject);
    this.due[subject] ??= new Int32Array(2 * MOST_BATCHES);
    this.waiting[subject] = this.due[subject].fill(0).subarray(MOST_BATCHES);
    return this.waiting[subject];
  }

  /** A path that is missing is learned from one state, and then the others that lacked it are walked again. */
  private answerOpen(block: Block): void {
    const { evaluator, groupWalker } = this.interpreter;
    let words = 0;
    groupWalker.load(block.words, block.count);
    groupWalker.onRemark = this.onRemark;
    for (let open = this.open.sort((a, b) => a - b), walks = !this.direct; open.length > 0; ) {
      const { recordings } = evaluator;
      open = open.filter((subject) => {
        if (walks) this.walk(groupWalker, subject, block.size);
        words = Math.max(words, groupWalker.rows.top);
        return this.chooseDue(subject, block.size, walks ? groupWalker.examples : null);
      });
      for (let batch = 0; batch < block.size && open.length > 0; batch++) this.answerDue(block, batch, open);
      open = open.filter((subject) => this.waiting[subject]?.some((lanes) => lanes !== 0));
      walks = evaluator.recordings > recordings;
    }
    const isSmall = Math.max(words, this.leaves.passingSize) <= WORDS_PER_BLOCK;
    this.bestSize = isSmall
      ? Math.min(MOST_BATCHES, Math.max(this.bestSize, 2 * block.size))
      : Math.ceil(block.size / 2);
  }

  /** Leaves the lanes that missed waiting. */
  private walk(walker: GroupWalker, subject: number, batches: number): void {
    const { subjects } = this;
    const waiting = this.waiting[subject] as Int32Array;
    const callees = subjects.callees[subject];
    const enabled = walker.walk(callees, waiting, batches);
    let answered = 0;
    for (let batch = 0; batch < batches; batch++) {
      answered += laneCount(waiting[batch] & ~walker.missed[batch]);
      waiting[batch] = walker.missed[batch];
    }
    subjects.answers[subject] += answered;
    subjects.footprints?.note(subject, walker.rows.read, walker.rows.written);
    if (callees.action === null) this.takeTruths(walker, subjects.truths[subject], enabled);
    else this.takeBranches(walker, subject, enabled);
  }

  private takeTruths({ rows, enabled }: GroupWalker, truth: Ref, count: number): void {
    for (let i = 0; i < count; i++) {
      const state = rows.words[enabled[i] + STATE];
      const answers = this.answers[state >>> 5];
      if (answers.found > 0 && answers.hits[answers.found - 2] === truth) answers.hits[answers.found - 1] |= 1 << state;
      else answers.add(truth, 1 << state);
    }
  }

  private takeBranches(walker: GroupWalker, subject: number, count: number): void {
    const { leaves } = this;
    const { rows, enabled } = walker;
    for (let i = 0; i < count; i++) {
      const row = enabled[i];
      if (walker.hasMissed(row)) continue;
      const state = rows.words[row + STATE];
      const at = leaves.reserve(rows.branchesOf(state));
      const branches = rows.writeEffects(row, leaves.words.view, at + LEAF_HEAD);
      if (branches > 0) this.answers[state >>> 5].add(leaves.close(subject, branches, 0), 1 << state);
    }
  }

  /** Moves the examples from waiting to due, or all the lanes if there are few others. False if none waits. */
  private chooseDue(subject: number, batches: number, examples: Int32Array | null): boolean {
    const [waiting, due] = [this.waiting[subject] as Int32Array, this.due[subject]];
    let [missed, paths] = [0, 0];
    for (let batch = 0; batch < batches; batch++) {
      missed += laneCount(waiting[batch]);
      paths += examples === null ? LANES : laneCount(examples[batch]);
    }
    for (let batch = 0; batch < batches; batch++) {
      due[batch] = examples !== null && missed >= MISSES_PER_EXAMPLE * paths ? examples[batch] : waiting[batch];
      waiting[batch] &= ~due[batch];
    }
    return missed > 0;
  }

  /** State by state, so that functions share what is decoded. */
  private answerDue(block: Block, batch: number, open: readonly number[]): void {
    const { subjects, due } = this;
    const { evaluator } = this.interpreter;
    const answers = this.answers[batch];
    let lanes = 0;
    for (let i = 0; i < open.length; i++) {
      const own = due[open[i]];
      const truths = own[batch] === 0 ? 0 : subjects.testPlainly(open[i], block.batches[batch].words, own, batch);
      if (truths !== 0) answers.add(subjects.truths[open[i]], truths);
      lanes |= own[batch];
    }
    for (; lanes !== 0; lanes &= lanes - 1) {
      const lane = lanes & -lanes;
      this.position = LANES * batch + lowestLane(lanes);
      evaluator.load(block.copy(this.position, subjects.state));
      for (let i = 0; i < open.length; i++) {
        if ((due[open[i]][batch] & lane) === 0) continue;
        const { recordings } = evaluator;
        const leaf = subjects.answer(open[i], this.direct ? "never" : "if it pays");
        if (evaluator.recordings > recordings) {
          answers.recorded |= lane;
          subjects.checkSome(open[i], leaf);
        }
        if (leaf !== NOTHING) answers.add(leaf, lane);
      }
    }
  }

  /** For a profile: the answers that the diagrams gave count as calls of each subject's first function. */
  private countHits(batch: number, lanes: number): void {
    const { callees } = this.subjects;
    const { hits, found } = this.answers[batch];
    const words = this.leaves.words.view;
    for (const [subject, { guards }] of callees.entries())
      guards[0].routine.calls += laneCount(lanes & ~(this.waiting[subject]?.[batch] ?? 0));
    for (let i = 0; i < found; i += 2)
      for (const { routine } of callees[words[SUBJECT - hits[i]]].statements)
        routine.calls += laneCount(hits[i + 1]) * words[BRANCHES - hits[i]];
  }
}
