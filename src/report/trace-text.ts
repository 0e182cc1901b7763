import type { FairnessNote, Trace } from "../properties/results.ts";
import { StateText } from "./state-text.ts";
import { count, printable, type Style } from "./style.ts";

const WIDTH = 100;
const WIDEST_ACTION_COLUMN = 32;
/** Steps shown at each end of a very long trace. */
const SHOWN_AT_EACH_END = 500;

/** Packs items into lines of at most `width` characters where it can. */
function wrapped(items: readonly string[], width: number): string[] {
  const lines: string[] = [];
  for (const item of items) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + item.length + 2 <= width) lines[lines.length - 1] = `${last}, ${item}`;
    else lines.push(item);
  }
  return lines;
}

/** Why a loop is fair. */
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
    ...group(
      "never enabled",
      idle.map(({ name }) => name),
    ),
  ];
  if (passedOver.length === 0) return lines;
  const names = printable(passedOver.map(({ name }) => name).join(", "));
  const [is, it] = passedOver.length === 1 ? ["is", "it"] : ["are", "any of them"];
  return [
    ...lines,
    style.unsure(`This loop exists only because ${names} ${is} weakly and not strongly fair.`),
    style.unsure(`Strong fairness for ${it} would rule it out.`),
  ];
}

/** The first state whole, then each action with only what it changed. */
export function traceLines(trace: Trace, style: Style): string[] {
  const { steps, loop, from } = trace;
  const text = new StateText(trace);
  const last = steps.length - 1;
  const labelOf = (i: number): string =>
    printable(
      steps[i].fault === undefined ? (steps[i].action ?? "start") : `${steps[i].action} [fault: ${steps[i].fault}]`,
    );
  const isShown = (i: number): boolean => i <= SHOWN_AT_EACH_END || i > last - SHOWN_AT_EACH_END;
  const shown = [...steps.keys()].filter(isShown);
  const numberWidth = String(last).length;
  const column = Math.min(WIDEST_ACTION_COLUMN, Math.max(...shown.map((i) => labelOf(i).length)));
  const room = WIDTH - column - numberWidth - 8;
  const lines: string[] = [];

  for (const i of shown) {
    const { state, fault, events = [] } = steps[i];
    const margin = loop !== null && i > loop ? style.unsure("│") : " ";
    if (i > 0 && !isShown(i - 1))
      lines.push(style.faint(`  … ${count(last - 2 * SHOWN_AT_EACH_END)} steps are left out. --json has them all.`));
    const changes = i === 0 ? text.whole(state, room) : text.changes(steps[i - 1].state, state);
    const items = changes.map((change) => printable(`${change.path} ${change.text}`));
    const details = [
      ...events.map((event) => style.strong(printable(text.event(event)))),
      ...(i === 0 ? items : items.length > 0 ? wrapped(items, room) : [style.faint("no change")]),
    ];
    const label = labelOf(i);
    if (label.length > column) details.unshift("");
    const head = `${style.faint(String(i).padStart(numberWidth))} ${fault === undefined ? " " : style.fault("!")} `;
    const name =
      (fault === undefined ? style.strong : style.fault)(label) + " ".repeat(Math.max(0, column - label.length));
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
