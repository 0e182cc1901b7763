// A state graph for Graphviz.
import type { MarkedGraph, MarkedState, MarkedStep } from "../runs/marked-graph.ts";
import { StateText } from "./state-text.ts";
import { printable } from "./style.ts";

const LONGEST_LINE = 120;
const STATE_WIDTH = 44;

const LEGITIMATE = 'fillcolor="#dcf5e3"';
const BAD = 'color="#c62828", fillcolor="#fde3e1"';
const LEGEND =
  "double border: initial · green: legitimate · red: violates a check · dashed arrow: fault · dashed box: beyond a bound";

/** A label of left-aligned lines. Graphviz reads backslashes and entities in it, so both are escaped. */
function label(lines: readonly string[]): string {
  const escaped = lines.map((line) => {
    const characters = [...printable(line)];
    const short = characters.length > LONGEST_LINE ? [...characters.slice(0, LONGEST_LINE), "…"] : characters;
    return `${short.join("").replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;")}\\l`;
  });
  return `label="${escaped.join("")}"`;
}

const crossed = (checks: readonly string[]): string[] => checks.map((name) => `✗ ${name}`);

function stateLine(marked: MarkedState, position: number, text: StateText): string {
  const { state, initial, legitimate, beyondBounds, violates } = marked;
  const variables = text.whole(state, STATE_WIDTH).map((it) => `${it.path} ${it.text}`);
  const classes = [initial && "initial", legitimate && "legitimate", violates.length > 0 && "bad"].filter(Boolean);
  const attributes = [
    label([...variables, ...crossed(violates)]),
    classes.length > 0 && `class="${classes.join(" ")}"`,
    initial && "peripheries=2",
    violates.length > 0 ? BAD : legitimate && LEGITIMATE,
    beyondBounds && 'style="filled,rounded,dashed"',
  ];
  return `s${position} [${attributes.filter(Boolean).join(", ")}];`;
}

/** Steps that look alike share one arrow. */
function arrowLines(steps: readonly MarkedStep[]): string[] {
  const arrows = new Map<string, MarkedStep[]>();
  for (const step of steps) {
    const key = JSON.stringify([step.from, step.to, step.fault, step.violates]);
    arrows.set(key, [...(arrows.get(key) ?? []), step]);
  }
  return [...arrows.values()].map((alike) => {
    const [{ from, to, fault, violates }] = alike;
    const colour = violates.length > 0 ? "#c62828" : fault ? "#8e24aa" : null;
    const attributes = [
      label([...alike.map(({ action }) => action), ...crossed(violates)]),
      fault && "style=dashed",
      colour && `color="${colour}", fontcolor="${colour}"`,
    ];
    return `s${from} -> s${to} [${attributes.filter(Boolean).join(", ")}];`;
  });
}

/** A state graph in the language of Graphviz. */
export function dotOf(graph: MarkedGraph, title: string): string {
  const text = new StateText(graph);
  const lines = [
    `graph [${label([title, LEGEND])}, labelloc=t, fontname=Helvetica, fontsize=12, pad=0.2];`,
    'node [shape=box, style="filled,rounded", fillcolor=white, fontname=Courier, fontsize=10, margin=0.12];',
    'edge [fontname=Helvetica, fontsize=10, color="#555555"];',
    ...graph.states.map((state, position) => stateLine(state, position, text)),
    ...arrowLines(graph.steps),
  ];
  return `digraph states {\n${lines.map((line) => `  ${line}\n`).join("")}}\n`;
}
