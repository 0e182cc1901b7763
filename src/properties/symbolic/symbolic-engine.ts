// The engine that handles sets of states as decision diagrams.
import type { Interpreter } from "../../compile/interpreter.ts";
import { joined, type Path, TracedError } from "../../explorer/question.ts";
import { alone, checkEnumerable, emptyWithin, judgedInitialStates, NOT_ALL_STARTS } from "../../explorer/roots.ts";
import { Encoding } from "../../explorer/symbolic/encoding.ts";
import { LearnedAction, LearnedFunctions, StateError } from "../../explorer/symbolic/learned.ts";
import { type Move, Moves } from "../../explorer/symbolic/moves.ts";
import { type Bdd, EMPTY, FULL, MOST_NODES } from "../../explorer/symbolic/node-table.ts";
import { type SymbolicRoots, SymbolicSearch } from "../../explorer/symbolic/symbolic-search.ts";
import { type Activity, finished, type Task } from "../../explorer/task.ts";
import type { Choose } from "../../model/api.ts";
import type { UserFunction } from "../../model/declarations.ts";
import type { Ltl } from "../../model/system.ts";
import { automatonFor } from "../automaton.ts";
import { type Engine, type Legitimate, nameOfStart, type Recovery, type Request, type Space } from "../engine.ts";
import { alternativesOf, type Condition, type Normal, normalize, predicatesOf, stepsWhere } from "../formula.ts";
import type { Starvation } from "../refinement.ts";
import type { ActionCoverage } from "../results.ts";
import { shapeOf } from "../run-shape.ts";
import { type Arena, product, type Steps } from "./arena.ts";
import { fairRun } from "./fair-runs.ts";
import { SymbolicRecovery } from "./symbolic-recovery.ts";

export interface SymbolicSettings {
  readonly maxStates: number;
  readonly maxDepth: number;
  /** Set if the user asked for a checkpoint. */
  readonly journal: unknown;
}

class SymbolicSpace implements Space {
  readonly symmetry = false;
  readonly lossy = false;
  private found: SymbolicSearch | null = null;
  private readonly start = { cutShort: false };

  constructor(
    private readonly engine: SymbolicEngine,
    private readonly request: Request,
  ) {}

  get notes(): string[] {
    const unsaved = this.engine.settings.journal
      ? ["not saved in the checkpoint, which holds only explicit searches"]
      : [];
    return [...unsaved, ...[...(this.found?.remarks ?? [])].sort()];
  }
  get within(): string[] {
    return this.engine.interpreter.system.bounds.flatMap(({ name }) => (this.found?.within.has(name) ? [name] : []));
  }
  get states(): bigint {
    return this.found?.states ?? 0n;
  }
  get depth(): number {
    return this.found?.depth ?? 0;
  }
  get incomplete(): string | null {
    return this.found ? this.found.incomplete : "the search did not start";
  }
  private get search(): SymbolicSearch {
    return this.found as SymbolicSearch;
  }
  private get encoding(): Encoding {
    return this.engine.learned.encoding;
  }

  *explore(): Task<void> {
    const { start, question, onFinding } = this.request;
    if (start.from === "everywhere") checkEnumerable(this.engine.interpreter.layout, start.site, nameOfStart(start));
    const { learned, settings, activity } = this.engine;
    const roots = yield* this.roots();
    this.found = new SymbolicSearch({ ...settings, learned, question, roots, activity, onFinding });
    if (!this.request.statesOnly || !(yield* this.search.runInAnyOrder())) yield* this.search.run();
    if (this.start.cutShort && !this.search.stopped) this.search.incomplete ??= NOT_ALL_STARTS;
  }

  wasEnabled(action: number): boolean {
    const learned = this.found?.actions.find((it) => it.action.index === action);
    return learned !== undefined && this.encoding.bdds.and(learned.enabled, this.expanded()) !== EMPTY;
  }

  coverage(): ActionCoverage[] {
    return [];
  }

  *violation(formula: Ltl): Task<Path | null> {
    const outer = this.encoding.bdds.scope();
    const run = yield* this.violationIn(this.arena(), formula);
    outer.retain();
    return run && joined(yield* this.search.roots.leadIn(run.states[0]), run);
  }

  /** Each action is learned again, less the branches that take the condition. Any state may start the run. */
  *starving({ abstraction, actions, formula }: Starvation): Task<Path | null> {
    const { encoding, search } = this;
    const outer = encoding.bdds.scope();
    const whole = this.arena();
    const run = (s: unknown, next: unknown, choose: unknown): void => {
      const [from, to] = [abstraction.imageOf(s), abstraction.imageOf(next)];
      if (from !== to && abstraction.leads(from, to, actions)) (choose as Choose)([]);
    };
    const each: Move[] = [];
    for (const { action } of search.actions) {
      const learned = new LearnedAction(
        encoding,
        { ...action, statements: [...action.statements, { ...abstraction.refinement.test, run }] },
        [],
      );
      yield* search.traced(learned.learnOn(whole.nodes));
      each.push({ ...learned.relation, action: action.index });
    }
    const found = yield* this.violationIn({ ...whole, roots: whole.nodes, moves: new Moves(encoding, each) }, formula);
    outer.retain();
    return found && joined(yield* search.pathTo(encoding.like(found.states[0])), found);
  }

  *canLose(action: number, needed: UserFunction): Task<boolean> {
    const { encoding, search } = this;
    const { bdds, interpreter } = encoding;
    const scope = bdds.scope();
    const enabled = search.actions.find((it) => it.action.index === action)?.enabled ?? EMPTY;
    const waiting = bdds.without(bdds.and(yield* this.where(needed), this.expanded()), enabled);
    const endless = new Moves(
      encoding,
      search.moves.each.filter((move) => interpreter.system.actions[move.action].endless),
    );
    const free = yield* endless.closure(bdds.without(search.reached, waiting), search.reached, "preimage");
    scope.retain();
    return free !== search.reached;
  }

  private *violationIn(states: Arena, formula: Ltl): Task<Path | null> {
    const stepsOf = yield* this.labelling(formula);
    const scope = this.encoding.bdds.scope();
    let run: Path | null = null;
    for (const alternative of alternativesOf(normalize(formula, true))) {
      run ??= yield* this.runOf(alternative, states, stepsOf);
      scope.retain();
    }
    return run;
  }

  *someState(condition: Condition): Task<boolean> {
    const [states] = (yield* this.labelling(condition))(condition);
    return this.encoding.bdds.and(states, this.search.reached) !== EMPTY;
  }

  *recovery(legitimate: Legitimate): Task<Recovery> {
    return new SymbolicRecovery(this.arena(), this.search, yield* this.statesIn(legitimate));
  }

  close(): void {}

  private expanded(): Bdd {
    return this.encoding.bdds.without(this.search.reached, this.search.frontier);
  }

  private *runOf(formula: Normal, states: Arena, stepsOf: (condition: Condition) => Steps): Task<Path | null> {
    const direct = shapeOf(formula);
    if (!direct) {
      const { arena, shape } = yield* product(states, automatonFor(formula), stepsOf);
      return yield* fairRun(arena, shape);
    }
    const { anywhere, trigger, stay, settle, recur } = direct;
    return yield* fairRun(states, {
      anywhere,
      trigger: stepsOf(trigger)[0],
      stay: stepsOf(stay),
      settle: stepsOf(settle),
      recur: recur.map(stepsOf),
    });
  }

  private *where(test: UserFunction): Task<Bdd> {
    const learned = this.engine.learned.predicate(test);
    const states = yield* this.search.traced(learned.among(this.search.reached));
    learned.audit();
    return states;
  }

  /** Learns a formula's predicates, and returns a way to evaluate its conditions. */
  private *labelling(formula: Ltl): Task<(condition: Condition) => Steps> {
    const { bdds, interpreter } = this.encoding;
    const truths = new Map<UserFunction, Bdd>();
    for (const test of predicatesOf(formula)) {
      yield* this.where(test);
      // Unlike the set of reached states that satisfy it, the predicate's own diagram is small.
      truths.set(test, bdds.or(this.engine.learned.predicate(test).truth, EMPTY));
    }
    const where = (test: UserFunction): Bdd => truths.get(test) as Bdd;
    const algebra = { all: FULL, where, not: (a: Bdd) => bdds.not(a), and: (a: Bdd, b: Bdd) => bdds.and(a, b) };
    return (condition) => stepsWhere(condition, interpreter.system.actions.length, algebra);
  }

  private *statesIn(legitimate: Legitimate): Task<Bdd> {
    if ("run" in legitimate) return yield* this.where(legitimate);
    return this.encoding.bdds.and(this.search.reached, (legitimate as SymbolicSpace).search.reached);
  }

  private arena(): Arena {
    const { encoding, search } = this;
    const { bdds } = encoding;
    const enabled = encoding.interpreter.system.fairness.map((_, condition) =>
      bdds.any(search.actions.filter(({ action }) => action.fairness === condition).map((it) => it.enabled)),
    );
    const nodes = this.expanded();
    const stoppable = enabled.reduce((rest, where) => bdds.without(rest, where), nodes);
    return {
      encoding,
      spare: [],
      nodes,
      roots: bdds.any(search.roots.levels),
      moves: search.moves,
      enabled,
      stoppable,
    };
  }

  private *roots(): Task<SymbolicRoots> {
    const { start } = this.request;
    const { encoding } = this;
    const { bdds } = encoding;
    if (start.from === "legitimate") {
      const span = start.span as SymbolicSpace;
      const legitimate = yield* span.statesIn(start.legitimate);
      return {
        levels: span.search.levels.map((level) => bdds.and(level, legitimate)),
        *leadIn(root) {
          const path = yield* span.search.pathTo(encoding.like(root));
          return { ...path, from: path.actions.length };
        },
      };
    }
    let states = start.from === "everywhere" ? yield* this.everyStateWithin(start.within, start.forInduction) : EMPTY;
    const scope = bdds.scope();
    for (const state of judgedInitialStates(encoding.interpreter, this.request.question, this.start)) {
      states = bdds.or(states, encoding.like(state));
      scope.retain(states);
      yield;
    }
    return { levels: [states], leadIn: (root) => finished(alone(root)) };
  }

  private *everyStateWithin(within: UserFunction | null, mayBeEmpty = false): Task<Bdd> {
    const all = this.encoding.everyState();
    if (!within) return all;
    try {
      const states = yield* this.engine.learned.predicate(within).among(all);
      if (states === EMPTY && !mayBeEmpty) throw emptyWithin(within);
      return states;
    } catch (thrown) {
      throw thrown instanceof StateError ? new TracedError(thrown.error, alone(thrown.state)) : thrown;
    }
  }
}

/** Handles sets of states as decision diagrams. Its searches share one table of nodes and all that they learn. */
export class SymbolicEngine implements Engine {
  readonly name = "symbolic";
  private nodeLimit = MOST_NODES;
  private functions: LearnedFunctions | null = null;

  constructor(
    readonly interpreter: Interpreter,
    readonly settings: SymbolicSettings,
    readonly activity: Activity,
  ) {}

  get learned(): LearnedFunctions {
    this.functions ??= new LearnedFunctions(new Encoding(this.interpreter));
    this.functions.encoding.bdds.table.limit = this.nodeLimit;
    return this.functions;
  }

  /** Fewer nodes than the usual limit, for a turn that should end soon. */
  limitNodes(most: number): void {
    this.nodeLimit = Math.min(most, MOST_NODES);
    if (this.functions) this.functions.encoding.bdds.table.limit = this.nodeLimit;
  }

  get work(): number {
    return this.functions?.encoding.bdds.work ?? 0;
  }

  get nodes(): number {
    return this.functions?.encoding.bdds.table.used ?? 0;
  }

  open(request: Request): Space {
    return new SymbolicSpace(this, request);
  }
}
