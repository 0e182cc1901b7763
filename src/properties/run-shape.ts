// Recognises the formulas that need no automaton.
import { allOf, type Condition, mentionsActions, type Normal } from "./formula.ts";

/**
 * The runs that break the common properties, such as always-eventually, eventually-always and leads-to.
 * They can be searched for in the state graph itself, without an automaton.
 */
export interface RunShape<States = Condition, Steps = Condition> {
  /** Whether `trigger` may come at any point, and not only at the start. */
  readonly anywhere: boolean;
  readonly trigger: States;
  /** True of every step from the trigger on. */
  readonly stay: Steps;
  /** True of every step of the loop. It implies `stay`. */
  readonly settle: Steps;
  /** Each is true of some step of the loop. */
  readonly recur: readonly Steps[];
}

function conjunctsOf(formula: Normal): Normal[] {
  if (formula.op === "and") return formula.of.flatMap(conjunctsOf);
  if (formula.op === "or" && formula.of.length === 1) return conjunctsOf(formula.of[0]);
  return formula.op === "always" ? conjunctsOf(formula.of).map((of) => ({ op: "always", of })) : [formula];
}

/** The condition in `outer(inner(condition))`. */
function conditionUnder(formula: Normal, ...operators: ("always" | "eventually")[]): Condition | null {
  if (operators.length === 0) return formula.op === "now" ? formula.condition : null;
  return formula.op === operators[0] ? conditionUnder(formula.of as Normal, ...operators.slice(1)) : null;
}

/** Null for a formula of any other shape. */
export function shapeOf(formula: Normal): RunShape | null {
  const settle: Condition[] = [];
  const recur: Condition[] = [];
  // These two forms do not depend on where in a run they are judged, so they can be lifted out of anything.
  const withoutLoopTerms = (conjunction: Normal): Normal[] =>
    conjunctsOf(conjunction).filter((term) => {
      const often = conditionUnder(term, "always", "eventually");
      const inTheEnd = conditionUnder(term, "eventually", "always");
      if (often) recur.push(often);
      if (inTheEnd) settle.push(inTheEnd);
      return !often && !inTheEnd;
    });

  const outer = withoutLoopTerms(formula);
  const later = outer.length === 1 && outer[0].op === "eventually" ? outer[0].of : null;
  const trigger: Condition[] = [];
  const stay: Condition[] = [];
  for (const term of later ? withoutLoopTerms(later) : outer) {
    const throughout = conditionUnder(term, "always");
    if (throughout) stay.push(throughout);
    else if (term.op === "now" && !mentionsActions(term.condition)) trigger.push(term.condition);
    else return null;
  }
  const staying = allOf(stay);
  const anywhere = later !== null || outer.length === 0;
  return { anywhere, trigger: allOf(trigger), stay: staying, settle: allOf([staying, ...settle]), recur };
}
