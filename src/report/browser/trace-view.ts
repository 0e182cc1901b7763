// The view of one trace, with its controls, that both pages share.
import type { Trace } from "../../properties/results.ts";
import { type Column, columnsOf } from "../columns.ts";
import { type MessageHistory, messageHistoryOf } from "../message-history.ts";
import { actionText, UNREACHABLE_START } from "../step-text.ts";
import { count, PLAIN, plural } from "../style.ts";
import { fairnessLines } from "../trace-text.ts";
import { button, type Child, html, replaceContent } from "./dom.ts";
import { CHART_LEGEND, SequenceChart } from "./sequence-chart.ts";
import { stepList } from "./step-list.ts";
import { effectsOf, type StepRange, stepBadges } from "./step-marks.ts";
import { traceTable } from "./trace-table.ts";

/** More steps than this are drawn a stretch at a time, around the current one. */
const MOST_STEPS_DRAWN = 1_200;
/** As in page.css. */
const PHONE = matchMedia("(max-width: 600px)");
const KEYS: Readonly<Record<string, number>> = {
  ArrowLeft: -1,
  ArrowUp: -1,
  k: -1,
  ArrowRight: 1,
  ArrowDown: 1,
  j: 1,
  PageUp: -20,
  PageDown: 20,
  Home: Number.NEGATIVE_INFINITY,
  End: Number.POSITIVE_INFINITY,
};

/** Scrolls one pane, and not the page, so that a row is clear of the heading that sticks to its top. */
function reveal(row: Element, pane: HTMLElement): void {
  const [box, frame] = [row.getBoundingClientRect(), pane.getBoundingClientRect()];
  const [above, below] = [frame.top + 90 - box.top, box.bottom + 70 - frame.bottom];
  if (above > 0) pane.scrollTop -= above;
  else if (below > 0) pane.scrollTop += Math.min(below, -above);
}

/** A trace as a table and a chart, or on a phone as a list, with a current step that keys, buttons and clicks move. */
export class TraceView {
  readonly element: HTMLElement;
  private trace: Trace | null = null;
  private columns: readonly Column[] = [];
  private history: MessageHistory | null = null;
  private range: StepRange = { first: 0, end: 0 };
  private at = 0;

  private readonly position = html("span", { class: "position" });
  private readonly caveat = html("p", { class: "caveat unsure" }, UNREACHABLE_START);
  private readonly effects = html("div", { class: "effects", "aria-live": "polite" });
  private readonly filter = html("input", {
    type: "search",
    placeholder: "Filter variables",
    "aria-label": "Filter variables",
  });
  private readonly onlyChanging = html("input", { type: "checkbox" });
  private readonly chart = html("div", { class: "pane messages" });
  private readonly legend = html("p", { class: "legend faint" }, CHART_LEGEND);
  private readonly table = html("div", { class: "pane" });
  private readonly footnotes = html("div", { class: "lines faint" });

  /** `hidesConstants` is about the columns that never change. `onMove` is told when the user moves to another step. */
  constructor(
    hidesConstants: boolean,
    private readonly onMove: (step: number) => void = () => {},
  ) {
    this.onlyChanging.checked = hidesConstants;
    const mover = (label: string, sign: string, by: number): Child =>
      button({ "aria-label": label, title: label }, () => this.move(this.at + by), sign);
    const toolbar = html(
      "div",
      { class: "toolbar" },
      html(
        "span",
        { class: "stepper" },
        mover("First step", "«", KEYS.Home),
        mover("Back", "‹", -1),
        mover("Forward", "›", 1),
        mover("Last step", "»", KEYS.End),
      ),
      this.position,
      html("span", { class: "hint faint" }, "← → Home End"),
      html("label", { class: "only-changing" }, this.onlyChanging, "only those that change"),
      this.filter,
    );
    this.element = html(
      "div",
      { class: "trace", tabindex: 0 },
      this.caveat,
      toolbar,
      this.effects,
      this.chart,
      this.legend,
      this.table,
      this.footnotes,
    );
    for (const input of [this.filter, this.onlyChanging]) input.addEventListener("input", () => this.draw());
    PHONE.addEventListener("change", () => this.draw());
    for (const pane of [this.chart, this.table]) {
      pane.addEventListener("click", ({ target }) => {
        const step = (target as Element).closest("[data-step]")?.getAttribute("data-step");
        if (step) this.move(Number(step));
      });
    }
  }

  show(trace: Trace, at: number): void {
    this.trace = trace;
    this.at = at;
    this.columns = columnsOf(trace);
    this.history = messageHistoryOf(trace);
    this.draw();
  }

  /** Steps by the keyboard. Keys that also scroll the page do so only while the view has the focus. */
  onKey(event: KeyboardEvent): void {
    const { key, target, altKey, ctrlKey, metaKey } = event;
    if (altKey || ctrlKey || metaKey || (target as Element).matches("select, input[type=search]")) return;
    const scrollsPage = /Up|Down/.test(key) && !this.element.contains(target as Node);
    if (key === "/") this.filter.focus();
    else if (Object.hasOwn(KEYS, key) && !scrollsPage) this.moveIntoSight(this.at + KEYS[key]);
    else return;
    event.preventDefault();
  }

  /** A key may be pressed while the trace is off the screen, so the page follows too. */
  private moveIntoSight(wanted: number): void {
    this.move(wanted);
    const row = this.element.querySelector("[aria-current]");
    const overhang = (row?.getBoundingClientRect().bottom ?? 0) + 60 - window.innerHeight;
    if (overhang > 0) window.scrollBy(0, overhang);
  }

  private move(wanted: number): void {
    const step = Math.max(0, Math.min(wanted, (this.trace?.steps.length ?? 1) - 1));
    if (step === this.at) return;
    this.at = step;
    if (step < this.range.first || step >= this.range.end) this.draw();
    else this.markCurrent();
    this.onMove(step);
  }

  private passesFilter(path: string): boolean {
    const words = this.filter.value.toLowerCase().match(/[^\s,]+/g) ?? [""];
    return words.some((word) => path.toLowerCase().includes(word));
  }

  /** Draws the table, and returns what to say of the columns that it leaves out. */
  private drawTable(trace: Trace): string[] {
    const wanted = this.columns.filter(({ path }) => this.passesFilter(path));
    const changing = wanted.filter(({ changes }) => changes);
    // An empty table would help nobody, so constants stay where there is nothing else.
    const shown = this.onlyChanging.checked && changing.length > 0 ? changing : wanted;
    replaceContent(this.table, traceTable(trace, shown, this.range));
    if (wanted.length === 0) return ["No variable passes the filter."];
    return shown.length < wanted.length
      ? [`Hidden: ${plural(wanted.length - shown.length, "column")} with no change.`]
      : [];
  }

  private draw(): void {
    const { trace, history } = this;
    if (!trace) return;
    const { length } = trace.steps;
    const first = Math.max(0, Math.min(this.at - MOST_STEPS_DRAWN / 2, length - MOST_STEPS_DRAWN));
    const range = { first, end: Math.min(length, first + MOST_STEPS_DRAWN) };
    const charted = PHONE.matches ? null : history;
    this.range = range;
    this.caveat.hidden = !trace.unreachable;
    for (const part of [this.chart, this.legend]) part.hidden = !charted;
    replaceContent(this.chart, charted && new SequenceChart(trace, charted, range).draw());
    if (PHONE.matches)
      replaceContent(
        this.table,
        stepList(trace, range, ({ path }) => this.passesFilter(path)),
      );
    const leftOut = PHONE.matches ? [] : this.drawTable(trace);
    const footnotes = [
      ...leftOut,
      ...(length > MOST_STEPS_DRAWN
        ? [`Steps ${count(first)} to ${count(range.end - 1)} are drawn. Step past them to see more.`]
        : []),
      ...(trace.loop !== null && trace.loop < length - 1 ? fairnessLines(trace.fairness ?? [], PLAIN) : []),
    ];
    replaceContent(
      this.footnotes,
      footnotes.map((line) => html("div", {}, line)),
    );
    this.markCurrent();
  }

  private markCurrent(): void {
    const { trace, at } = this;
    if (!trace) return;
    const { steps } = trace;
    replaceContent(this.position, `step ${count(at)} of ${count(steps.length - 1)}`);
    const effects =
      at === 0 ? html("span", { class: "faint" }, "the first state") : effectsOf(trace, steps[at - 1], steps[at]);
    replaceContent(this.effects, html("strong", {}, actionText(steps[at])), stepBadges(steps[at]), effects);
    for (const pane of [this.chart, this.table]) {
      pane.querySelector("[aria-current]")?.removeAttribute("aria-current");
      const row = pane.querySelector(`[data-step="${at}"]`);
      row?.setAttribute("aria-current", "step");
      if (row) reveal(row, pane);
    }
  }
}
