// What every order of exploration shares: the set of states, the reporting of findings, and traces.
import { LaneError } from "../../compile/block-evaluator.ts";
import type { Interpreter } from "../../compile/interpreter.ts";
import { type Packed, sameState } from "../../compile/layout.ts";
import { Region } from "../../compile/memory.ts";
import { blame } from "../../compile/user-code.ts";
import { SpecError } from "../../model/errors.ts";
import { joined, type Path, type Question, TracedError } from "../question.ts";
import { NOT_ALL_STARTS, type Roots } from "../roots.ts";
import { StateSet } from "../storage/state-set.ts";
import type { Activity, Task } from "../task.ts";
import { Expander, type Verifier } from "./expander.ts";
import { errorOf, NOT_SEEN, type Trouble } from "./observations.ts";

/** Stores several states as one, or a state as less than it is. */
export interface Reduction {
  /** Words in a key. */
  readonly width: number;
  /** Whether a key is itself a state, which can be expanded in place of those that it stands for. */
  readonly keysAreStates: boolean;
  /** The keys of `count` states, in an array that is good until the next call. */
  keysOf(states: Int32Array, count: number): Int32Array;
  readonly verify?: Verifier;
  /** Whether `verify` has so far tested every state that the keys stand for. */
  isThorough?(): boolean;
}

export interface SearchPlan {
  readonly interpreter: Interpreter;
  readonly question: Question;
  readonly roots: Roots;
  readonly reduction: Reduction | null;
  readonly direct: boolean;
  /** Whether to count the new states that each action finds. */
  readonly coverage: boolean;
  readonly maxStates: number;
  readonly maxDepth: number;
  readonly activity: Activity;
  /** Called once for each watch that is found, with a run that shows it. */
  onFinding(watch: number, path: Path): void;
}

export abstract class Search {
  readonly set: StateSet;
  readonly expander: Expander;
  /** For each action of the question, with `coverage`. */
  readonly discovered: number[];
  /** What the report should say of how it went. */
  readonly notes: string[] = [];
  depth = 0;
  /** Why the states are not all of them, or null. */
  incomplete: string | null = "the search did not finish";
  /** Whether a watch ended the search. */
  stopped = false;
  /** Each state's parent, or -1. Searches that can do without leave it empty. */
  protected readonly parents: Region<Int32Array>;
  private readonly reported = new Set<number>();
  private settledNews = -1;

  constructor(protected readonly plan: SearchPlan) {
    const { interpreter, question, reduction } = plan;
    this.set = new StateSet(reduction?.width ?? interpreter.layout.width, interpreter.memory);
    this.set.limit(plan.maxStates);
    this.expander = new Expander(interpreter, question, plan.direct, reduction?.verify);
    this.expander.counting = plan.coverage;
    this.parents = new Region<Int32Array>(Int32Array, interpreter.memory);
    this.discovered = question.actions.map(() => 0);
  }

  get states(): number {
    return this.set.count - this.expander.outside;
  }

  get depthInside(): number {
    return this.depth;
  }

  /** The names of the constraints that some state was outside of. */
  get within(): string[] {
    const seen = this.expander.observations.bounds;
    return this.plan.interpreter.system.bounds.flatMap(({ name, isConstraint }, i) =>
      isConstraint && seen[i] !== NOT_SEEN ? [name] : [],
    );
  }

  abstract run(): Task<void>;

  /** Ends whatever works for the search elsewhere. A driver that abandons `run` must call this. */
  dismiss(): void {}

  /** A run from a root to the state at `index`, or to one that it stands for. */
  *pathTo(index: number): Task<Path> {
    const chain = [index];
    for (let at = this.parents.view[index]; at >= 0; at = this.parents.view[at]) chain.push(at);
    return yield* this.follow(chain.reverse());
  }

  protected keysOf(states: Int32Array, count: number): Int32Array {
    return this.plan.reduction?.keysOf(states, count) ?? states;
  }

  /** Adds states, and calls `onNew` with the position of each that is new. Returns their indices. */
  protected store(
    states: Int32Array,
    count: number,
    onNew: ((position: number, index: number) => void) | null,
  ): Int32Array {
    let next = this.set.count;
    const indices = this.set.add(this.keysOf(states, count), null, count);
    if (onNew) for (let i = 0; i < count; i++) if (indices[i] === next) onNew(i, next++);
    return indices;
  }

  protected *addRoots(
    depth: number,
    onNew: ((states: Int32Array, position: number, index: number) => void) | null,
  ): Task<void> {
    if (depth > this.plan.roots.lastDepth) return;
    for (const states of this.plan.roots.at(depth)) {
      this.store(states, states.length / this.expander.batch.width, onNew && ((i, index) => onNew(states, i, index)));
      this.plan.activity.states = this.set.count;
      if (this.set.refused) return;
      yield;
    }
  }

  /** Reports what was sighted since the last call, and sets `stopped`. An error of the spec is thrown. */
  protected *settle(): Task<void> {
    if (this.expander.news === this.settledNews) return;
    this.settledNews = this.expander.news;
    const { observations } = this.expander;
    for (const [text, stack] of observations.warnings ?? []) this.plan.interpreter.parts.warn(text, { stack });
    const { watches } = this.plan.question;
    const kindOf = (watch: number) => this.plan.interpreter.system.properties[watches[watch].property]?.kind;
    const fresh = [...watches.keys()].filter(
      (watch) => observations.watches[watch] !== NOT_SEEN && !this.reported.has(watch),
    );
    const ofStates = fresh.filter((watch) => kindOf(watch) === "invariant" || kindOf(watch) === "reachable");
    // Expansion ends early at a state that stops the search, so what steps showed by then is a matter of chance.
    const stateStops = ofStates.some((watch) => watches[watch].stops);
    const trouble = observations.stateTrouble ?? (stateStops ? null : observations.stepTrouble);
    if (trouble) throw yield* this.traced(trouble);
    for (const watch of stateStops ? ofStates : fresh) {
      this.reported.add(watch);
      this.plan.onFinding(watch, yield* this.pathTo(observations.watches[watch]));
      this.stopped ||= watches[watch].stops;
    }
  }

  /** Audits a spread of the stored states once more, and says whether the search was complete. */
  protected *conclude(depthLimited: boolean): Task<void> {
    const { set, expander, plan } = this;
    if (!this.stopped && plan.reduction?.keysAreStates !== false) {
      const stride = Math.ceil(set.count / expander.auditSample);
      if (!set.refused)
        for (let index = set.count - 1; index >= 0; index -= stride) expander.audit(set.list.view, index, index);
      yield* this.settle();
    }
    const bound = plan.interpreter.system.bounds.find(
      ({ isConstraint }, i) => !isConstraint && expander.observations.bounds[i] !== NOT_SEEN,
    );
    if (this.stopped) this.incomplete = "the search stopped at a violation";
    else if (depthLimited) this.incomplete = `the depth limit of ${plan.maxDepth} was reached`;
    else if (set.refused) this.incomplete = `the limit of ${plan.maxStates} states was reached`;
    else if (plan.roots.cutShort) this.incomplete = NOT_ALL_STARTS;
    else this.incomplete = bound ? `the bound "${bound.name}" was reached` : null;
  }

  /** The position among the last labelled successors of one that is stored as `key`, or -1. */
  protected successorStoredAs(key: Packed): number {
    const { count, out } = this.expander;
    const keys = this.keysOf(out.view, count);
    for (let i = 0; i < count; i++) if (sameState(keys, i * key.length, key)) return i;
    return -1;
  }

  /** Turns stored states, the first a root, into a run of real states and actions. */
  protected *follow(chain: readonly number[]): Task<Path> {
    const { expander, plan } = this;
    const { width } = expander.batch;
    const states = [this.rootStoredAs(this.set.at(chain[0]))];
    const actions: number[] = [];
    for (const index of chain.slice(1)) {
      expander.revisit(states[states.length - 1], 0, 1);
      expander.emitLabelled();
      const found = this.successorStoredAs(this.set.at(index));
      if (found < 0) throw this.lostTrace();
      states.push(expander.out.view.slice(found * width, (found + 1) * width));
      actions.push(expander.actions[expander.origins.view[found] >>> 5].index);
      yield;
    }
    return joined(yield* plan.roots.leadIn(states[0]), { states, actions });
  }

  protected lostTrace(): SpecError {
    const cause = this.plan.reduction?.verify ? "is impure, or does not treat its ids alike" : "is impure";
    const actions = { run: () => {}, role: "an action", site: this.plan.interpreter.system.site };
    return blame(actions, `${cause}: a step of the search could not be taken again`);
  }

  private rootStoredAs(key: Packed): Packed {
    if (!this.plan.reduction) return key;
    for (const state of this.plan.interpreter.initialStates())
      if (sameState(this.keysOf(state, 1), 0, key)) return state;
    throw this.lostTrace();
  }

  private *traced(trouble: Trouble): Task<Error> {
    const error = errorOf(trouble);
    try {
      return new TracedError(error, yield* this.pathTo(trouble.index));
    } catch (thrown) {
      // An impure function can keep the way back from being found. The first error says more.
      if (thrown instanceof SpecError || thrown instanceof LaneError) return error;
      throw thrown;
    }
  }
}
