// What `mc validate` prints.
import type { Json } from "../properties/results.ts";
import type { AllowedStep, UnexplainedLine, ValidationResult } from "../runs/validation/api.ts";
import { StateText } from "./state-text.ts";
import { count, plural, printable } from "./style.ts";
import { specReport, summary, type TextOptions } from "./text.ts";

/** A variable that is wider than this is split into its parts. */
const WIDTH = 96;
/** Characters of the log's line that are quoted. */
const LONGEST_QUOTE = 400;

function stepLines({ action, before, state, named, differences }: AllowedStep, text: StateText): string[] {
  const changes = before ? text.changes(before, state) : text.whole(state, WIDTH);
  const effect = changes.map((it) => `${it.path} ${it.text}`).join(", ") || "no change";
  const said = (json: Json | undefined): string => (json === undefined ? "missing" : text.value(json));
  return [
    `  ${action ?? "start"}  ${effect}`,
    ...(named ? differences : []).map((it) => `    ${it.path} is ${said(it.spec)}, but the log has ${said(it.logged)}`),
  ];
}

function unexplainedLines(unexplained: UnexplainedLine): string[] {
  const { step, property, states, before, allowed, leftOut } = unexplained;
  const text = new StateText(unexplained);
  const quote = JSON.stringify(step);
  const disabled = step.action && !allowed.some(({ named }) => named) ? `${step.action} is not enabled there. ` : "";
  const offer = allowed.length > 0 ? "The spec allows:" : "The spec allows no step.";
  return [
    `  ${quote.length > LONGEST_QUOTE ? `${quote.slice(0, LONGEST_QUOTE)}…` : quote}`,
    "",
    states === 1 ? "The state before it:" : `One of the ${count(states)} states that are possible before it:`,
    ...text.whole(before, WIDTH).map((it) => `  ${it.path} ${it.text}`),
    "",
    property === null ? disabled + offer : "The step that matches it:",
    ...allowed.flatMap((it) => stepLines(it, text)),
    ...(leftOut > 0 ? [`  and ${count(leftOut)} more`] : []),
  ];
}

/** `log` is the name of the log. */
export function validationReport(result: ValidationResult, log: string, options: TextOptions): string {
  const { style } = options;
  const { status, steps, unexplained, incomplete, notes } = result;
  const head = { ...result, claims: [], warnings: [] };
  const lines: string[] = [];
  if (status === "passed") lines.push(style.good(printable(`✓ ${log} is a run of the spec: ${plural(steps, "step")}`)));
  if (incomplete) lines.push(style.unsure(printable(`? no verdict after ${plural(steps, "step")}: ${incomplete}`)));
  if (unexplained) {
    const { line, property } = unexplained;
    const why = property === null ? "no run of the spec explains this line" : `the run breaks "${property}"`;
    lines.push(style.bad(printable(`✗ ${log}:${line}: ${why}`)), ...unexplainedLines(unexplained).map(printable));
  }
  lines.push(...notes.map((note) => style.faint(printable(`  ${note}`))));
  const body = lines.length > 0 ? `${lines.join("\n")}\n\n` : "";
  return specReport(head, options) + body + summary([head], style);
}
