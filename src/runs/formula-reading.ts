// What a run that may still go on shows of a temporal formula.
import type { Interpreter } from "../compile/interpreter.ts";
import type { Path } from "../explorer/question.ts";
import type { Ltl } from "../model/system.ts";

/** From worst to best. The middle two can still change: "not yet" waits for something, and "so far" has not failed. */
const READINGS = ["false", "not yet", "so far", "true"] as const;
const [FALSE, NOT_YET, TRUE] = [0, 1, 3];

/** The formula's reading at the first state of the run. */
export function formulaReading(
  interpreter: Interpreter,
  { states, actions }: Path,
  formula: Ltl,
): (typeof READINGS)[number] {
  const each = (value: (i: number) => number): number[] => states.map((_, i) => value(i));
  const not = (values: number[]): number[] => values.map((value) => TRUE - value);
  const until = (hold: number[] | null, goal: number[]): number[] => {
    const values = [...goal, NOT_YET];
    for (let i = goal.length - 1; i >= 0; i--)
      values[i] = Math.max(goal[i], Math.min(hold?.[i] ?? TRUE, values[i + 1]));
    return values.slice(0, -1);
  };
  const always = (values: number[]): number[] => not(until(null, not(values)));
  const along = (part: Ltl): number[] => {
    switch (part.op) {
      case "state":
        return each((i) => (interpreter.holds(part.test, states[i]) ? TRUE : FALSE));
      case "taken":
        return each((i) => (i === actions.length ? NOT_YET : part.actions.has(actions[i]) ? TRUE : FALSE));
      case "not":
        return not(along(part.of));
      case "and":
      case "or": {
        const operands = part.of.map(along);
        const [pick, none] = part.op === "and" ? [Math.min, TRUE] : [Math.max, FALSE];
        return each((i) => pick(none, ...operands.map((it) => it[i])));
      }
      case "eventually":
        return until(null, along(part.of));
      case "always":
        return always(along(part.of));
      case "until":
        return until(along(part.left), along(part.right));
      case "leadsTo": {
        const [cause, answered] = [along(part.left), until(null, along(part.right))];
        return always(each((i) => Math.max(TRUE - cause[i], answered[i])));
      }
    }
  };
  return READINGS[along(formula)[0]];
}
