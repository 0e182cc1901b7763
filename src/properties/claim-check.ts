// Checks one claim on one engine.
import { type Abstraction, abstractionOf, stepTestOf } from "../compile/abstraction.ts";
import type { Interpreter } from "../compile/interpreter.ts";
import { DEADLOCK, joined, type Path } from "../explorer/question.ts";
import { alone } from "../explorer/roots.ts";
import { missProbability } from "../explorer/storage/fingerprints.ts";
import type { Activity, Task } from "../explorer/task.ts";
import type { UserFunction } from "../model/declarations.ts";
import type { Site } from "../model/errors.ts";
import type { Claim, Ltl } from "../model/system.ts";
import type { Engine, Legitimate, Space } from "./engine.ts";
import { actionsUnder, isInduction, isRecovery, isWatched, type Obligation } from "./obligations.ts";
import { starvationsOf, starvedOn, withImages } from "./refinement.ts";
import { type CheckResult, type ClaimResult, claimTitle, isUnexpected, type Trace } from "./results.ts";
import { type Exploration, exploration, failsIfFound, type Spans, watchedInSpan } from "./spans.ts";
import type { TraceBuilder } from "./trace-builder.ts";
import type { Warnings } from "./warnings.ts";

/** What the checks of all claims share. */
export interface ClaimContext {
  readonly interpreter: Interpreter;
  readonly traces: TraceBuilder;
  readonly spans: Spans;
  readonly warnings: Warnings;
  readonly activity: Activity;
  readonly keepGoing: boolean;
  readonly coverage: boolean;
}

/** It writes each verdict into the result at once, as it may be cut off at any time. */
export class ClaimCheck {
  private span: Space | null = null;
  private readonly explored: Exploration[] = [];
  /** The first reason why some search of this claim may have missed states. */
  private gap: string | null = null;
  /** The search that is under way. */
  running: Exploration | null = null;

  constructor(
    private readonly context: ClaimContext,
    private readonly engine: Engine,
    private readonly claim: Claim,
    private readonly obligations: readonly Obligation[],
    private readonly result: ClaimResult,
  ) {}

  /** Whether an unexpected verdict has ended the run. */
  get stopped(): boolean {
    return !this.context.keepGoing && this.result.checks.some(isUnexpected);
  }

  get states(): number | bigint {
    return this.span?.states ?? 0;
  }

  *run(): Task<void> {
    const { claim, context, obligations } = this;
    const { system } = context.interpreter;
    const span = context.spans.of(this.engine, claim);
    this.span = span.space;
    if (!isRecovery(claim)) yield* this.checkInitialImages();
    if (this.stopped) return;
    yield* this.explore(span, watchedInSpan(claim, obligations), actionsUnder(system, claim.faults));
    if (!this.stopped) yield* isRecovery(claim) ? this.checkRecovery(span.space) : this.checkRuns(span.space);
    for (const obligation of obligations)
      if (isInduction(obligation) && !this.stopped) yield* this.checkInduction(obligation);
    if (!this.stopped && system.clock && (yield* span.space.canLose(system.clock.tick, system.clock.isAwaited)))
      context.warnings.note(
        `in the ${claimTitle(this.result)} claim, time can never pass again from some state in which a timer or a message is waiting for it`,
      );
    if (!this.stopped) this.result.incomplete = this.gap;
    context.warnings.noteEnabled(span.space);
  }

  /** Copies the figures into the result, and ends what was started for this claim alone. */
  finish(): void {
    const { result, span } = this;
    for (const { space } of this.explored) {
      space.close();
      result.notes.push(...space.notes.filter((note) => !result.notes.includes(note)));
    }
    const within = new Set(this.explored.flatMap(({ space }) => space.within));
    if (within.size > 0) result.within = [...within];
    if (!span) return;
    result.states = span.states > Number.MAX_SAFE_INTEGER ? String(span.states) : Number(span.states);
    result.depth = span.depth;
    result.symmetry = span.symmetry;
    if (span.symmetry) result.symmetryTest = span.symmetryTest ?? "sampled";
    else delete result.symmetryTest;
    if (span.lossy) {
      result.missProbability = missProbability(Number(span.states));
      result.notes.push(
        `stored as 64-bit fingerprints: the odds that a state was missed are at most ${result.missProbability.toExponential(1)}`,
      );
    }
    if (this.context.coverage && this.engine.name !== "symbolic") result.coverage = span.coverage();
  }

  private resultOf(obligation: Obligation): CheckResult {
    return this.result.checks[this.obligations.indexOf(obligation)];
  }

  private record(obligation: Obligation, path: Path | null): void {
    const found = obligation.kind === "reachable" ? "holds" : "violated";
    const absent = obligation.kind === "reachable" ? "violated" : "holds";
    const result = this.resultOf(obligation);
    if (result.status === found) return;
    if (path === null) {
      if (this.gap === null) result.status = absent;
      return;
    }
    const trace = this.replayed(path, obligation.kind === "inductive");
    const abstraction = this.abstractionFor(obligation);
    Object.assign(result, abstraction ? withImages(abstraction, path, trace) : { trace }, { status: found });
  }

  private abstractionFor({ property }: Obligation): Abstraction | null {
    const { interpreter } = this.context;
    const declared = interpreter.system.properties[property ?? DEADLOCK];
    return declared?.kind === "refinement" ? abstractionOf(interpreter, declared) : null;
  }

  private *checkInitialImages(): Task<void> {
    for (const obligation of this.obligations) {
      const abstraction = obligation.skipped ? null : this.abstractionFor(obligation);
      if (!abstraction) continue;
      for (const state of this.context.interpreter.initialStates()) {
        if (abstraction.isInitial(abstraction.imageAt(state))) yield;
        else {
          this.record(obligation, alone(state));
          break;
        }
      }
    }
  }

  /** It is inductive exactly if it is an invariant of a search that also starts from every state where it is true. */
  private *checkInduction(obligation: Obligation): Task<void> {
    const { claim, context } = this;
    const { system } = context.interpreter;
    const property = obligation.property as number;
    const { test, site } = system.properties[property] as { test: UserFunction; site: Site };
    const tests = [...system.bounds.filter(({ isConstraint }) => isConstraint).map((it) => it.test), test];
    const within = {
      ...test,
      run: (s: unknown) => tests.reduce((all: unknown, it) => (all === true ? it.run(s) : all), true),
    };
    const actions = actionsUnder(system, claim.faults).filter(
      (index) => !isRecovery(claim) || system.actions[index].endless,
    );
    const everywhere = exploration(this.engine, {
      key: `induction on property ${property} in claim ${system.claims.indexOf(claim)}`,
      question: { actions, watches: [{ property, stops: true }] },
      start: { from: "everywhere", within, site, forInduction: true },
      cycles: false,
      exact: true,
    });
    const { gap } = this;
    yield* this.explore(everywhere, [obligation], actions);
    // That search stops at a violation even if it is an expected one, which leaves no gap in the others.
    if (everywhere.findings.size > 0) this.gap = gap;
  }

  private replayed(path: Path, fromAnyState: boolean): Trace {
    const { traces, interpreter } = this.context;
    const { tolerance, within } = this.claim;
    if (fromAnyState)
      return { ...traces.traceOf(path), ...(!traces.isInitial(path.states[0]) && { unreachable: true }) };
    const anywhere = tolerance === "stabilizing" && (!within || interpreter.holds(within, path.states[0]));
    traces.confirm(anywhere || traces.isInitial(path.states[0]), "it starts in no initial state");
    return traces.traceOf(path);
  }

  private *explore(it: Exploration, watched: readonly Obligation[], actions: readonly number[]): Task<void> {
    const listener = (property: number, path: Path): void => {
      const obligation = watched.find((candidate) => candidate.property === property);
      if (obligation) this.record(obligation, this.confirmed(property, path, actions));
    };
    this.explored.push(it);
    for (const [property, path] of it.findings) listener(property, path);
    if (!it.started) {
      this.context.activity.phase = "exploring";
      it.started = true;
      it.listener = listener;
      this.running = it;
      yield* it.space.explore();
      this.running = it.listener = null;
    }
    this.gap ??= it.space.incomplete;
    for (const obligation of watched)
      if (!it.findings.has(obligation.property as number) && !obligation.ofRuns) this.record(obligation, null);
  }

  /** Checks that a path ends as the search said, and adds the last step of a step property. */
  private confirmed(index: number, path: Path, actions: readonly number[]): Path {
    const { traces, interpreter } = this.context;
    const last = path.states[path.states.length - 1];
    const property = interpreter.system.properties[index];
    const stepTest = stepTestOf(interpreter, property, actions);
    if (index === DEADLOCK) traces.confirm(traces.isDeadlock(last), "its last state is no deadlock");
    else if (stepTest) return joined(path, traces.breakingStep(last, actions, stepTest));
    else if (property.kind !== "temporal") {
      const shows = interpreter.holds(property.test, last) === (property.kind === "reachable");
      traces.confirm(shows, `${property.test.role} gave another answer`);
    }
    return path;
  }

  private *checkRuns(space: Space): Task<void> {
    const { interpreter, traces, warnings, activity } = this.context;
    const formulas = this.obligations.flatMap(({ property, skipped }) => {
      const declared = interpreter.system.properties[property ?? DEADLOCK];
      return declared?.kind === "temporal" && !skipped ? [declared.formula] : [];
    });
    if (space.anticipate) yield* space.anticipate(formulas);
    for (const obligation of this.obligations) {
      if (!obligation.ofRuns || obligation.skipped || this.stopped) continue;
      const abstraction = this.abstractionFor(obligation);
      if (abstraction) {
        if (this.resultOf(obligation).status !== "violated")
          yield* this.checkAbstractFairness(obligation, abstraction, space);
        continue;
      }
      const { formula } = interpreter.system.properties[obligation.property as number] as { formula: Ltl };
      activity.phase = `checking ${obligation.name}`;
      const path = yield* space.violation(formula);
      if (path) traces.confirm(!traces.satisfies(path, formula), `it satisfies "${obligation.name}"`);
      this.record(obligation, path);
      if (!this.stopped) yield* warnings.noteCauses(formula, space);
      if (!path && this.gap === null && space.within.length > 0)
        yield* warnings.noteIfNoRunStays(obligation.name, formula, space);
    }
  }

  private *checkAbstractFairness(obligation: Obligation, abstraction: Abstraction, space: Space): Task<void> {
    this.context.activity.phase = `checking ${obligation.name}`;
    let path: Path | null = null;
    for (const starvation of starvationsOf(abstraction)) path ??= yield* space.starving(starvation);
    if (path) this.context.traces.confirm(starvedOn(abstraction, path) !== null, "it starves no abstract action");
    this.record(obligation, path);
  }

  private *checkRecovery(span: Space): Task<void> {
    const { claim, context, result } = this;
    const legitimate = yield* this.legitimateStates();
    if (!legitimate) return;
    context.activity.states = span.states;
    const recovery = yield* span.recovery(legitimate);
    if (recovery.allLegitimate && this.gap === null) context.warnings.noteAllLegitimate(claim);
    const [closure, convergence] = this.obligations;
    context.activity.phase = "checking closure";
    const escapeRun = yield* recovery.escape();
    this.confirmLegitimacy(legitimate, escapeRun, (i) => i === 0);
    this.record(closure, escapeRun);
    if (this.stopped) return;
    context.activity.phase = "checking convergence";
    const divergence = yield* recovery.divergence();
    this.confirmLegitimacy(legitimate, divergence, () => false);
    this.record(convergence, divergence);
    if (this.stopped) return;
    const isWhole = this.gap === null;
    yield* this.checkAfterRecovery(span, legitimate);
    // This comes last, since it decides no check and can take the longest.
    if (!isWhole) return;
    context.activity.phase = "measuring recovery";
    const { steps, rounds } = yield* recovery.longest(claim.round);
    Object.assign(result, { recoverySteps: divergence ? "unbounded" : steps, recoveryRounds: rounds });
  }

  private confirmLegitimacy(legitimate: Legitimate, path: Path | null, expected: (step: number) => boolean): void {
    if (!path || !("run" in legitimate)) return;
    const judged = path.states.slice(path.from);
    const agrees = judged.every((state, i) => this.context.interpreter.holds(legitimate, state) === expected(i));
    this.context.traces.confirm(agrees, "legitimate gave another answer");
  }

  /** Null if they are not all known, in which case nothing can be said about them. */
  private *legitimateStates(): Task<Legitimate | null> {
    const { legitimate } = this.claim;
    if ("run" in legitimate) return legitimate;
    const reachable = this.context.spans.reachableUnder(this.engine, legitimate.reachableUnder);
    yield* this.explore(reachable, [], []);
    return reachable.space.incomplete === null ? reachable.space : null;
  }

  /** Everything that masking checks, from each legitimate state and with only the recurring faults. */
  private *checkAfterRecovery(span: Space, legitimate: Legitimate): Task<void> {
    const { claim, context, obligations } = this;
    const { system } = context.interpreter;
    const watched = obligations.filter((it) => isWatched(it) && it.kind !== "reachable");
    const actions = actionsUnder(system, claim.faults).filter((index) => system.actions[index].endless);
    const watches = watched.map((it) => ({
      property: it.property as number,
      stops: !context.keepGoing && failsIfFound(it),
    }));
    const recovered = exploration(this.engine, {
      key: `recovered in claim ${system.claims.indexOf(claim)}`,
      question: { actions, watches },
      start: { from: "legitimate", span, legitimate },
      cycles: obligations.some(({ ofRuns, skipped }) => ofRuns && !skipped),
      exact: true,
    });
    yield* this.explore(recovered, watched, actions);
    if (!this.stopped) yield* this.checkRuns(recovered.space);
  }
}
