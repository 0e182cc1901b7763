// Temporal formulas in a normal form, and the conditions on steps that they are made of.
import type { UserFunction } from "../model/declarations.ts";
import type { Ltl } from "../model/system.ts";

/** A formula with no temporal operator. It is about one state and the action that leaves it. */
export type Condition = Ltl;

export const TRUE: Condition = { op: "and", of: [] };

/** A formula in negation normal form: only conditions are negated. */
export type Normal =
  | { readonly op: "now"; readonly condition: Condition }
  | { readonly op: "and" | "or"; readonly of: readonly Normal[] }
  | { readonly op: "always" | "eventually"; readonly of: Normal }
  | { readonly op: "until" | "release"; readonly left: Normal; readonly right: Normal };

/** A formula and everything inside it. */
export function partsOf(formula: Ltl): Ltl[] {
  if ("left" in formula) return [formula, ...partsOf(formula.left), ...partsOf(formula.right)];
  return "of" in formula ? [formula, ...[formula.of].flat().flatMap(partsOf)] : [formula];
}

export function isCondition(formula: Ltl): boolean {
  return partsOf(formula).every(({ op }) => ["state", "taken", "not", "and", "or"].includes(op));
}

export function mentionsActions(formula: Ltl): boolean {
  return partsOf(formula).some(({ op }) => op === "taken");
}

export function predicatesOf(formula: Ltl): UserFunction[] {
  return [...new Set(partsOf(formula).flatMap((part) => (part.op === "state" ? [part.test] : [])))];
}

export function allOf(conditions: readonly Condition[]): Condition {
  const needed = conditions.filter((condition) => condition !== TRUE);
  return needed.length === 0 ? TRUE : needed.length === 1 ? needed[0] : { op: "and", of: needed };
}

/** `formula`, or its negation. */
export function normalize(formula: Ltl, negated: boolean): Normal {
  if (isCondition(formula)) return { op: "now", condition: negated ? { op: "not", of: formula } : formula };
  switch (formula.op) {
    case "not":
      return normalize(formula.of, !negated);
    case "and":
    case "or":
      return {
        op: (formula.op === "and") !== negated ? "and" : "or",
        of: formula.of.map((it) => normalize(it, negated)),
      };
    case "always":
    case "eventually":
      return {
        op: (formula.op === "always") !== negated ? "always" : "eventually",
        of: normalize(formula.of, negated),
      };
    case "until":
      return {
        op: negated ? "release" : "until",
        left: normalize(formula.left, negated),
        right: normalize(formula.right, negated),
      };
    case "leadsTo": {
      const answered: Ltl[] = [
        { op: "not", of: formula.left },
        { op: "eventually", of: formula.right },
      ];
      return normalize({ op: "always", of: { op: "or", of: answered } }, negated);
    }
    default:
      throw new RangeError(`"${formula.op}" is a condition`);
  }
}

/** Formulas of which a run satisfies one exactly if it satisfies `formula`. Each is searched for alone. */
export function alternativesOf(formula: Normal): Normal[] {
  if (formula.op === "or") return formula.of.flatMap(alternativesOf);
  if (formula.op === "and" && formula.of.length === 1) return alternativesOf(formula.of[0]);
  return formula.op === "eventually" ? alternativesOf(formula.of).map((of) => ({ op: "eventually", of })) : [formula];
}

/** How an engine represents sets of states. */
export interface SetAlgebra<T> {
  readonly all: T;
  where(test: UserFunction): T;
  not(set: T): T;
  and(a: T, b: T): T;
}

/**
 * For each action, the states from which a step by it satisfies `condition`. One more entry, at `actionCount`,
 * is for a run that has stopped. Actions that the condition treats alike share one set.
 */
export function stepsWhere<T>(condition: Condition, actionCount: number, algebra: SetAlgebra<T>): T[] {
  const evaluate = (part: Ltl, action: number): T => {
    if (part.op === "state") return algebra.where(part.test);
    if (part.op === "taken") return part.actions.has(action) ? algebra.all : algebra.not(algebra.all);
    if (part.op === "not") return algebra.not(evaluate(part.of, action));
    if (part.op !== "and" && part.op !== "or") throw new RangeError(`"${part.op}" is no condition`);
    const signed = (set: T): T => (part.op === "and" ? set : algebra.not(set));
    return signed(part.of.reduce((set, operand) => algebra.and(set, signed(evaluate(operand, action))), algebra.all));
  };
  const selections = partsOf(condition).flatMap((part) => (part.op === "taken" ? [part.actions] : []));
  const shared = new Map<string, T>();
  return Array.from({ length: actionCount + 1 }, (_, action) => {
    const key = selections.map((actions) => Number(actions.has(action))).join("");
    if (!shared.has(key)) shared.set(key, evaluate(condition, action));
    return shared.get(key) as T;
  });
}
