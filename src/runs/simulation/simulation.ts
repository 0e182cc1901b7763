// Judges random runs by each claim of a spec, for `mc simulate`.
import type { Interpreter } from "../../compile/interpreter.ts";
import { mix } from "../../compile/mix.ts";
import { type Path, TracedError } from "../../explorer/question.ts";
import type { Activity, Task } from "../../explorer/task.ts";
import type { Site } from "../../model/errors.ts";
import { Judge } from "../../properties/judge.ts";
import { isRecovery, type Obligation } from "../../properties/obligations.ts";
import { type ClaimResult, isUnexpected, type SourceLine, type Trace } from "../../properties/results.ts";
import { failsIfFound } from "../../properties/spans.ts";
import { TraceBuilder } from "../../properties/trace-builder.ts";
import { type Finding, Monitor, prefixOf, UNSURE } from "../monitor.ts";
import { keyOf } from "../small-graph.ts";
import { trial } from "../trial.ts";
import { onDrawnBranches } from "./drawn-steps.ts";
import { RandomRuns, type Walk } from "./random-runs.ts";

export interface SimulationSettings {
  readonly seed: number;
  /** For each claim. */
  readonly runs: number;
  /** The most steps in a run. */
  readonly steps: number;
  readonly keepGoing: boolean;
  readonly activity: Activity;
  locate(site: Site): SourceLine | null;
  /** Is given each run as it was drawn. They are numbered from 1 in each claim. */
  onRun?(claim: ClaimResult, run: number, trace: Trace): void;
}

/** Some ways in which a walk could go on for ever: by stopping at its end, or round its first or last loop. */
function lassosOf(walk: Walk, monitor: Monitor): Path[] {
  const seen = new Set<string>();
  const returns = walk.states.map((state) => seen.size === seen.add(keyOf(state)).size);
  const loops = [...new Set([returns.indexOf(true), returns.lastIndexOf(true)])].flatMap((end) => {
    const closed = prefixOf(walk, Math.max(0, end));
    const loop = monitor.loopOf(closed);
    return loop === null ? [] : { ...closed, loop };
  });
  return [{ states: walk.states, actions: walk.actions, loop: walk.actions.length }, ...loops];
}

/** Random runs of one claim. It writes each finding into the result at once, as it may be cut off at any time. */
class ClaimSimulation {
  private readonly monitor: Monitor;
  private readonly traces: TraceBuilder;
  private open: Obligation[];

  constructor(
    private readonly interpreter: Interpreter,
    private readonly position: number,
    readonly result: ClaimResult,
    private readonly settings: SimulationSettings,
  ) {
    const claim = interpreter.system.claims[position];
    const drawn = onDrawnBranches(interpreter);
    this.monitor = new Monitor(interpreter, claim, drawn);
    this.traces = new TraceBuilder(drawn);
    this.open = this.monitor.obligations.filter(({ skipped }) => !skipped);
  }

  get stopped(): boolean {
    return !this.settings.keepGoing && this.result.checks.some(isUnexpected);
  }

  *run(): Task<void> {
    const { interpreter, monitor, result } = this;
    const { seed, runs, steps, onRun } = this.settings;
    const { claim, actions } = monitor;
    const startedAt = performance.now();
    if (isRecovery(claim)) yield* monitor.learnLegitimateStates();
    const anywhere = claim.tolerance === "stabilizing" ? claim : null;
    const walks = new RandomRuns(interpreter, { actions, anywhere, steps });
    for (let done = 1; done <= runs && (this.open.length > 0 || onRun) && !this.stopped; done++) {
      const walk = this.tryRun(walks, mix(mix(seed, this.position), done));
      onRun?.(result, done, this.traces.traceOf(walk));
      result.notes[0] = `random runs: ${done}, steps in each: at most ${steps}, seed: ${seed}. States count with repeats.`;
      if (monitor.unsure) result.notes[1] = `recovery is judged only in part: ${UNSURE}`;
      result.seconds = Math.round(performance.now() - startedAt) / 1000;
      Object.assign(this.settings.activity, { states: result.states, depth: result.depth, detail: `run ${done}` });
      yield;
    }
    result.incomplete = "random runs can find a failure, but cannot show that there is none";
  }

  private findings(walk: Walk, obligations: readonly Obligation[]): Finding[] {
    const endless = obligations.filter(({ kind, ofRuns }) => ofRuns || kind === "convergence");
    const findings = this.monitor.findings(walk, obligations);
    if (walk.error && findings.length === 0) throw walk.error;
    if (endless.length === 0 || walk.error) return findings;
    return [...findings, ...lassosOf(walk, this.monitor).flatMap((lasso) => this.monitor.findings(lasso, endless))];
  }

  /** The first thing that a walk shows. */
  private outcomeOf(walk: Walk, obligations: readonly Obligation[]): Finding | TracedError | null {
    try {
      return this.findings(walk, obligations)[0] ?? null;
    } catch (thrown) {
      if (thrown instanceof TracedError) return thrown;
      throw thrown;
    }
  }

  /** Draws a run, and records what it shows in its shrunk form. Returns it as it was drawn. */
  private tryRun(walks: RandomRuns, seed: number): Walk {
    const { result } = this;
    const drawn: Walk[] = [];
    let sought: Finding | TracedError | null = null;
    const outcome = trial(seed, walks, (walk) => {
      if (!sought) {
        drawn.push(walk);
        result.states = Number(result.states) + walk.states.length;
        result.depth = Math.max(result.depth, walk.actions.length);
        sought = this.outcomeOf(walk, this.open);
        return sought;
      }
      // While shrinking, only the same kind of failure counts.
      const shown = this.outcomeOf(walk, sought instanceof TracedError ? this.open : [sought.obligation]);
      return shown instanceof TracedError === sought instanceof TracedError ? shown : null;
    });
    if (outcome instanceof TracedError) throw outcome;
    if (outcome) this.record(outcome);
    return drawn[0];
  }

  private record({ obligation, path }: Finding): void {
    const found = this.result.checks[this.monitor.obligations.indexOf(obligation)];
    found.trace = this.traces.traceOf(path);
    if (obligation.kind !== "reachable") found.status = "violated";
    // A state that must not be reachable was reached: a failure, though the result spells it "holds".
    else if (failsIfFound(obligation)) found.status = "holds";
    this.open = this.open.filter((it) => it !== obligation);
  }
}

/** Random runs of every claim of a system. No check passes by it: each is violated, or inconclusive. */
export class Simulation {
  readonly claims: ClaimResult[];
  /** The claim that is being run. */
  current: ClaimResult | null = null;
  private readonly parts: ClaimSimulation[];

  constructor(interpreter: Interpreter, settings: SimulationSettings) {
    // A judge that never sits leaves every check inconclusive, which is where a simulation starts from.
    this.claims = new Judge(interpreter, { ...settings, engine: "direct", coverage: false, *strategy() {} }).claims;
    this.parts = this.claims.map((result, position) => new ClaimSimulation(interpreter, position, result, settings));
  }

  *run(): Task<void> {
    for (const part of this.parts) {
      this.current = part.result;
      yield* part.run();
      if (part.stopped) return;
    }
  }
}
