// Some predicates or actions, and their answers on one state, as leaves.
import type { UserFunction } from "../model/declarations.ts";
import type { Action } from "../model/system.ts";
import { DERIVED_WORDS } from "./diagrams/batch.ts";
import type { Footprints } from "./diagrams/footprints.ts";
import { NOTHING, type Ref } from "./diagrams/forest.ts";
import { BRANCHES, LEAF_HEAD, Leaves, NOTE } from "./diagrams/leaves.ts";
import type { Callees, Learning } from "./evaluator.ts";
import type { Observer } from "./frame.ts";
import { describeBranches, type Interpreter } from "./interpreter.ts";
import type { Packed } from "./layout.ts";
import type { Routine } from "./routines.ts";
import { impurity } from "./user-code.ts";

/** A predicate, or an action with the step properties that judge it. */
export type Subject = UserFunction | Action;

export class Subjects {
  readonly leaves: Leaves;
  readonly callees: readonly Callees[];
  /** For each subject, the one leaf that it gives if it is a true predicate. */
  readonly truths: readonly Ref[];
  /** The state at hand, and the same with room for its derived bits. */
  readonly state: Packed;
  readonly extended: Int32Array;
  /** For each subject: answers that no diagram gave, and how many of them took a run. */
  readonly answers: Float64Array;
  readonly runs: Float64Array;

  constructor(
    private readonly interpreter: Interpreter,
    private readonly all: readonly Subject[],
    steps: readonly UserFunction[],
    /** Is told what each answer read and wrote. */
    public footprints?: Footprints,
  ) {
    const { width } = interpreter.layout;
    this.leaves = new Leaves(width, interpreter.memory);
    this.callees = all.map((it) => interpreter.evaluator.calleesOf(it, steps));
    this.truths = all.map((_, subject) => this.leaves.plain(subject, 0));
    this.extended = new Int32Array(width + DERIVED_WORDS);
    this.state = this.extended.subarray(0, width);
    this.answers = new Float64Array(all.length);
    this.runs = new Float64Array(all.length);
  }

  /** The branches of a subject on the state that the evaluator has. */
  fire(subject: number, learning: Learning, observer: Observer | null): number {
    const { evaluator } = this.interpreter;
    const { frame } = evaluator;
    if (this.footprints) for (let word = 0; word < frame.width; word++) frame.read[word] = 0;
    evaluator.learning = learning;
    frame.observer = observer;
    const branches = evaluator.fire(this.callees[subject]);
    this.footprints?.note(subject, frame.read, evaluator.written);
    return branches;
  }

  /** What `fire` found. Unless it is `lasting`, it is good for this block alone. */
  leafOf(subject: number, branches: number, lasting: boolean): Ref {
    if (branches === 0) return NOTHING;
    if (this.callees[subject].action === null) return this.truths[subject];
    const { leaves } = this;
    const { effects, broken } = this.interpreter.evaluator;
    const note = leaves.noteOf(broken, branches);
    return lasting
      ? leaves.lasting(subject, effects, branches, note)
      : leaves.passing(subject, effects, branches, note);
  }

  answer(subject: number, learning: Learning): Ref {
    const { evaluator } = this.interpreter;
    const { runs } = evaluator;
    const branches = this.fire(subject, learning, null);
    this.answers[subject]++;
    if (evaluator.runs > runs) this.runs[subject]++;
    return this.leafOf(subject, branches, false);
  }

  /** A quicker way for a predicate whose tree rests. Takes what it answers out of `lanes[at]`, and returns where it is true. */
  testPlainly(subject: number, states: Int32Array, lanes: Int32Array, at: number): number {
    const { evaluator, parts } = this.interpreter;
    const { action, guards } = this.callees[subject];
    const { routine } = guards[0];
    if (action !== null || !routine.ranPlainly || parts.stopwatch.isOn || !routine.rests(parts.tuning)) return 0;
    const { runs } = evaluator;
    const truths = evaluator.testPlainly(guards[0], states, lanes, at);
    this.answers[subject] += evaluator.runs - runs;
    this.runs[subject] += evaluator.runs - runs;
    return truths;
  }

  /** For an answer in which some function was recorded. */
  checkSome(subject: number, leaf: Ref): void {
    const { toRerun } = this.interpreter.evaluator;
    if (toRerun.size === 0) return;
    try {
      this.check(subject, leaf, toRerun);
    } finally {
      toRerun.clear();
    }
  }

  /** Holds a leaf against a run on the state at hand, of all its functions or `only` some. */
  check(subject: number, leaf: Ref, only: ReadonlySet<Routine> | null = null): void {
    const { interpreter, state, leaves } = this;
    const callees = this.callees[subject];
    const words = leaves.words.view;
    const [count, broken] = leaf === NOTHING ? [0, []] : [words[BRANCHES - leaf], leaves.brokenBy(words[NOTE - leaf])];
    const outcome = callees.action
      ? describeBranches(state, words, LEAF_HEAD - leaf, count, broken)
      : String(Number(leaf !== NOTHING));
    if (interpreter.outcomeOf(callees, state, only) !== outcome) {
      const it = this.all[subject];
      throw impurity("run" in it ? it : { ...it.guards[0], role: `action "${it.name}"` });
    }
    interpreter.compareByValue(callees, state, outcome, only);
  }
}
