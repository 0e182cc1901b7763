// A trace as a list of changes, for a screen that is too narrow for a table.
import type { Trace } from "../../properties/results.ts";
import type { Change } from "../state-text.ts";
import { actionText } from "../step-text.ts";
import { type Child, html } from "./dom.ts";
import { effectsOf, noteAfter, rowClasses, type StepRange, stepBadges, stepsIn } from "./step-marks.ts";

/** The first state whole, then each step with those of its changes that `shows` picks. */
export function stepList(trace: Trace, range: StepRange, shows: (change: Change) => boolean): HTMLElement {
  const { steps } = trace;
  const itemsOf = (step: number): Child => {
    const note = noteAfter(trace, step);
    const title = [html("span", { class: "number" }, String(step)), html("strong", {}, actionText(steps[step]))];
    return [
      html(
        "li",
        { class: rowClasses(trace, step), "data-step": step },
        html("div", { class: "heading" }, title, stepBadges(steps[step])),
        effectsOf(trace, steps[step - 1], steps[step], shows),
      ),
      note !== null && html("li", { class: "note" }, note),
    ];
  };
  return html("ol", { class: "step-list" }, stepsIn(range).map(itemsOf));
}
