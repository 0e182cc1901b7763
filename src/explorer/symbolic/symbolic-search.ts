// Breadth-first search on sets of states.
import { stepTestOf } from "../../compile/abstraction.ts";
import type { Packed } from "../../compile/layout.ts";
import type { UserFunction } from "../../model/declarations.ts";
import { DEADLOCK, joined, type Path, type Question, TracedError } from "../question.ts";
import type { Activity, Task } from "../task.ts";
import type { Bdds } from "./bdds.ts";
import type { Encoding } from "./encoding.ts";
import { type LearnedAction, type LearnedFunctions, StateError } from "./learned.ts";
import { Moves } from "./moves.ts";
import { type Bdd, EMPTY, FULL } from "./node-table.ts";

export interface SymbolicRoots {
  /** The states that join the search at each depth. */
  readonly levels: readonly Bdd[];
  leadIn(root: Packed): Task<Path>;
}

export interface SymbolicPlan {
  readonly learned: LearnedFunctions;
  readonly question: Question;
  readonly roots: SymbolicRoots;
  readonly maxStates: number;
  readonly maxDepth: number;
  readonly activity: Activity;
  onFinding(watch: number, path: Path): void;
}

/** Breadth-first search, a whole level at a time. It reports what the explicit one does, in the same order. */
export class SymbolicSearch {
  readonly levels: Bdd[] = [];
  reached: Bdd = EMPTY;
  /** The states beyond a bound or a limit, whose successors are not known. */
  frontier: Bdd = EMPTY;
  states = 0n;
  depth = 0;
  incomplete: string | null = "the search did not finish";
  stopped = false;
  readonly actions: readonly LearnedAction[];
  /** What its steps said of themselves. */
  readonly remarks = new Set<string>();
  /** The names of the constraints that some state was outside of. */
  readonly within = new Set<string>();
  moves: Moves;
  private readonly encoding: Encoding;
  private readonly bdds: Bdds;
  private readonly stepWatches: number[] = [];
  private readonly found = new Set<number>();
  private bound: string | null = null;

  constructor(private readonly plan: SymbolicPlan) {
    this.encoding = plan.learned.encoding;
    this.bdds = this.encoding.bdds;
    const { properties, actions } = this.encoding.interpreter.system;
    const steps: UserFunction[] = [];
    plan.question.watches.forEach(({ property: index }, watch) => {
      const test = stepTestOf(this.encoding.interpreter, properties[index], plan.question.actions);
      if (test) this.stepWatches[steps.push(test) - 1] = watch;
    });
    this.actions = plan.question.actions.map((index) => plan.learned.action(actions[index], steps));
    this.moves = new Moves(this.encoding, []);
    this.bdds.own(() => [this.reached, this.frontier, ...this.levels, ...plan.roots.levels, ...this.moves.diagrams()]);
  }

  get roots(): SymbolicRoots {
    return this.plan.roots;
  }

  *run(): Task<void> {
    const { bdds, plan } = this;
    const scope = bdds.scope();
    let limit: string | null = null;
    for (let depth = 0, next = EMPTY; !this.stopped; depth++) {
      const level = bdds.without(bdds.or(next, plan.roots.levels[depth] ?? EMPTY), this.reached);
      if (level === EMPTY && depth >= plan.roots.levels.length) break;
      const inside = yield* this.insideOf(level);
      const size = this.encoding.count(inside);
      if (size > 0n && depth > plan.maxDepth) limit = `the depth limit of ${plan.maxDepth} was reached`;
      else if (this.states + size > plan.maxStates) limit = `the limit of ${plan.maxStates} states was reached`;
      if (limit) break;
      this.levels.push(level);
      this.reached = bdds.or(this.reached, level);
      this.states += size;
      if (size > 0n) this.depth = depth;
      Object.assign(plan.activity, { states: this.states, depth, queue: Number(size) });
      next = yield* this.traced(this.visit(level, inside));
      scope.retain(next);
      yield;
    }
    scope.retain();
    if (!this.stopped) plan.learned.audit();
    this.incomplete = this.stopped
      ? "the search stopped at a violation"
      : (limit ?? (this.bound && `the bound "${this.bound}" was reached`));
  }

  /**
   * Finds the states and nothing else. Levels are irregular sets, so doing without them is much quicker. False if
   * `run` must do it after all, because of a limit, or of an error that needs a trace.
   */
  *runInAnyOrder(): Task<boolean> {
    const { bdds, plan } = this;
    if (this.encoding.interpreter.system.bounds.length > 0 || Number.isFinite(Math.min(plan.maxStates, plan.maxDepth)))
      return false;
    const scope = bdds.scope();
    try {
      this.reached = bdds.any(plan.roots.levels);
      for (let learned = EMPTY; learned !== this.reached; scope.retain(learned)) {
        yield* this.judgeSteps(bdds.without(this.reached, learned), new Map());
        learned = this.reached;
        this.reached = yield* this.moves.closure(learned, FULL);
        plan.activity.states = this.states = this.encoding.count(this.reached);
      }
    } catch (thrown) {
      if (!(thrown instanceof StateError)) throw thrown;
      [this.reached, this.states] = [EMPTY, 0n];
      return false;
    }
    scope.retain();
    plan.learned.audit();
    this.incomplete = null;
    return true;
  }

  /** Gives an error of the spec the run that leads to it. */
  *traced<T>(task: Task<T>): Task<T> {
    try {
      return yield* task;
    } catch (thrown) {
      if (!(thrown instanceof StateError)) throw thrown;
      throw new TracedError(thrown.error, yield* this.pathTo(this.encoding.like(thrown.state)));
    }
  }

  /** A shortest run to one of these states, of which some must have been reached. */
  *pathTo(targets: Bdd): Task<Path> {
    const { bdds, encoding, levels, plan } = this;
    const scope = bdds.scope();
    let depth = levels.findIndex((level) => bdds.and(level, targets) !== EMPTY);
    const states = [encoding.pick(bdds.and(levels[depth], targets))];
    const actions: number[] = [];
    for (; ; depth--) {
      scope.retain();
      const state = encoding.like(states[states.length - 1]);
      if (bdds.and(state, plan.roots.levels[depth] ?? EMPTY) !== EMPTY) break;
      const step = this.moves.into(state, bdds.without(levels[depth - 1], this.frontier));
      if (!step) throw new Error("a state of the symbolic search has no predecessor");
      states.push(encoding.pick(step.from));
      actions.push(step.action);
      yield;
    }
    return joined(yield* plan.roots.leadIn(states[states.length - 1]), {
      states: states.reverse(),
      actions: actions.reverse(),
    });
  }

  /** The states of a level that is about to be added which lie inside the constraints. */
  private *insideOf(level: Bdd): Task<Bdd> {
    let inside = level;
    for (const { name, test, isConstraint } of this.encoding.interpreter.system.bounds) {
      if (!isConstraint) continue;
      this.levels.push(level);
      const passing = yield* this.traced(this.plan.learned.predicate(test).among(level));
      this.levels.pop();
      if (passing !== level) this.within.add(name);
      inside = this.bdds.and(inside, passing);
    }
    return inside;
  }

  /** Judges a level and returns its successors. */
  private *visit(level: Bdd, inside: Bdd): Task<Bdd> {
    const { bdds, plan } = this;
    const { properties, bounds } = this.encoding.interpreter.system;
    let live = inside;
    for (const { name, test } of bounds.filter(({ isConstraint }) => !isConstraint)) {
      const passing = bdds.and(inside, yield* plan.learned.predicate(test).among(level));
      if (passing !== inside) this.bound ??= name;
      live = bdds.and(live, passing);
    }
    this.frontier = bdds.or(this.frontier, bdds.without(level, live));
    const sighted = new Map<number, Bdd>();
    for (const [watch, { property: index }] of plan.question.watches.entries()) {
      const property = properties[index];
      if (property?.kind !== "invariant" && property?.kind !== "reachable") continue;
      const satisfying = yield* plan.learned.predicate(property.test).among(level);
      sighted.set(
        watch,
        property.kind === "reachable" ? bdds.and(satisfying, inside) : bdds.without(level, satisfying),
      );
    }
    const stops = [...sighted].some(([watch, states]) => states !== EMPTY && plan.question.watches[watch].stops);
    if (!stops) yield* this.judgeSteps(live, sighted);
    for (const [watch, states] of sighted) {
      if (states === EMPTY || this.found.has(watch)) continue;
      this.found.add(watch);
      plan.onFinding(watch, yield* this.pathTo(states));
      this.stopped ||= plan.question.watches[watch].stops;
    }
    return this.stopped ? EMPTY : this.moves.image(live);
  }

  private *judgeSteps(live: Bdd, sighted: Map<number, Bdd>): Task<void> {
    const { bdds, actions, plan } = this;
    for (const action of actions) {
      yield* action.learnOn(live);
      for (const [text, states] of action.remarks) if (bdds.and(states, live) !== EMPTY) this.remarks.add(text);
    }
    if (
      actions.some(
        ({ relation }, i) =>
          relation.bdd !== this.moves.each[i]?.bdd || relation.written !== this.moves.each[i].written,
      )
    ) {
      this.moves = new Moves(
        this.encoding,
        actions.map(({ action, relation }) => ({ ...relation, action: action.index })),
      );
    }
    this.stepWatches.forEach((watch, step) => {
      sighted.set(watch, bdds.any(actions.map(({ breaks }) => bdds.and(live, breaks[step]))));
    });
    const deadlock = plan.question.watches.findIndex(({ property }) => property === DEADLOCK);
    if (deadlock < 0) return;
    const stuck = actions.reduce(
      (rest, { action, enabled }) => (action.faultClass === null ? bdds.without(rest, enabled) : rest),
      live,
    );
    let deadlocked = stuck;
    for (const terminal of this.encoding.interpreter.system.terminals) {
      deadlocked = bdds.without(deadlocked, yield* plan.learned.predicate(terminal).among(stuck));
    }
    sighted.set(deadlock, deadlocked);
  }
}
