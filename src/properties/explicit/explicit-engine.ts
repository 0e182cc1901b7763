// The engine that stores states one by one.
import type { Interpreter } from "../../compile/interpreter.ts";
import type { Packed } from "../../compile/layout.ts";
import { collectGarbage } from "../../compile/memory.ts";
import { loadXxHash } from "../../compile/xxhash.ts";
import { BreadthFirst } from "../../explorer/explicit/breadth-first.ts";
import { DepthFirst } from "../../explorer/explicit/depth-first.ts";
import { NOT_SEEN } from "../../explorer/explicit/observations.ts";
import type { Reduction, Search, SearchPlan } from "../../explorer/explicit/search.ts";
import { outlineOf, type Threads } from "../../explorer/explicit/thread-pool.ts";
import type { Path } from "../../explorer/question.ts";
import { checkEnumerable, everywhereRoots, initialRoots, type Roots } from "../../explorer/roots.ts";
import { add, type Bitset, emptySet, has, nextMember } from "../../explorer/storage/bitset.ts";
import { fingerprintReduction } from "../../explorer/storage/fingerprints.ts";
import type { Journal } from "../../explorer/storage/journal.ts";
import { RetryUnreduced, THOROUGH_TESTS } from "../../explorer/symmetry/declaration-test.ts";
import { orbitReduction, startsSymmetrically } from "../../explorer/symmetry/orbits.ts";
import { declaresSymmetry, obstacleToSymmetry } from "../../explorer/symmetry/symmetry-group.ts";
import { type Activity, awaited, type Task } from "../../explorer/task.ts";
import type { UserFunction } from "../../model/declarations.ts";
import type { Ltl } from "../../model/system.ts";
import { type Engine, type Legitimate, nameOfStart, type Recovery, type Request, type Space } from "../engine.ts";
import type { Condition } from "../formula.ts";
import type { Starvation } from "../refinement.ts";
import type { ActionCoverage } from "../results.ts";
import { StateGraph } from "./state-graph.ts";

export interface ExplicitSettings {
  readonly direct: boolean;
  readonly search: "bfs" | "dfs";
  readonly maxStates: number;
  readonly maxDepth: number;
  readonly coverage: boolean;
  readonly symmetry: boolean;
  readonly fingerprints: boolean;
  readonly threads: Threads | null;
  /** Opens the checkpoint of one search. */
  readonly journal: ((key: string) => Journal) | null;
}

/** Makes a breadth-first search. `key` names everything that its saved states depend on. */
export type SearchMaker = (plan: SearchPlan, key: string, graph: boolean) => Search;

/** Above this many states, it pays to free the table before the cycle search allocates. */
const LARGE = 1 << 20;
const STATES_AT_ONCE = 1024;

class ExplicitSpace implements Space {
  private readonly remarks: string[] = [];
  symmetry = false;
  symmetryTest: Space["symmetryTest"];
  lossy = false;
  private search: Search | null = null;
  private graph: StateGraph | null = null;
  private readonly legitimateSets = new Map<Legitimate, Bitset>();

  constructor(
    private readonly interpreter: Interpreter,
    private readonly settings: ExplicitSettings,
    private readonly request: Request,
    private readonly activity: Activity,
    private readonly breadthFirst: SearchMaker,
  ) {}

  get notes(): string[] {
    const { search } = this;
    return [...this.remarks, ...(search?.notes ?? []), ...(search?.expander.observations.remarks ?? []).toSorted()];
  }
  get states(): number {
    return this.search?.states ?? 0;
  }
  get depth(): number {
    return this.search?.depthInside ?? 0;
  }
  get within(): string[] {
    return this.search?.within ?? [];
  }
  get incomplete(): string | null {
    return this.search ? this.search.incomplete : "the search did not start";
  }
  private get levels(): BreadthFirst {
    return this.search as BreadthFirst;
  }

  *explore(): Task<void> {
    const { settings, request } = this;
    const roots = yield* this.roots();
    try {
      const reduction = yield* this.reduction(this.maySymmetryReduce());
      yield* this.runWith(roots, reduction);
      if (this.symmetry) this.symmetryTest = (yield* this.provesSymmetry(roots, reduction)) ? "proven" : "sampled";
    } catch (thrown) {
      if ((thrown as Error).name !== "RetryUnreduced") throw thrown;
      this.remarks.push(`not reduced by symmetry: ${(thrown as Error).message}`);
      yield* this.runWith(roots, yield* this.reduction(false));
    }
    if (!request.cycles || this.search?.stopped) return;
    this.levels.set.dropTable();
    if (this.states > LARGE) collectGarbage();
    const starts = yield* this.starts(roots);
    this.graph = new StateGraph(this.interpreter, this.levels, starts, settings.direct, this.activity);
  }

  /**
   * If the initial states are symmetric, a model that the test of whole orbits cannot cover is a large one. Otherwise it
   * may be small with vast orbits, so its first states are searched again as they are.
   */
  private *provesSymmetry(roots: Roots, reduction: Reduction | null): Task<boolean> {
    const { interpreter, settings, request, activity, search } = this;
    const wasAlone = search instanceof DepthFirst || (search instanceof BreadthFirst && !search.wasHelped);
    if (wasAlone && reduction?.isThorough?.()) return true;
    if (search?.stopped || startsSymmetrically(interpreter, THOROUGH_TESTS)) return false;
    const seen = search?.expander.observations.watches ?? [];
    const onFinding = (watch: number): void => {
      if (seen[watch] === NOT_SEEN)
        throw new RetryUnreduced("the reduced search missed a state that it should have found");
    };
    const limits = {
      maxStates: Math.min(settings.maxStates, THOROUGH_TESTS),
      coverage: false,
      graph: false,
      threads: null,
      journal: null,
    };
    const unreduced = new BreadthFirst({
      ...settings,
      ...limits,
      interpreter,
      question: request.question,
      roots,
      reduction: null,
      activity: { ...activity },
      onFinding,
    });
    yield* unreduced.run();
    if (unreduced.incomplete !== null && search?.incomplete === null && !unreduced.set.refused)
      throw new RetryUnreduced("the reduced search missed a bound");
    return unreduced.incomplete === null;
  }

  private maySymmetryReduce(): boolean {
    const { layout } = this.interpreter;
    if (!this.settings.symmetry || !declaresSymmetry(layout)) return false;
    const obstacle = this.request.exact ? "temporal and recovery checks need every state" : obstacleToSymmetry(layout);
    if (obstacle) this.remarks.push(`not reduced by symmetry: ${obstacle}`);
    return obstacle === null;
  }

  private *reduction(symmetry: boolean): Task<Reduction | null> {
    const { interpreter, settings, request } = this;
    this.symmetry = symmetry;
    const orbits = symmetry ? orbitReduction(interpreter, request.question, settings.direct) : null;
    if (!settings.fingerprints) return orbits;
    if (request.exact) {
      this.remarks.push("stored exactly, without fingerprints: temporal and recovery checks need every state");
      return orbits;
    }
    this.lossy = true;
    return fingerprintReduction(interpreter, yield* awaited(loadXxHash()), orbits);
  }

  private *runWith(roots: Roots, reduction: Reduction | null): Task<void> {
    const { interpreter, settings, request, activity } = this;
    const { question, cycles, onFinding } = request;
    const plan: SearchPlan = { ...settings, interpreter, question, roots, reduction, activity, onFinding };
    if (settings.search === "dfs" && request.start.from !== "legitimate") {
      this.search = new DepthFirst(plan);
      yield* this.search.run();
      if (!cycles || this.search.stopped) return;
      this.remarks.push("explored again breadth-first for the cycle search");
    }
    // Everything that the saved states and observations depend on.
    const watched = question.watches.map(({ property }) => property);
    const identity = JSON.stringify([request.key, this.symmetry, cycles, watched, outlineOf(interpreter.system)]);
    this.search = this.breadthFirst(plan, identity, cycles);
    yield* this.search.run();
  }

  wasEnabled(action: number): boolean {
    return (this.search?.expander.observations.enabled[this.request.question.actions.indexOf(action)] ?? 0) > 0;
  }

  coverage(): ActionCoverage[] {
    const { search } = this;
    if (!search) return [];
    const { actions, observations } = search.expander;
    return actions.map(({ name }, i) => ({
      action: name,
      enabled: observations.enabled[i],
      discovered: search.discovered[i],
    }));
  }

  *anticipate(formulas: readonly Ltl[]): Task<void> {
    if (this.graph && this.settings.threads) yield* this.graph.anticipate(formulas, this.settings.threads);
  }

  violation(formula: Ltl): Task<Path | null> {
    return (this.graph as StateGraph).violation(formula);
  }

  starving(starvation: Starvation): Task<Path | null> {
    return (this.graph as StateGraph).starving(starvation);
  }

  canLose(action: number, needed: UserFunction): Task<boolean> {
    return (this.graph as StateGraph).canLose(action, needed);
  }

  *someState(condition: Condition): Task<boolean> {
    return nextMember(yield* (this.graph as StateGraph).where(condition), 0, this.levels.set.count) >= 0;
  }

  *recovery(legitimate: Legitimate): Task<Recovery> {
    return (this.graph as StateGraph).recovery(yield* this.statesIn(legitimate));
  }

  close(): void {
    this.search?.dismiss();
    this.graph?.close();
  }

  private *statesIn(legitimate: Legitimate): Task<Bitset> {
    const found =
      this.legitimateSets.get(legitimate) ??
      ("run" in legitimate
        ? yield* (this.graph as StateGraph).where({ op: "state", test: legitimate })
        : yield* this.sharedWith(legitimate as ExplicitSpace, null));
    this.legitimateSets.set(legitimate, found);
    return found;
  }

  /** The states of this space that `other` has too, or has in `among`. */
  private *sharedWith(other: ExplicitSpace, among: Bitset | null): Task<Bitset> {
    const { list, count, width } = this.levels.set;
    const shared = emptySet(count);
    for (let first = 0; first < count; first += STATES_AT_ONCE) {
      const length = Math.min(STATES_AT_ONCE, count - first);
      const indices = other.levels.set.find(list.view.subarray(first * width), length);
      for (let i = 0; i < length; i++)
        if (indices[i] >= 0 && (!among || has(among, indices[i]))) add(shared, first + i);
      yield;
    }
    return shared;
  }

  private *roots(): Task<Roots> {
    const { start } = this.request;
    if (start.from === "initial") return initialRoots(this.interpreter, this.request.question);
    if (start.from === "legitimate") return yield* (start.span as ExplicitSpace).asRoots(start.legitimate);
    checkEnumerable(this.interpreter.layout, start.site, nameOfStart(start));
    return everywhereRoots(this.interpreter, start.within, this.settings.direct, start.forInduction);
  }

  /** Each legitimate state joins at its depth in this span, so that traces are shortest from the span's own start. */
  private *asRoots(legitimate: Legitimate): Task<Roots> {
    const { levels } = this;
    const chosen = yield* this.statesIn(legitimate);
    const indexOf = (state: Packed): number => levels.set.find(state, 1)[0];
    return {
      lastDepth: levels.depth,
      *at(depth) {
        const [from, to] = levels.level(depth);
        for (let i = nextMember(chosen, from, to); i >= 0; i = nextMember(chosen, i + 1, to)) yield levels.set.at(i);
      },
      joinsAt(state, depth) {
        const [from, to] = levels.level(depth);
        const index = indexOf(state);
        return index >= from && index < to && has(chosen, index);
      },
      *leadIn(state) {
        const path = yield* levels.pathTo(indexOf(state));
        return { ...path, from: path.actions.length };
      },
    };
  }

  private *starts({ leadIn }: Roots) {
    const { start } = this.request;
    const { set } = this.levels;
    let roots = emptySet(set.count);
    if (start.from === "legitimate") {
      const span = start.span as ExplicitSpace;
      roots = yield* this.sharedWith(span, yield* span.statesIn(start.legitimate));
    } else {
      for (let index = 0, [, end] = this.levels.level(0); index < end; index++) add(roots, index);
    }
    return { roots, leadIn: (root: number) => leadIn(set.at(root)) };
  }
}

/** Stores states one by one. */
export function explicitEngine(
  interpreter: Interpreter,
  settings: ExplicitSettings,
  activity: Activity,
  breadthFirst: SearchMaker = (plan, key, graph) =>
    new BreadthFirst({ ...plan, graph, threads: settings.threads, journal: settings.journal?.(key) ?? null }),
): Engine {
  return {
    name: settings.direct ? "direct" : "explicit",
    open: (request) => new ExplicitSpace(interpreter, settings, request, activity, breadthFirst),
  };
}
