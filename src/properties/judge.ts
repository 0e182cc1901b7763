// Takes the claims of a system in order, and keeps a result for each that is true at every moment.
import type { Interpreter } from "../compile/interpreter.ts";
import { collectGarbage, LimitReached } from "../compile/memory.ts";
import { Unsuitable } from "../explorer/symbolic/encoding.ts";
import type { Activity, Task } from "../explorer/task.ts";
import type { Site } from "../model/errors.ts";
import type { Claim } from "../model/system.ts";
import { ClaimCheck, type ClaimContext } from "./claim-check.ts";
import type { Engine } from "./engine.ts";
import { type Obligation, obligationsOf } from "./obligations.ts";
import type { CheckResult, ClaimResult, SourceLine } from "./results.ts";
import { Spans } from "./spans.ts";
import type { Attempt, Strategy } from "./strategy.ts";
import { TraceBuilder } from "./trace-builder.ts";
import { placed, Warnings } from "./warnings.ts";

export interface JudgeSettings {
  readonly strategy: Strategy;
  readonly engine: ClaimResult["engine"];
  readonly keepGoing: boolean;
  readonly coverage: boolean;
  readonly activity: Activity;
  locate(site: Site): SourceLine | null;
}

/** A timeout or an interrupt. Unlike other limits, it ends the remaining claims too. */
export class Halted extends LimitReached {}

/** One engine's work on a claim, which can be paused while another has its turn. */
interface Try {
  readonly check: ClaimCheck;
  readonly task: Task<void>;
  activity: Partial<Activity>;
}

const NOT_REACHED = "the run ended before this claim was checked";

/** Checks the claims of a system in order. `claims` is true at every moment: nothing holds until it is shown. */
export class Judge {
  readonly claims: ClaimResult[];
  readonly traces: TraceBuilder;
  /** The claim that is being checked. */
  current: ClaimResult | null = null;
  private readonly obligations: ReadonlyMap<Claim, readonly Obligation[]>;
  protected readonly context: ClaimContext;
  /** Those of the current claim, the one that ran last at the end. */
  private readonly tries = new Map<Engine, Try>();
  private startedAt = 0;

  /** Claims share their searches. `searched` leaves out those that a subclass decides in another way. */
  constructor(
    interpreter: Interpreter,
    protected readonly settings: JudgeSettings,
    searched: readonly Claim[] = interpreter.system.claims,
  ) {
    const { system } = interpreter;
    this.obligations = new Map(system.claims.map((claim) => [claim, obligationsOf(system, claim)]));
    this.claims = system.claims.map((claim) => this.blankResult(claim));
    this.traces = new TraceBuilder(interpreter);
    const own = [...this.obligations].filter(([claim]) => searched.includes(claim));
    const spans = new Spans(system, new Map(own), settings.keepGoing);
    this.context = { ...settings, interpreter, traces: this.traces, spans, warnings: new Warnings(system) };
  }

  get warnings(): string[] {
    const { warnings, interpreter } = this.context;
    const isComplete = this.claims.every(({ incomplete }) => incomplete === null);
    return [...new Set([...placed(interpreter.warnings, this.settings.locate), ...warnings.list(isComplete)])];
  }

  *run(): Task<void> {
    const claims = [...this.obligations.keys()];
    for (const i of claims.keys()) {
      this.current = this.claims[i];
      this.startedAt = performance.now();
      const stopped = yield* this.decide(i);
      this.finishClaim(claims.slice(i + 1));
      if (stopped) return this.skipTheRest();
    }
  }

  /** Ends the run where it is, whether or not `run` got to unwind. */
  halt(reason: string): void {
    if (this.current) this.current.incomplete = reason;
    this.finishClaim([]);
  }

  /** Fills in the result of one claim. Returns whether an unexpected verdict ends the run. */
  protected *decide(position: number): Task<boolean> {
    const remaining = [...this.obligations.keys()].slice(position);
    const [claim, result] = [remaining[0], this.claims[position]];
    const { activity } = this.settings;
    const attempts = this.settings.strategy(claim);
    const reasons = new Map<Engine["name"], string>();
    for (let attempt = attempts.next(); !attempt.done; ) {
      const { engine, pause } = attempt.value;
      const [left] = [...reasons].filter(([name]) => name !== engine.name);
      result.notes = result.notes.filter((note) => !note.startsWith("left the "));
      if (left) result.notes.push(`left the ${left[0]} engine: ${left[1]}`);
      const current = this.tries.get(engine) ?? this.begin(engine, claim, result);
      this.tries.delete(engine);
      this.tries.set(engine, current);
      result.engine = engine.name;
      Object.assign(activity, current.activity);
      try {
        const reason = yield* untilPaused(current.task, pause);
        if (reason === null || current.check.stopped) return current.check.stopped;
        current.activity = { ...activity };
        reasons.set(engine.name, reason);
        attempt = attempts.next(null);
      } catch (thrown) {
        if (thrown instanceof Halted || !(thrown instanceof Error)) throw thrown;
        if (current.check.stopped && thrown instanceof LimitReached) return true;
        reasons.set(engine.name, thrown instanceof Unsuitable ? thrown.reason : thrown.message);
        attempt = attempts.next(thrown);
        if (attempt.done && !(thrown instanceof LimitReached)) throw thrown;
        if (attempt.done) result.incomplete = thrown.message;
        else {
          this.release([engine], remaining);
          collectGarbage();
        }
      }
    }
    return false;
  }

  private begin(engine: Engine, claim: Claim, result: ClaimResult): Try {
    const check = new ClaimCheck(this.context, engine, claim, this.obligations.get(claim) ?? [], result);
    return { check, task: check.run(), activity: { states: 0, depth: 0, queue: 0, detail: "" } };
  }

  /** The figures of the last one stay in the result. */
  private release(engines: readonly Engine[], remaining: readonly Claim[]): void {
    const checks = engines.flatMap((engine) => this.tries.get(engine)?.check ?? []);
    const unfinished = checks.map(({ running }) => running);
    for (const check of checks) check.finish();
    for (const engine of engines) this.tries.delete(engine);
    this.context.spans.keepFor(remaining, (exploration) => unfinished.includes(exploration));
  }

  private finishClaim(remaining: readonly Claim[]): void {
    const tries = [...this.tries];
    // Without a verdict, the try that got furthest says most.
    if (this.current?.incomplete && !tries.at(-1)?.[1].check.stopped)
      tries.sort(([, a], [, b]) => Number(a.check.states) - Number(b.check.states));
    const engines = tries.map(([engine]) => engine);
    if (this.current && engines.length > 0) this.current.engine = engines[engines.length - 1].name;
    this.release(engines, remaining);
    if (this.current) this.current.seconds = Math.round(performance.now() - this.startedAt) / 1000;
    this.current = null;
  }

  private skipTheRest(): void {
    this.context.spans.keepFor([], () => true);
    for (const claim of this.claims) {
      if (claim.incomplete !== NOT_REACHED) continue;
      claim.incomplete = "the run stopped at the first unexpected verdict";
      for (const check of claim.checks) if (check.status === "inconclusive") check.status = "skipped";
    }
  }

  private blankResult(claim: Claim): ClaimResult {
    const blank = ({ name, kind, expected, skipped, site }: Obligation): CheckResult => {
      return {
        name,
        kind,
        expected,
        status: skipped ? "skipped" : "inconclusive",
        trace: null,
        source: this.settings.locate(site),
      };
    };
    return {
      tolerance: claim.tolerance,
      faults: [...claim.faults],
      engine: this.settings.engine,
      states: 0,
      symmetry: false,
      depth: 0,
      seconds: 0,
      recoveryRounds: null,
      recoverySteps: null,
      incomplete: NOT_REACHED,
      notes: [],
      checks: this.obligations.get(claim)?.map(blank) ?? [],
    };
  }
}

/** Runs a task to its end, which gives null, or until there is a reason to pause it. */
function* untilPaused(task: Task<void>, pause: Attempt["pause"]): Task<string | null> {
  let step = task.next();
  try {
    while (!step.done) {
      // One that awaits a promise must get its value first.
      const reason = step.value === undefined ? (pause?.() ?? null) : null;
      if (reason !== null) {
        step = { done: true, value: undefined };
        return reason;
      }
      let value: unknown;
      try {
        value = yield step.value;
      } catch (thrown) {
        step = task.throw(thrown);
        continue;
      }
      step = task.next(value);
    }
    return null;
  } finally {
    if (!step.done) task.return();
  }
}
