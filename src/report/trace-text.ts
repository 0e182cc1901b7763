// A trace as lines of text, and why its loop is fair.
import type { FairnessNote, Trace, TraceStep } from "../properties/results.ts";
import type { Change } from "./state-text.ts";
import {
  actionText,
  changesOf,
  changeText,
  choicesText,
  eventsOf,
  eventText,
  outcomeText,
  UNREACHABLE_START,
} from "./step-text.ts";
import { count, plural, printable, type Style } from "./style.ts";
import { padding, widthOf } from "./width.ts";

const WIDTH = 100;
const WIDEST_ACTION_COLUMN = 32;
/** Steps shown at each end of a very long trace. */
const SHOWN_AT_EACH_END = 500;
/** A sentence names this many actions, and counts any more. */
const MOST_NAMED = 3;
const ABSTRACT = "abstract: ";

/** Packs items into lines of at most `width` columns where it can. */
function wrapped(items: readonly string[], width: number): string[] {
  const lines: string[] = [];
  for (const item of items) {
    const last = lines.at(-1);
    if (last !== undefined && widthOf(last) + widthOf(item) + 2 <= width) lines[lines.length - 1] = `${last}, ${item}`;
    else lines.push(item);
  }
  return lines;
}

/** Why a loop is fair. Actions that it never enables have no part in it, so they are only counted. */
export function fairnessLines(notes: readonly FairnessNote[], style: Style): string[] {
  const group = (title: string, items: string[]): string[] =>
    wrapped(items.map(printable), WIDTH - 18).map((line, i) => `  ${(i === 0 ? title : "").padEnd(15)}${line}`);
  const taken = notes.filter(({ takenAt }) => takenAt !== null);
  const passedOver = notes.filter(({ enabledAt }) => enabledAt !== null);
  const idle = notes.filter(({ takenAt, enabledAt }) => takenAt === null && enabledAt === null);
  const lines = [
    notes.length === 0 ? "The loop is fair, since no action is." : "The loop is fair:",
    ...group(
      "taken",
      taken.map(({ name, takenAt }) => `${name} at step ${takenAt}`),
    ),
    ...group(
      "disabled",
      passedOver.map(({ name, disabledAt }) => `${name} after step ${disabledAt}`),
    ),
    ...group("never enabled", idle.length === 0 ? [] : [plural(idle.length, "fair action")]),
  ];
  if (passedOver.length === 0) return lines;
  const names =
    passedOver.length > MOST_NAMED
      ? `the ${count(passedOver.length)} disabled actions`
      : printable(passedOver.map(({ name }) => name).join(", "));
  const [is, it] = passedOver.length === 1 ? ["is", "it"] : ["are", "any of them"];
  return [
    ...lines,
    style.unsure(`This loop exists only because ${names} ${is} weakly and not strongly fair.`),
    style.unsure(`Strong fairness for ${it} would rule it out.`),
  ];
}

function labelOf(step: TraceStep): string {
  const marks = [choicesText(step), step.fault !== undefined && `fault: ${step.fault}`];
  return printable([actionText(step), ...marks.flatMap((mark) => (mark ? `[${mark}]` : []))].join(" "));
}

/** The lines to the right of a step's label. */
function detailsOf(trace: Trace, step: number, room: number, style: Style): string[] {
  const { concrete, abstract } = changesOf(trace, trace.steps[step - 1], trace.steps[step], room);
  const outcome = outcomeText(trace.steps[step]);
  const linesOf = (changes: readonly Change[], width: number): string[] => {
    const items = changes.map((change) => printable(changeText(change)));
    if (step === 0) return items;
    return items.length > 0 ? wrapped(items, width) : [style.faint("no change")];
  };
  return [
    ...(outcome === null ? [] : [printable(outcome)]),
    ...eventsOf(trace.steps[step]).map((event) => style.strong(printable(eventText(event)))),
    ...(concrete.length === 0 && outcome !== null ? [] : linesOf(concrete, room)),
    ...(abstract ? linesOf(abstract, room - ABSTRACT.length).map((line) => style.unsure(ABSTRACT) + line) : []),
  ];
}

/** The first state whole, then each action with only what it changed. */
export function traceLines(trace: Trace, style: Style): string[] {
  const { steps, loop, from } = trace;
  const last = steps.length - 1;
  const isShown = (i: number): boolean => i <= SHOWN_AT_EACH_END || i > last - SHOWN_AT_EACH_END;
  const shown = [...steps.keys()].filter(isShown);
  const numberWidth = String(last).length;
  const column = Math.min(WIDEST_ACTION_COLUMN, Math.max(...shown.map((i) => widthOf(labelOf(steps[i])))));
  const room = WIDTH - column - numberWidth - 8;
  const lines = trace.unreachable ? [style.unsure(`  ${UNREACHABLE_START}`)] : [];

  for (const i of shown) {
    const { fault } = steps[i];
    const margin = loop !== null && i > loop ? style.unsure("│") : " ";
    if (i > 0 && !isShown(i - 1))
      lines.push(style.faint(`  … ${count(last - 2 * SHOWN_AT_EACH_END)} steps are left out. --json has them all.`));
    const details = detailsOf(trace, i, room, style);
    const label = labelOf(steps[i]);
    if (widthOf(label) > column) details.unshift("");
    const head = `${style.faint(String(i).padStart(numberWidth))} ${fault === undefined ? " " : style.fault("!")} `;
    const name = (fault === undefined ? style.strong : style.fault)(label) + padding(label, column);
    lines.push(`${margin} ${head}${name}  ${details[0] ?? ""}`.trimEnd());
    for (const detail of details.slice(1)) lines.push(`${margin} ${" ".repeat(numberWidth + column + 5)}${detail}`);
    if (i === from && i < last && i !== loop)
      lines.push(style.faint("  ── the faults have stopped, and the run is judged from here ──"));
    if (i === loop && i < last) lines.push(style.unsure("┌─ the loop starts here"));
  }

  if (loop === null) return lines;
  if (loop === last) return [...lines, style.unsure("  The run stops here for ever: no fair action is enabled.")];
  return [
    ...lines,
    style.unsure(`└─ back to the state after step ${loop}, for ever`),
    "",
    ...fairnessLines(trace.fairness ?? [], style),
  ];
}
