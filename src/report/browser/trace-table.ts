// A trace as a table of steps and variables.
import type { Trace } from "../../properties/results.ts";
import type { Column } from "../columns.ts";
import { actionText, outcomeText } from "../step-text.ts";
import { printable } from "../style.ts";
import { classes, html } from "./dom.ts";
import { noteAfter, rowClasses, type StepRange, stepBadges, stepsIn } from "./step-marks.ts";

/** A value longer than this may be cut off, and so gets a tooltip. */
const SHORT_VALUE = 30;

const groupOf = ({ abstract, variable }: Column): string => (abstract ? `abstract: ${variable}` : variable);

function heading(columns: readonly Column[]): HTMLElement {
  const groups = new Map<string, Column[]>();
  for (const column of columns) groups.set(groupOf(column), [...(groups.get(groupOf(column)) ?? []), column]);
  const isWhole = ({ path, variable }: Column): boolean => path === variable;
  const variables = [...groups].map(([variable, parts]) =>
    html(
      "th",
      {
        class: classes("first", parts[0].abstract && "abstract"),
        colspan: parts.length,
        rowspan: isWhole(parts[0]) && 2,
      },
      html("span", {}, variable),
    ),
  );
  const parts = [...groups.values()].flatMap((group) =>
    group.map(
      (it, i) =>
        !isWhole(it) && html("th", { class: classes("part", i === 0 && "first") }, it.path.slice(it.variable.length)),
    ),
  );
  return html(
    "thead",
    {},
    html("tr", {}, html("th", { class: "action", rowspan: 2 }, "step"), variables),
    html("tr", {}, parts),
  );
}

function rowsOf(trace: Trace, columns: readonly Column[], step: number): HTMLElement[] {
  const cells = columns.map((column, i) => {
    const { texts } = column;
    const marks = classes(
      step > 0 && texts[step] !== texts[step - 1] && "changed",
      (i === 0 || groupOf(column) !== groupOf(columns[i - 1])) && "first",
    );
    return html("td", { class: marks, title: texts[step].length > SHORT_VALUE && printable(texts[step]) }, texts[step]);
  });
  const outcome = outcomeText(trace.steps[step]);
  const name = html(
    "th",
    { class: "action", scope: "row" },
    html("span", { class: "number" }, String(step)),
    actionText(trace.steps[step]),
    stepBadges(trace.steps[step]),
    outcome !== null && html("span", { class: "outcome" }, outcome),
  );
  const row = html("tr", { class: rowClasses(trace, step), "data-step": step }, name, cells);
  const note = noteAfter(trace, step);
  return note === null
    ? [row]
    : [row, html("tr", { class: "note" }, html("td", { colspan: columns.length + 1 }, html("span", {}, note)))];
}

/** A row for each step and a column for each variable, with the changes lit. */
export function traceTable(trace: Trace, columns: readonly Column[], range: StepRange): HTMLElement {
  const rows = stepsIn(range).map((step) => rowsOf(trace, columns, step));
  return html("table", { class: "states" }, heading(columns), html("tbody", {}, rows));
}
