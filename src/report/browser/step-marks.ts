// What every view of a trace says about a step.
import type { Trace, TraceStep } from "../../properties/results.ts";
import type { Change } from "../state-text.ts";
import { changesOf, changeText, choicesText, eventsOf, eventText, outcomeText } from "../step-text.ts";
import { type Child, classes, html } from "./dom.ts";

/** In a whole state, a variable that is wider than this is split into its parts. */
const WIDEST_VARIABLE = 60;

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

/** What follows the name of a step's action: its choices and its fault class. */
export function stepBadges(step: TraceStep): Child {
  const choices = choicesText(step);
  return [choices !== null && html("span", { class: "choices" }, choices), faultBadge(step.fault)];
}

/** What a step emitted and changed, or its whole state if there is none before it. `shows` picks among the changes. */
export function effectsOf(
  trace: Trace,
  before: TraceStep | undefined,
  after: TraceStep,
  shows: (change: Change) => boolean = () => true,
): Child {
  const { concrete, abstract } = changesOf(trace, before, after, WIDEST_VARIABLE);
  const image = (text: string): Child => html("code", { class: "abstract" }, `abstract: ${text}`);
  const events = [outcomeText(after), ...eventsOf(after).map(eventText)];
  return [
    events.map((text) => text && html("span", { class: "event" }, text)),
    concrete.filter(shows).map((change) => html("code", {}, changeText(change))),
    concrete.length === 0 && html("span", { class: "faint" }, "no change"),
    abstract?.filter(shows).map((change) => image(changeText(change))),
    abstract?.length === 0 && image("no change"),
  ];
}
