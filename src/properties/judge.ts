// Takes the claims of a system in order, and keeps a result for each that is true at every moment.
import type { Interpreter } from "../compile/interpreter.ts";
import { collectGarbage, LimitReached } from "../compile/memory.ts";
import { Unsuitable } from "../explorer/symbolic/encoding.ts";
import type { Activity, Task } from "../explorer/task.ts";
import type { Site } from "../model/errors.ts";
import type { Claim } from "../model/system.ts";
import { ClaimCheck, type ClaimContext } from "./claim-check.ts";
import { type Obligation, obligationsOf } from "./obligations.ts";
import type { CheckResult, ClaimResult, SourceLine } from "./results.ts";
import { Spans } from "./spans.ts";
import { Abandoned, type Attempt, type Strategy } from "./strategy.ts";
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

const NOT_REACHED = "the run ended before this claim was checked";

/** Checks the claims of a system in order. `claims` is true at every moment: nothing holds until it is shown. */
export class Judge {
  readonly claims: ClaimResult[];
  readonly traces: TraceBuilder;
  /** The claim that is being checked. */
  current: ClaimResult | null = null;
  private readonly obligations: ReadonlyMap<Claim, readonly Obligation[]>;
  protected readonly context: ClaimContext;
  private check: ClaimCheck | null = null;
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
    const attempts = this.settings.strategy(claim);
    for (let attempt = attempts.next(); !attempt.done; ) {
      const { engine } = attempt.value;
      const check = new ClaimCheck(this.context, engine, claim, this.obligations.get(claim) ?? [], result);
      this.check = check;
      result.engine = engine.name;
      Object.assign(this.settings.activity, { states: 0, depth: 0, queue: 0, detail: "" });
      try {
        yield* supervised(check.run(), attempt.value);
        return check.stopped;
      } catch (thrown) {
        if (thrown instanceof Halted || !(thrown instanceof Error)) throw thrown;
        if (check.stopped && (thrown instanceof LimitReached || thrown instanceof Abandoned)) return true;
        attempt = attempts.next(thrown);
        if (attempt.done && !(thrown instanceof LimitReached)) throw thrown;
        if (attempt.done) result.incomplete = thrown.message;
        else
          this.startOver(
            result,
            `left the ${engine.name} engine: ${thrown instanceof Unsuitable ? thrown.reason : thrown.message}`,
            remaining,
          );
      }
    }
    return false;
  }

  private startOver(result: ClaimResult, note: string, remaining: readonly Claim[]): void {
    this.release(remaining);
    result.notes.push(note);
    collectGarbage();
  }

  private release(remaining: readonly Claim[]): void {
    const unfinished = this.check?.running;
    this.check?.finish();
    this.check = null;
    this.context.spans.keepFor(remaining, (exploration) => exploration === unfinished);
  }

  private finishClaim(remaining: readonly Claim[]): void {
    this.release(remaining);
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

/** Runs a task, and throws into it once its attempt gives up. */
function* supervised(task: Task<void>, { giveUp }: Attempt): Task<void> {
  if (!giveUp) return yield* task;
  for (let step = task.next(); !step.done; ) {
    let resume: () => typeof step;
    try {
      const value = yield step.value;
      const reason = giveUp();
      resume = reason === null ? () => task.next(value) : () => task.throw(new Abandoned(reason));
    } catch (thrown) {
      resume = () => task.throw(thrown);
    }
    step = resume();
  }
}
