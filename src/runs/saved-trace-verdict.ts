// Judges a saved trace again, for `mc replay`.
import type { Interpreter } from "../compile/interpreter.ts";
import type { Path } from "../explorer/question.ts";
import type { Task } from "../explorer/task.ts";
import type { Site } from "../model/errors.ts";
import type { Claim } from "../model/system.ts";
import { isRecovery } from "../properties/obligations.ts";
import { type CheckResult, type ClaimResult, claimTitle, type SourceLine, type Trace } from "../properties/results.ts";
import { failsIfFound } from "../properties/spans.ts";
import { TraceBuilder } from "../properties/trace-builder.ts";
import { type Finding, Monitor, titleOf, UNSURE } from "./monitor.ts";
import { isWitness, type SavedTrace } from "./saved-trace.ts";
import { distance, SavedStepMatcher } from "./saved-trace-steps.ts";
import { keyOf, traced } from "./small-graph.ts";

/** What became of a saved trace on the spec as it is now. */
export interface SavedTraceVerdict {
  claim: Pick<ClaimResult, "tolerance" | "faults">;
  /** The check that the trace was saved for, if that is known. */
  check: string | null;
  /** A witness that is still one `reaches`. A trace is `blocked` at a step that can no longer be taken. */
  outcome: "fails" | "passes" | "reaches" | "blocked" | "inconclusive";
  /** With `blocked`. */
  blockedAt: number | null;
  /** Why it is blocked or inconclusive, or why its loop is none any more. */
  reason: string | null;
  /** The first step whose state is not the saved one. */
  differsAt: number | null;
  /** What the run shows now, each with its trace. */
  findings: CheckResult[];
  /** The steps that could be taken. */
  trace: Trace | null;
}

/** A new variable can make a loop take several laps to close. */
const MOST_LAPS = 32;

/** The claims that the trace may be a run of. */
export function claimsFor({ claims, actions }: Interpreter["system"], { trace, claim }: SavedTrace): Claim[] {
  const named = claims.filter((it) => claim && titleOf(it) === claimTitle(claim));
  const taken = new Set(trace.steps.map(({ action }) => action));
  const faults = actions.flatMap(({ name, faultClass }) => (taken.has(name) && faultClass !== null ? faultClass : []));
  const able = claims.filter((it) => faults.every((fault) => it.faults.includes(fault)));
  return named.length > 0 ? named : able.length > 0 ? able : [...claims];
}

/** Follows one saved trace under one claim. */
class Attempt {
  private readonly monitor: Monitor;
  private readonly matcher: SavedStepMatcher;
  private readonly traces: TraceBuilder;

  constructor(
    private readonly interpreter: Interpreter,
    private readonly claim: Claim,
    private readonly saved: SavedTrace,
    private readonly locate: (site: Site) => SourceLine | null,
  ) {
    this.monitor = new Monitor(interpreter, claim);
    this.matcher = new SavedStepMatcher(interpreter, claim, saved.asSaved);
    this.traces = new TraceBuilder(interpreter);
  }

  *run(): Task<SavedTraceVerdict> {
    const { claim, saved, monitor, matcher } = this;
    if (isRecovery(claim)) yield* monitor.learnLegitimateStates();
    const obstacle = yield* matcher.follow(saved.trace.steps, saved.trace.unreachable);
    const [closest] = matcher.paths;
    const paths = obstacle ? matcher.paths : yield* this.wholeRuns();
    const findings = yield* this.findingsOn(paths);
    if (!obstacle && findings.length === 0 && saved.spec && !saved.check) this.tryEveryAction(closest);

    const outcome = this.outcomeOf(findings, obstacle !== null);
    const unknown = `${UNSURE}, so run mc check`;
    const differsAt = closest?.states.findIndex((it, i) => distance(saved.trace.steps[i].state, matcher.saved(it)) > 0);
    return {
      claim: { tolerance: claim.tolerance, faults: [...claim.faults] },
      check: saved.check?.name ?? null,
      outcome,
      blockedAt: outcome === "blocked" ? (obstacle?.step ?? null) : null,
      reason:
        outcome === "inconclusive" ? unknown : findings.length > 0 ? null : (obstacle?.reason ?? this.remark(paths[0])),
      differsAt: differsAt === undefined || differsAt < 0 ? null : differsAt,
      findings: findings.map((finding) => this.resultOf(finding)),
      trace: closest ? this.traces.traceOf(closest) : null,
    };
  }

  private outcomeOf(findings: readonly Finding[], blocked: boolean): SavedTraceVerdict["outcome"] {
    if (findings.some(({ obligation }) => !isWitness({ check: obligation }))) return "fails";
    if (findings.length > 0) return "reaches";
    return blocked ? "blocked" : this.monitor.unsure ? "inconclusive" : "passes";
  }

  /** The runs that follow the whole trace, with the loop that it has. */
  private *wholeRuns(): Task<Path[]> {
    const { steps, loop, from } = this.saved.trace;
    const { matcher } = this;
    const firstLap = matcher.paths;
    if (loop === null) return firstLap;
    const lap = steps.slice(loop + 1);
    const closed = ({ states, actions }: Path): Path[] => {
      const isLast = (i: number): boolean => keyOf(states[i]) === keyOf(states[actions.length]);
      const lapStarts = [...states.keys()].filter(
        (i) => i >= loop && i < actions.length && (i - loop) % lap.length === 0,
      );
      const start = lap.length === 0 ? loop : lapStarts.find(isLast);
      return start === undefined ? [] : [{ states, actions, loop: start, from }];
    };
    for (let laps = 1; laps <= MOST_LAPS; laps++) {
      const lassos = matcher.paths.flatMap(closed);
      if (lassos.length > 0) return lassos;
      if (lap.some((step) => matcher.advance(step) !== null)) break;
      yield;
    }
    return firstLap.map((path) => ({ ...path, loop }));
  }

  /** Violations of the saved check, and whatever else would fail `mc check`. */
  private *findingsOn(paths: readonly Path[]): Task<Finding[]> {
    const { check } = this.saved;
    const sought = this.monitor.obligations.filter(
      (it) => it.name === check?.name || failsIfFound(it) || (!this.saved.spec && it.kind !== "reachable"),
    );
    for (const path of paths) {
      const findings = this.monitor.findings(path, sought);
      if (findings.length > 0) return findings;
      yield;
    }
    return [];
  }

  /** The run to an error ends in the state from which some step went wrong. */
  private tryEveryAction(path: Path): void {
    const { interpreter, monitor } = this;
    const { actions, properties } = interpreter.system;
    const steps = properties.flatMap((it) => (it.kind === "step" && !isRecovery(this.claim) ? it.test : []));
    for (const action of monitor.actions)
      traced(
        () => interpreter.successors(actions[action], path.states[path.actions.length], { steps }),
        () => path,
      );
  }

  private remark(path: Path): string | null {
    const { check } = this.saved;
    if (check && !this.monitor.obligations.some(({ name }) => name === check.name))
      return `the claim has no check ${JSON.stringify(check.name)} any more`;
    return path.loop === undefined ? null : this.monitor.objectionTo(path);
  }

  private resultOf({ obligation: { name, kind, expected, site }, path }: Finding): CheckResult {
    const status = kind === "reachable" ? "holds" : "violated";
    return { name, kind, expected, status, trace: this.traces.traceOf(path), source: this.locate(site) };
  }
}

/** Runs a saved trace again. If it does not say which claim it is about, the most telling one answers. */
export function* rerun(
  interpreter: Interpreter,
  saved: SavedTrace,
  locate: (site: Site) => SourceLine | null,
): Task<SavedTraceVerdict> {
  const reruns: SavedTraceVerdict[] = [];
  for (const claim of claimsFor(interpreter.system, saved))
    reruns.push(yield* new Attempt(interpreter, claim, saved, locate).run());
  const rank = ({ outcome, findings, check, differsAt }: SavedTraceVerdict): number =>
    4 * ["fails", "inconclusive", "reaches", "passes", "blocked"].indexOf(outcome) +
    2 * Number(!findings.some(({ name }) => name === check)) +
    Number(differsAt === 0);
  return reruns.sort((a, b) => rank(a) - rank(b))[0];
}
