// Follows a log through a spec, one line at a time, along every run that matches it.
import { Interpreter, type Successor } from "../../compile/interpreter.ts";
import type { Packed } from "../../compile/layout.ts";
import { collectGarbage, LimitReached } from "../../compile/memory.ts";
import type { Task } from "../../explorer/task.ts";
import { SpecError } from "../../model/errors.ts";
import type { Action } from "../../model/system.ts";
import { matchingStart } from "../draws.ts";
import { matches } from "../logged-values.ts";
import type { LoggedStep, UnexplainedLine } from "./api.ts";
import { type Candidate, Candidates } from "./candidates.ts";
import { differencesFrom, Explanation, type Option } from "./explanation.ts";
import { StepReader } from "./logged-step.ts";
import { Safety } from "./safety.ts";

/** An interpreter remembers every value that it has met, so it is replaced after this many steps. Fewer hold less, slower. */
const STEPS_FOR_AN_INTERPRETER = 50_000;

type Outcome = Candidate & Option;

export class LogFollower {
  private readonly reader: StepReader;
  private readonly safety: Safety;
  private readonly hidden: readonly Action[];
  /** Null before the first line. At least one has broken no property. The others may yet explain a failure. */
  private current: Candidate[] | null = null;
  /** Whether some run was dropped for lack of room, so that a line with no explanation proves nothing. */
  private dropped = false;
  private stepsTried = 0;

  constructor(
    private interpreter: Interpreter,
    hidden: readonly string[],
    private readonly maxStates: number,
  ) {
    const reader = new StepReader(interpreter.system);
    const unknown = hidden.find((name) => reader.actionsOf(name).length === 0);
    if (unknown !== undefined)
      throw new SpecError(`${JSON.stringify(unknown)} cannot be hidden: the spec's families are ${reader.families}`);
    this.reader = reader;
    this.hidden = [...new Set(hidden.flatMap((name) => reader.actionsOf(name)))];
    this.safety = new Safety(interpreter.system);
  }

  get notes(): string[] {
    const safe = this.current?.filter(({ broken }) => broken === null) ?? [];
    const assumed = safe.every((it) => it.assumed) ? safe[0]?.assumed : null;
    if (!assumed) return this.safety.notes;
    const example = `such as ${assumed.action} at line ${assumed.line}`;
    return [...this.safety.notes, `it takes a fault that the log does not name to explain it, ${example}`];
  }

  /** Returns null if the line is explained. */
  *follow(given: unknown, line: number): Task<UnexplainedLine | null> {
    const step = this.reader.read(given);
    if (this.stepsTried > STEPS_FOR_AN_INTERPRETER) this.renew();
    // A first line that names no action may give the initial state.
    const starts = this.current ? [] : yield* this.starts(step);
    const asStarts = typeof step.action === "string" ? [] : starts;
    const before = yield* this.afterHiddenSteps(this.current ?? starts, line);
    const next = this.noCandidates();
    let unsafe = null as Outcome | null;
    const offer = (outcome: Outcome): void => {
      if (step.state && !matches(step.state, this.interpreter.layout.decode(outcome.to), true)) return;
      const judged = this.judged(outcome);
      next.add(judged);
      if (judged.broken !== null) unsafe ??= judged;
    };
    for (const start of asStarts) offer({ ...start, from: null, action: null, to: start.state });
    const unnamedAt = typeof step.action === "string" ? null : line;
    for (const candidate of before) {
      for (const action of this.reader.actionsOf(step.action))
        this.outcomes(candidate, action, unnamedAt).forEach(offer);
      if (before.length > 1) yield;
    }
    this.dropped ||= next.overflowed;
    const { all } = next;
    if (all.some(({ broken }) => broken === null)) {
      this.current = all;
      return null;
    }
    if (this.dropped) {
      const advice = "Log more of the state, hide fewer actions, or raise the limit of states.";
      const cause = `the log leaves more than ${this.maxStates} states open, and none of those kept explains line ${line}`;
      throw new LimitReached(`${cause}. ${advice}`);
    }
    const explanation = new Explanation(this.interpreter, step);
    if (unsafe) explanation.consider(unsafe, true);
    else yield* this.listAllowed(explanation, step, asStarts, before);
    return explanation.of(
      line,
      unsafe?.broken ?? null,
      before.map(({ state }) => state),
    );
  }

  private noCandidates(): Candidates {
    return new Candidates(this.maxStates, this.safety.mindsFaults);
  }

  private *starts(step: LoggedStep): Task<Candidate[]> {
    const { interpreter } = this;
    const starts = this.noCandidates();
    const startIn = (state: Packed): Candidate =>
      this.judged({ state, broken: null, afterFault: false, assumed: null });
    for (const state of interpreter.initialStates()) {
      starts.add(startIn(state));
      if (starts.overflowed) break;
      yield;
    }
    if (!starts.overflowed) return starts.all;
    this.dropped = true;
    const matching = matchingStart(interpreter, (state) => differencesFrom(interpreter, state, step).length);
    return matching ? [startIn(matching), ...starts.all] : starts.all;
  }

  /** These, and all that they can become unseen. */
  private *afterHiddenSteps(candidates: Candidate[], line: number): Task<Candidate[]> {
    if (this.hidden.length === 0) return candidates;
    const reached = this.noCandidates();
    const queue = candidates.filter((it) => reached.add(it));
    for (const candidate of queue) {
      if (reached.overflowed) break;
      for (const action of this.hidden) {
        for (const outcome of this.outcomes(candidate, action, line)) {
          const judged = this.judged(outcome);
          if (reached.add(judged)) queue.push(judged);
        }
      }
      yield;
    }
    this.dropped ||= reached.overflowed;
    return reached.all;
  }

  /** `unnamedAt` is the line, unless the log names the action. The new states are not judged yet. */
  private outcomes(before: Candidate, action: Action, unnamedAt: number | null): Outcome[] {
    const { stepNames } = this.safety;
    const isFault = action.faultClass !== null;
    const successors = this.successors(before, action);
    this.stepsTried += successors.length;
    return successors.map(({ state, broken }) => ({
      state,
      broken: before.broken ?? (broken.length > 0 ? stepNames[broken[0]] : null),
      afterFault: before.afterFault || isFault,
      assumed: before.assumed ?? (isFault && unnamedAt !== null ? { action: action.name, line: unnamedAt } : null),
      from: before.state,
      action,
      to: state,
    }));
  }

  private successors({ state, broken }: Candidate, action: Action): Successor[] {
    try {
      return this.interpreter.successors(action, state, { steps: broken === null ? this.safety.stepTests : [] });
    } catch (thrown) {
      // A spec need not make sense once a property is broken.
      if (broken !== null && thrown instanceof SpecError) return [];
      throw thrown;
    }
  }

  private judged<C extends Candidate>(candidate: C): C {
    const broken = candidate.broken ?? this.safety.brokenIn(this.interpreter, candidate.state, candidate.afterFault);
    return broken === candidate.broken ? candidate : { ...candidate, broken };
  }

  private *listAllowed(
    explanation: Explanation,
    step: LoggedStep,
    starts: readonly Candidate[],
    before: readonly Candidate[],
  ): Task<void> {
    const named = new Set(this.reader.actionsOf(step.action));
    for (const { state } of starts) explanation.consider({ from: null, action: null, to: state }, true);
    for (const candidate of before) {
      for (const action of this.interpreter.system.actions) {
        try {
          for (const outcome of this.outcomes(candidate, action, null))
            explanation.consider(outcome, named.has(action));
        } catch (thrown) {
          // The line's own actions have run already. An error in another must not hide the verdict.
          if (!(thrown instanceof SpecError)) throw thrown;
        }
      }
      yield;
    }
  }

  /** Moves the candidates to a fresh interpreter. */
  private renew(): void {
    const { system, memory, layout } = this.interpreter;
    const fresh = new Interpreter(system, memory);
    const moved = (state: Packed): Packed => {
      const copy = fresh.layout.first();
      for (const [i, slot] of fresh.layout.slots.entries()) {
        const old = layout.slots[i];
        slot.write(copy, slot.ranked ? old.read(state) : slot.encode(old.decode(old.read(state))));
      }
      return copy;
    };
    this.current = this.current?.map((it) => ({ ...it, state: moved(it.state) })) ?? null;
    this.interpreter = fresh;
    this.stepsTried = 0;
    collectGarbage();
  }
}
