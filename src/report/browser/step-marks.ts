import type { Trace } from "../../properties/results.ts";
import { StateText } from "../state-text.ts";
import { type Child, classes, html } from "./dom.ts";

/** The steps from `first` up to but not including `end`. */
export interface StepRange {
  readonly first: number;
  readonly end: number;
}

export const stepsIn = ({ first, end }: StepRange): number[] =>
  Array.from({ length: end - first }, (_, i) => first + i);

/** The classes that mark a step's row, in the table and in the chart. */
export function rowClasses({ steps, loop }: Trace, step: number): string | null {
  return classes("step", steps[step].fault !== undefined && "fault", loop !== null && step > loop && "loop");
}

/** What to say below a step's row, if anything. */
export function noteAfter({ steps, loop, from }: Trace, step: number): string | null {
  const last = steps.length - 1;
  if (step === last && loop !== null)
    return loop === last
      ? "■ the run stops here for ever: no fair action is enabled"
      : `↺ back to the state after step ${loop}, for ever`;
  if (step === loop) return "↓ the loop starts here";
  return from && step === from && step < last ? "the faults have stopped, and the run is judged from here" : null;
}

export function faultBadge(fault: string | null | undefined): Child {
  return typeof fault === "string" && html("span", { class: "badge fault" }, `fault: ${fault}`);
}

/** What a step emitted and changed. */
export function effectsOf(
  trace: Pick<Trace, "sets">,
  before: Trace["steps"][number],
  after: Trace["steps"][number],
): Child {
  const text = new StateText(trace);
  const changes = text.changes(before.state, after.state);
  return [
    after.events?.map((event) => html("span", { class: "event" }, text.event(event))),
    changes.map((change) => html("code", {}, `${change.path} ${change.text}`)),
    changes.length === 0 && html("span", { class: "faint" }, "no change"),
  ];
}
