// Judges single runs by the checks of one claim.
import { type Abstraction, abstractionOf, stepTestOf } from "../compile/abstraction.ts";
import type { Interpreter } from "../compile/interpreter.ts";
import { type Packed, sameState } from "../compile/layout.ts";
import { BreadthFirst } from "../explorer/explicit/breadth-first.ts";
import type { Path } from "../explorer/question.ts";
import { initialRoots } from "../explorer/roots.ts";
import type { Task } from "../explorer/task.ts";
import type { Claim, Refinement } from "../model/system.ts";
import { actionsUnder, isRecovery, type Obligation, obligationsOf } from "../properties/obligations.ts";
import { starvedOn } from "../properties/refinement.ts";
import { claimTitle } from "../properties/results.ts";
import { TraceBuilder } from "../properties/trace-builder.ts";
import { isInBounds, isInConstraints, keyOf, traced } from "./small-graph.ts";

/** The most legitimate states that are listed, for a claim that gives no predicate. More cost memory and time. */
const MOST_LEGITIMATE_STATES = 2_000_000;
/** Why a monitor can be `unsure`. */
export const UNSURE = "the legitimate states are too many to list, or a bound hides some";

/** A run that violates a check, or that reaches what a `reachable` check asks for. It ends where that shows. */
export interface Finding {
  readonly obligation: Obligation;
  readonly path: Path;
}

export function prefixOf({ states, actions }: Path, steps: number): Path {
  return { states: states.slice(0, steps + 1), actions: actions.slice(0, steps) };
}

export const titleOf = ({ tolerance, faults }: Claim): string => claimTitle({ tolerance, faults: [...faults] });

class Objection extends Error {}

/** It is not known whether an action is enabled. Then a state is no deadlock, and a loop is not fair. */
export class Undecided extends Objection {}

/** A TraceBuilder for runs that no engine vouches for. What does not replay is then an answer, and no error. */
class Sceptic extends TraceBuilder {
  override confirm(fact: boolean, what: string): void {
    if (!fact) throw new Objection(what);
  }
}

/** Judges single runs by the checks of one claim, on the user's own functions. */
export class Monitor {
  readonly obligations: readonly Obligation[];
  /** The program's actions and the claim's faults. */
  readonly actions: readonly number[];
  /** Whether it met a state of which it cannot tell if it is legitimate. */
  unsure = false;
  private readonly sceptic: Sceptic;
  private legitimateStates: BreadthFirst | null = null;

  /** `stepper` confirms the steps of runs, and tells which actions are enabled. */
  constructor(
    readonly interpreter: Interpreter,
    readonly claim: Claim,
    private readonly stepper: Interpreter = interpreter,
  ) {
    this.obligations = obligationsOf(interpreter.system, claim);
    this.actions = actionsUnder(interpreter.system, claim.faults);
    this.sceptic = new Sceptic(stepper);
  }

  /** Must come before anything that needs the legitimate states, as a recovery claim does. */
  *learnLegitimateStates(): Task<void> {
    const { interpreter, claim } = this;
    if ("run" in claim.legitimate || this.legitimateStates) return;
    const search = new BreadthFirst({
      interpreter,
      question: { actions: actionsUnder(interpreter.system, claim.legitimate.reachableUnder), watches: [] },
      roots: initialRoots(interpreter, { actions: [], watches: [] }),
      maxStates: MOST_LEGITIMATE_STATES,
      maxDepth: Number.POSITIVE_INFINITY,
      activity: { phase: "", states: 0, depth: 0, queue: 0, detail: "" },
      reduction: null,
      threads: null,
      journal: null,
      direct: false,
      coverage: false,
      graph: false,
      onFinding() {},
    });
    yield* search.run();
    this.legitimateStates = search;
  }

  /** Null if the legitimate states are not all known, and this is none of the known ones. */
  isLegitimate(state: Packed): boolean | null {
    const { legitimateStates: known, claim } = this;
    if ("run" in claim.legitimate) return this.interpreter.holds(claim.legitimate, state);
    if (known && known.set.find(state, 1)[0] >= 0) return true;
    if (known?.incomplete === null) return false;
    this.unsure = true;
    return null;
  }

  /** Whether a state violates an invariant or deadlock freedom, or is one that a `reachable` check asks for. */
  showsInState({ kind, property }: Obligation, state: Packed): boolean {
    if (kind === "deadlock") return isInBounds(this.interpreter, state) && this.isDeadlock(state);
    const declared = property === null ? null : this.interpreter.system.properties[property];
    if (declared?.kind !== "invariant" && declared?.kind !== "reachable") return false;
    if (kind === "reachable" && !isInConstraints(this.interpreter, state)) return false;
    return this.interpreter.holds(declared.test, state) === (kind === "reachable");
  }

  /** Whether a step violates a step property. */
  showsInStep({ property }: Obligation, before: Packed, action: number, after: Packed): boolean {
    const { properties, actions } = this.interpreter.system;
    const declared = property === null ? null : properties[property];
    const test = stepTestOf(this.interpreter, declared ?? undefined, this.actions);
    if (!test) return false;
    const successors = this.stepper.successors(actions[action], before, { steps: [test] });
    return successors.some(({ state, broken }) => broken.length > 0 && sameState(state, 0, after));
  }

  /** Why a lasso is no run that goes on for ever, such as "its loop is unfair to …". Null if it is one. */
  objectionTo({ states, actions, loop = 0 }: Path): string | null {
    try {
      this.sceptic.traceOf({ states: states.slice(loop), actions: actions.slice(loop), loop: 0 });
      return null;
    } catch (thrown) {
      if (thrown instanceof Objection) return thrown.message;
      throw thrown;
    }
  }

  /** The longest loop that a run closes with its last step, or null. */
  loopOf({ states, actions }: Path): number | null {
    const last = keyOf(states[actions.length]);
    for (let i = this.lastFaultIn(actions); i < actions.length; i++) if (keyOf(states[i]) === last) return i;
    return null;
  }

  /** What the run shows of these checks. Only a run with a `loop` can violate a temporal one. */
  findings(path: Path, obligations: readonly Obligation[] = this.obligations): Finding[] {
    const open = obligations.filter(({ skipped }) => !skipped);
    const stateAt = (i: number) => (): Path => prefixOf(path, i);
    const legitimate = isRecovery(this.claim)
      ? path.states.map((state, i) => traced(() => this.isLegitimate(state), stateAt(i)))
      : null;
    const ofLasso = open.filter(({ kind }) => kind === "temporal" || kind === "convergence");
    const finite = open.filter((it) => !ofLasso.includes(it));
    const ofBoth = finite.filter(({ ofRuns }) => ofRuns);
    const endless = traced(() => this.ofLasso(path, [...ofLasso, ...ofBoth], legitimate), stateAt(path.actions.length));
    return [...this.ofPrefixes(path, finite, legitimate), ...endless];
  }

  private abstractionFor({ property }: Obligation): Abstraction {
    return abstractionOf(this.interpreter, this.interpreter.system.properties[property as number] as Refinement);
  }

  private isDeadlock(state: Packed): boolean {
    try {
      return this.sceptic.isDeadlock(state);
    } catch (thrown) {
      if (thrown instanceof Undecided) return false;
      throw thrown;
    }
  }

  /** The number of steps up to the last fault that cannot recur. */
  private lastFaultIn(actions: readonly number[]): number {
    return actions.findLastIndex((action) => !this.interpreter.system.actions[action].endless) + 1;
  }

  private ofPrefixes(path: Path, obligations: readonly Obligation[], legitimate: (boolean | null)[] | null): Finding[] {
    const { states, actions } = path;
    const { system } = this.interpreter;
    const findings = new Map<Obligation, Finding>();
    // A recovery claim judges a run from a legitimate state up to the next fault that cannot recur.
    let from: number | null = legitimate ? null : 0;
    const shows = (it: Obligation, i: number): boolean => {
      if (it.kind === "reachable") return this.showsInState(it, states[i]);
      if (from === null) return false;
      if (it.kind === "closure") return i > from && legitimate?.[i - 1] === true && legitimate[i] === false;
      if (it.kind === "refinement" && i === 0 && !legitimate) {
        const abstraction = this.abstractionFor(it);
        return !abstraction.isInitial(abstraction.imageAt(states[0]));
      }
      if (it.kind === "step" || it.kind === "refinement")
        return i > from && this.showsInStep(it, states[i - 1], actions[i - 1], states[i]);
      if (it.kind === "deadlock" && system.actions[actions[i]]?.faultClass === null) return false;
      return this.showsInState(it, states[i]);
    };
    for (let i = 0; i < states.length; i++) {
      if (legitimate && i > 0 && !system.actions[actions[i - 1]].endless) from = null;
      if (legitimate?.[i]) from ??= i;
      for (const obligation of obligations) {
        const here = (): Path => prefixOf(path, i);
        if (findings.has(obligation) || !traced(() => shows(obligation, i), here)) continue;
        const judgedFrom = obligation.kind === "closure" ? i - 1 : obligation.kind === "reachable" ? 0 : (from ?? 0);
        findings.set(obligation, { obligation, path: { ...here(), from: judgedFrom } });
      }
    }
    return [...findings.values()];
  }

  private ofLasso(path: Path, obligations: readonly Obligation[], legitimate: (boolean | null)[] | null): Finding[] {
    const { loop, actions } = path;
    if (loop === undefined || !sameState(path.states[loop], 0, path.states[actions.length])) return [];
    if (!isInBounds(this.interpreter, path.states[loop])) return [];
    const calm = this.lastFaultIn(actions);
    const violatedFrom = (obligation: Obligation): number | undefined => {
      const { property, kind } = obligation;
      if (kind === "refinement") {
        const isJudged = loop >= calm && (legitimate?.[loop] ?? true) === true;
        return isJudged && starvedOn(this.abstractionFor(obligation), path) !== null
          ? legitimate
            ? loop
            : 0
          : undefined;
      }
      const declared = property === null ? null : this.interpreter.system.properties[property];
      if (declared?.kind !== "temporal") {
        const astray = Math.max(calm, (legitimate?.findLastIndex((it) => it !== false) ?? actions.length) + 1);
        return astray <= loop ? astray : undefined;
      }
      const starts = legitimate ? [path.from ?? calm, legitimate.indexOf(true, calm), loop] : [0];
      return [...new Set(starts)]
        .filter((from) => !legitimate || (from >= calm && legitimate[from] && (from < actions.length || from === loop)))
        .find((from) => !this.sceptic.satisfies({ ...path, from }, declared.formula));
    };
    const findings = obligations.flatMap((obligation) => {
      const from = violatedFrom(obligation);
      return from === undefined ? [] : [{ obligation, path: { ...path, from } }];
    });
    return findings.length > 0 && this.objectionTo(path) === null ? findings : [];
  }
}
