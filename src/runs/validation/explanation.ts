// Says what a spec allows where a line of a log has no explanation.
import type { Interpreter } from "../../compile/interpreter.ts";
import type { Packed } from "../../compile/layout.ts";
import type { Action } from "../../model/system.ts";
import { toJson } from "../../properties/json-values.ts";
import { TraceBuilder } from "../../properties/trace-builder.ts";
import { loggedJson, matches } from "../logged-values.ts";
import type { AllowedStep, LogDifference, LoggedStep, UnexplainedLine } from "./api.ts";

/** Steps that are listed. More say more, in a longer report. */
const MOST_LISTED = 12;

/** A step of the spec, or with nulls an initial state. */
export interface Option {
  readonly from: Packed | null;
  readonly action: Action | null;
  readonly to: Packed;
}

export function differencesFrom(interpreter: Interpreter, state: Packed, step: LoggedStep): LogDifference[] {
  const found: LogDifference[] = [];
  matches(step.state ?? {}, interpreter.layout.decode(state), true, (path, logged, value) => {
    found.push({ path, logged: loggedJson(logged), ...(value === undefined ? {} : { spec: toJson(value) }) });
  });
  return found;
}

export class Explanation {
  private closest: (Option & Pick<AllowedStep, "named" | "differences">)[] = [];
  private options = 0;

  constructor(
    private readonly interpreter: Interpreter,
    private readonly step: LoggedStep,
  ) {}

  consider(option: Option, named: boolean): void {
    this.options++;
    this.closest.push({ ...option, named, differences: differencesFrom(this.interpreter, option.to, this.step) });
    this.closest.sort((a, b) => Number(b.named) - Number(a.named) || a.differences.length - b.differences.length);
    this.closest = this.closest.slice(0, MOST_LISTED);
  }

  /** `states` are those that the system could be in before the line. */
  of(line: number, property: string | null, states: readonly Packed[]): UnexplainedLine {
    const traces = new TraceBuilder(this.interpreter);
    const traceOf = (state: Packed) => traces.traceOf({ states: [state], actions: [] });
    const jsonOf = (state: Packed) => traceOf(state).steps[0].state;
    const { sets, maps, bags } = traceOf(states[0]);
    return {
      line,
      step: loggedJson(this.step) as LoggedStep,
      property,
      states: states.length,
      before: jsonOf(this.closest[0]?.from ?? states[0]),
      allowed: this.closest.map(({ from, action, to, named, differences }) => ({
        action: action?.name ?? null,
        before: from && jsonOf(from),
        state: jsonOf(to),
        named,
        differences,
      })),
      leftOut: this.options - this.closest.length,
      sets,
      maps,
      bags,
    };
  }
}
