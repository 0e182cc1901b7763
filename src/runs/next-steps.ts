// What can be seen and done at one step of a run, for `mc explore`.
import { type Packed, sameState } from "../compile/layout.ts";
import type { Path } from "../explorer/question.ts";
import type { Task } from "../explorer/task.ts";
import { SpecError } from "../model/errors.ts";
import type { Ltl } from "../model/system.ts";
import { isRecovery, type Obligation } from "../properties/obligations.ts";
import type { Trace, TraceStep } from "../properties/results.ts";
import { TraceBuilder } from "../properties/trace-builder.ts";
import { formulaReading } from "./formula-reading.ts";
import { type Monitor, prefixOf } from "./monitor.ts";
import { SavedStepMatcher } from "./saved-trace-steps.ts";
import { isInBounds, keyOf } from "./small-graph.ts";
import { stateWithin } from "./state-within.ts";

/** The value of a property at one step of a run. */
export interface Reading {
  readonly name: string;
  readonly value: string;
  readonly tone: "good" | "bad" | "neutral";
}

/** The ways in which one action can go on from a state. */
export interface Choice {
  readonly action: string;
  readonly fault: string | null;
  /** None if it is disabled. */
  readonly outcomes: readonly TraceStep[];
  readonly leftOut: number;
  readonly error: string | null;
}

/** A run, and what can be seen and done at one step of it. */
export interface NextSteps {
  readonly trace: Trace;
  readonly at: number;
  /** Why the run is shorter than the one that was asked for. */
  readonly cutShort: string | null;
  readonly readings: readonly Reading[];
  readonly choices: readonly Choice[];
  /** At step 0: some initial states to start from instead. */
  readonly starts: readonly TraceStep[];
  readonly startsAnywhere: boolean;
}

/** The outcomes of one action, and the initial states, that are offered. More make the page slower. */
const MOST_OUTCOMES = 200;

function distinct(states: Iterable<Packed>, most = Number.POSITIVE_INFINITY): Packed[] {
  const found = new Map<string, Packed>();
  for (const state of states) if (found.set(keyOf(state), state).size >= most) break;
  return [...found.values()];
}

/** An error in one action or property is shown in its place, and hides nothing else. */
function orError<T>(work: () => T, instead: (message: string) => T): T {
  try {
    return work();
  } catch (thrown) {
    if (thrown instanceof SpecError) return instead(thrown.message);
    throw thrown;
  }
}

/** Answers the questions of someone who steps through a spec by hand, under one claim. */
export class NextStepFinder {
  private readonly traces: TraceBuilder;

  constructor(private readonly monitor: Monitor) {
    this.traces = new TraceBuilder(monitor.interpreter);
  }

  *nextSteps(run: Trace | "initial" | "random", wanted: number): Task<NextSteps> {
    const { monitor, traces } = this;
    const { interpreter, claim } = monitor;
    if (isRecovery(claim)) yield* monitor.learnLegitimateStates();
    const initial = distinct(interpreter.initialStates(), MOST_OUTCOMES);
    const startsAnywhere = claim.tolerance === "stabilizing";
    const below = (limit: number): number => Math.floor(Math.random() * limit);
    const start = run === "random" && startsAnywhere ? stateWithin(interpreter, claim, initial[0], below) : initial[0];

    const matcher = new SavedStepMatcher(interpreter, claim);
    const asked = typeof run === "string" ? null : run;
    const obstacle = asked && (yield* matcher.follow(asked.steps));
    const [path = { states: [start], actions: [] }] = matcher.paths;
    const last = path.actions.length;
    const at = Math.min(wanted, last);
    const lassos = [obstacle ? null : asked?.loop, monitor.loopOf(path), last].flatMap((loop) =>
      typeof loop === "number" ? [{ ...path, loop, from: asked?.from }] : [],
    );
    const endless = monitor.obligations.filter(({ kind }) => kind === "temporal" || kind === "convergence");
    const findings = lassos.flatMap((lasso) => monitor.findings(lasso, endless));
    const violated = new Set(findings.map(({ obligation }) => obligation));
    return {
      trace: traces.traceOf(findings[0]?.path ?? path),
      at,
      cutShort: obstacle && `Step ${obstacle.step} can no longer be taken: ${obstacle.reason}.`,
      readings: this.readings(prefixOf(path, at), at === last ? violated : new Set()),
      choices: monitor.actions.map((action) => this.choice(action, path.states[at])),
      starts: (at === 0 ? initial : [])
        .filter((state) => !sameState(state, 0, path.states[0]))
        .map((state) => traces.traceOf({ states: [state], actions: [] }).steps[0]),
      startsAnywhere,
    };
  }

  private choice(index: number, state: Packed): Choice {
    const { interpreter } = this.monitor;
    const action = interpreter.system.actions[index];
    const none: Choice = { action: action.name, fault: action.faultClass, outcomes: [], leftOut: 0, error: null };
    const stepTo = (next: Packed): TraceStep =>
      this.traces.traceOf({ states: [state, next], actions: [index] }).steps[1];
    return orError<Choice>(
      () => {
        const all = distinct(interpreter.successors(action, state).map((it) => it.state));
        // Making a step runs every branch again, so an action with very many shows fewer.
        const shown = all.slice(0, Math.min(MOST_OUTCOMES, Math.ceil(MOST_OUTCOMES ** 2 / all.length)));
        return { ...none, outcomes: shown.map(stepTo), leftOut: all.length - shown.length };
      },
      (error) => ({ ...none, error }),
    );
  }

  private readings(path: Path, violated: ReadonlySet<Obligation>): Reading[] {
    const { monitor } = this;
    const state = path.states[path.actions.length];
    const read = (name: string, work: () => Omit<Reading, "name">): Reading => ({
      name,
      ...orError(work, (value) => ({ value, tone: "bad" as const })),
    });
    const fact = (truth: boolean | null): Omit<Reading, "name"> => ({
      value: String(truth ?? "unknown"),
      tone: truth ? "good" : "neutral",
    });
    return [
      ...(isRecovery(monitor.claim) ? [read("legitimate", () => fact(monitor.isLegitimate(state)))] : []),
      ...monitor.obligations.map((it) =>
        read(it.name, () =>
          violated.has(it) ? { value: "violated by this run", tone: "bad" } : this.valueOf(it, path),
        ),
      ),
      ...(monitor.interpreter.system.bounds.length > 0
        ? [read("within the bounds", () => fact(isInBounds(monitor.interpreter, state)))]
        : []),
    ];
  }

  private valueOf(obligation: Obligation, { states, actions }: Path): Omit<Reading, "name"> {
    const { monitor } = this;
    const { kind, property } = obligation;
    const [state, before] = [states[actions.length], states[actions.length - 1]];
    const action = actions[actions.length - 1];
    const verdict = (broken: boolean): Omit<Reading, "name"> => ({
      value: String(!broken),
      tone: broken ? "bad" : "good",
    });
    const declared = property === null ? null : monitor.interpreter.system.properties[property];
    if (declared?.kind === "temporal") return this.temporalValue(declared.formula, { states, actions });
    if (kind === "convergence")
      return monitor.isLegitimate(state) ? { value: "recovered", tone: "good" } : { value: "not yet", tone: "neutral" };
    if (kind === "reachable")
      return monitor.showsInState(obligation, state)
        ? { value: "true", tone: obligation.expected === "holds" ? "good" : "bad" }
        : { value: "false", tone: "neutral" };
    if (kind === "invariant" || kind === "inductive" || kind === "deadlock")
      return verdict(monitor.showsInState(obligation, state));
    if (!before) return { value: "no step yet", tone: "neutral" };
    if (kind === "step" || kind === "refinement")
      return verdict(monitor.showsInStep(obligation, before, action, state));
    const { endless } = monitor.interpreter.system.actions[action];
    return verdict(endless && monitor.isLegitimate(before) === true && monitor.isLegitimate(state) === false);
  }

  private temporalValue(formula: Ltl, { states, actions }: Path): Omit<Reading, "name"> {
    const { monitor } = this;
    const { interpreter } = monitor;
    let from = 0;
    // A recovery claim judges a run only from its first legitimate state after the faults.
    if (isRecovery(monitor.claim)) {
      const calm = actions.findLastIndex((action) => !interpreter.system.actions[action].endless) + 1;
      from = states.findIndex((state, i) => i >= calm && monitor.isLegitimate(state) === true);
      if (from < 0) return { value: "not judged until it recovers", tone: "neutral" };
    }
    const value = formulaReading(interpreter, { states: states.slice(from), actions: actions.slice(from) }, formula);
    return { value, tone: value === "true" ? "good" : value === "false" ? "bad" : "neutral" };
  }
}
