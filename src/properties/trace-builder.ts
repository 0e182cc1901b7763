// Turns a path into a trace by taking its steps again on the user's own functions.
import type { Interpreter, Successor } from "../compile/interpreter.ts";
import { type Packed, sameState } from "../compile/layout.ts";
import type { Path } from "../explorer/question.ts";
import type { UserFunction } from "../model/declarations.ts";
import { SpecError } from "../model/errors.ts";
import type { Action, Ltl } from "../model/system.ts";
import { collectionPaths, toJson } from "./json-values.ts";
import type { FairnessNote, Trace, TraceStep } from "./results.ts";

/** Runs a counterexample on the user's own functions, so that nothing is printed on the word of a cache. */
export class TraceBuilder {
  constructor(private readonly interpreter: Interpreter) {}

  /** Throws unless `fact` is true. */
  confirm(fact: boolean, what: string): void {
    if (fact) return;
    const cause = "Some function of the spec is impure: it answers differently when it runs again.";
    throw new SpecError(`a counterexample did not replay: ${what}. ${cause}`, this.interpreter.system.site);
  }

  /** With `lenient`, for the way to an error, a step that cannot be run again is shown as the search found it. */
  traceOf({ states, actions, loop, from }: Path, lenient = false): Trace {
    const { layout, system } = this.interpreter;
    const stateAt = (i: number) => toJson(layout.decode(states[i])) as TraceStep["state"];
    const steps: TraceStep[] = [{ action: null, state: stateAt(0) }];
    actions.forEach((index, i) => {
      const action = system.actions[index];
      const story = lenient
        ? this.tryStory(action, states[i], states[i + 1])
        : this.storyOf(action, states[i], states[i + 1]);
      steps.push({
        action: action.name,
        state: stateAt(i + 1),
        ...(action.faultClass === null ? {} : { fault: action.faultClass }),
        ...story,
      });
    });
    return {
      steps,
      loop: loop ?? null,
      ...(from ? { from } : {}),
      ...(loop === undefined ? {} : { fairness: this.fairnessOf(states, actions, loop) }),
      ...collectionPaths(system.state),
    };
  }

  isInitial(state: Packed): boolean {
    if (this.interpreter.sampledInitials.has(state)) return true;
    for (const initial of this.interpreter.initialStates()) if (sameState(initial, 0, state)) return true;
    return false;
  }

  isDeadlock(state: Packed): boolean {
    const { actions, terminals } = this.interpreter.system;
    if (actions.some((action) => action.faultClass === null && this.isEnabled(action, state))) return false;
    return !terminals.some((terminal) => this.interpreter.holds(terminal, state));
  }

  /** A step from `state`, by one of `actions`, that violates a step property. */
  breakingStep(state: Packed, actions: readonly number[], test: UserFunction): Path {
    const { interpreter } = this;
    for (const action of actions) {
      const successors = interpreter.successors(interpreter.system.actions[action], state, { steps: [test] });
      const breaking = successors.find(({ broken }) => broken.length > 0);
      if (breaking) return { states: [state, breaking.state], actions: [action] };
    }
    this.confirm(false, `no step violates ${test.role}`);
    return { states: [state], actions: [] };
  }

  /** The truth of a formula on a lasso, at its `from`. */
  satisfies({ states, actions, loop = 0, from = 0 }: Path, formula: Ltl): boolean {
    // A run that stops has one more position, with no action, which follows itself.
    const length = loop === actions.length ? actions.length + 1 : actions.length;
    const each = (test: (i: number) => boolean): boolean[] => Array.from({ length }, (_, i) => test(i));
    const until = (hold: boolean[] | null, goal: boolean[]): boolean[] => {
      const truth = [...goal];
      for (let lap = 0; lap < 2; lap++) {
        for (let i = length - 1; i >= 0; i--) truth[i] ||= (hold?.[i] ?? true) && truth[i + 1 < length ? i + 1 : loop];
      }
      return truth;
    };
    const not = (truth: boolean[]): boolean[] => truth.map((it) => !it);
    const along = (part: Ltl): boolean[] => {
      switch (part.op) {
        case "state":
          return each((i) => this.interpreter.holds(part.test, states[i]));
        case "taken":
          return each((i) => part.actions.has(actions[i]));
        case "not":
          return not(along(part.of));
        case "and":
        case "or": {
          const operands = part.of.map(along);
          return each((i) => (part.op === "and" ? operands.every((it) => it[i]) : operands.some((it) => it[i])));
        }
        case "eventually":
          return until(null, along(part.of));
        case "always":
          return not(until(null, not(along(part.of))));
        case "until":
          return until(along(part.left), along(part.right));
        case "leadsTo": {
          const answered = until(null, along(part.right));
          return not(
            until(
              null,
              along(part.left).map((cause, i) => cause && !answered[i]),
            ),
          );
        }
      }
    };
    return along(formula)[from];
  }

  private isEnabled(action: Action, state: Packed): boolean {
    return this.interpreter.successors(action, state).length > 0;
  }

  private storyOf(action: Action, before: Packed, after: Packed): Pick<TraceStep, "events" | "choices"> {
    const successors = this.interpreter.successors(action, before, { events: true });
    const branch = successors.find(({ state }) => sameState(state, 0, after));
    this.confirm(branch !== undefined, `action "${action.name}" did not take the step that it took in the search`);
    const { events, choices } = branch as Successor;
    return {
      ...(events.length > 0 && { events: events.map((event) => toJson(event) as TraceStep["state"]) }),
      ...(choices.length > 0 && { choices: choices.map((it) => toJson(it)) }),
    };
  }

  private tryStory(action: Action, before: Packed, after: Packed): Pick<TraceStep, "events" | "choices"> {
    try {
      return this.storyOf(action, before, after);
    } catch (thrown) {
      if (thrown instanceof SpecError) return {};
      throw thrown;
    }
  }

  private fairnessOf(states: readonly Packed[], actions: readonly number[], loop: number): FairnessNote[] {
    const { system } = this.interpreter;
    const last = actions.length;
    this.confirm(sameState(states[loop], 0, states[last]), "its loop does not close");
    this.confirm(
      actions.slice(loop).every((index) => system.actions[index].endless),
      "its loop has a fault that must stop",
    );
    const positions = Array.from({ length: Math.max(1, last - loop) }, (_, i) => loop + i);
    return system.fairness.map(({ name, fair }, condition) => {
      const members = system.actions.filter((action) => action.fairness === condition);
      const taking = positions.find((i) => members.some(({ index }) => index === actions[i]));
      if (taking !== undefined) return { name, fair, takenAt: taking + 1, disabledAt: null, enabledAt: null };
      const enabled = positions.map((i) => members.some((action) => this.isEnabled(action, states[i])));
      this.confirm(
        fair === "weak" ? enabled.includes(false) : !enabled.includes(true),
        `its loop is unfair to "${name}"`,
      );
      const enabledAt = enabled.includes(true) ? loop + enabled.indexOf(true) : null;
      return { name, fair, takenAt: null, disabledAt: loop + enabled.indexOf(false), enabledAt };
    });
  }
}
