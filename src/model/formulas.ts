// The operators of temporal formulas.
import type { Formula, Selector, Temporal } from "./api.ts";
import { here, type Site, SpecError } from "./errors.ts";
import { show } from "./values.ts";

/** A formula as it was written. */
export type Syntax =
  | { readonly op: "state"; readonly test: (s: never) => unknown; readonly site: Site }
  | { readonly op: "taken"; readonly actions: Selector; readonly site: Site }
  | { readonly op: "not" | "always" | "eventually"; readonly of: Syntax }
  | { readonly op: "and" | "or"; readonly of: readonly Syntax[] }
  | { readonly op: "until" | "leadsTo"; readonly left: Syntax; readonly right: Syntax };

const formulas = new WeakSet<object>();

function temporal<S>(syntax: Syntax): Temporal<S> {
  formulas.add(syntax);
  return syntax as unknown as Temporal<S>;
}

/** `where` names the caller in an error. */
export function syntaxOf(formula: unknown, where: string): Syntax {
  if (typeof formula === "function") return { op: "state", test: formula as (s: never) => unknown, site: here() };
  if (formulas.has(formula as object)) return formula as Syntax;
  throw new SpecError(`${where}: expected a predicate or a temporal formula, but got ${show(formula)}`);
}

export function junction<S>(op: "and" | "or", operands: readonly Formula<S>[], where: string = op): Temporal<S> {
  return temporal({ op, of: operands.map((operand) => syntaxOf(operand, where)) });
}

/** Another formula would be dropped without a word. What `Array.map` adds is no formula, and is let through. */
function refuseMore(more: readonly unknown[], where: string): void {
  if (!more.some((it) => typeof it === "function" || formulas.has(it as object))) return;
  throw new SpecError(`${where} was given too many formulas. Join them with and(…) or or(…).`);
}

/** True now and at every later point. */
export function always<S>(formula: Formula<S>): Temporal<S>;
export function always<S>(formula: Formula<S>, ...more: unknown[]): Temporal<S> {
  refuseMore(more, "always");
  return temporal({ op: "always", of: syntaxOf(formula, "always") });
}

/** True now or at some later point. */
export function eventually<S>(formula: Formula<S>): Temporal<S>;
export function eventually<S>(formula: Formula<S>, ...more: unknown[]): Temporal<S> {
  refuseMore(more, "eventually");
  return temporal({ op: "eventually", of: syntaxOf(formula, "eventually") });
}

/** `goal` comes true, and `hold` is true at every point before. */
export function until<S>(hold: Formula<S>, goal: Formula<S>): Temporal<S>;
export function until<S>(hold: Formula<S>, goal: Formula<S>, ...more: unknown[]): Temporal<S> {
  refuseMore(more, "until");
  return temporal({ op: "until", left: syntaxOf(hold, "until"), right: syntaxOf(goal, "until") });
}

/** Whenever `cause` is true, `effect` is true then or later. */
export function leadsTo<S>(cause: Formula<S>, effect: Formula<S>): Temporal<S>;
export function leadsTo<S>(cause: Formula<S>, effect: Formula<S>, ...more: unknown[]): Temporal<S> {
  refuseMore(more, "leadsTo");
  return temporal({ op: "leadsTo", left: syntaxOf(cause, "leadsTo"), right: syntaxOf(effect, "leadsTo") });
}

/** True where `formula` is false. */
export function not<S>(formula: Formula<S>): Temporal<S>;
export function not<S>(formula: Formula<S>, ...more: unknown[]): Temporal<S> {
  refuseMore(more, "not");
  return temporal({ op: "not", of: syntaxOf(formula, "not") });
}

/** True where every formula is. */
export function and<S>(...formulas: Formula<S>[]): Temporal<S> {
  return junction("and", formulas);
}

/** True where some formula is. */
export function or<S>(...formulas: Formula<S>[]): Temporal<S> {
  return junction("or", formulas);
}

/** True where `premise` is false or `conclusion` is true. */
export function implies<S>(premise: Formula<S>, conclusion: Formula<S>): Temporal<S>;
export function implies<S>(premise: Formula<S>, conclusion: Formula<S>, ...more: unknown[]): Temporal<S> {
  refuseMore(more, "implies");
  return junction("or", [temporal<S>({ op: "not", of: syntaxOf(premise, "implies") }), conclusion], "implies");
}

/** True where the step that leaves the current state is a selected action. */
export function taken<S>(actions: Selector): Temporal<S> {
  checkSelector(actions, "taken");
  return temporal({ op: "taken", actions, site: here() });
}

export function checkSelector(actions: unknown, where: string): void {
  if (typeof actions !== "string" && typeof actions !== "function") {
    throw new SpecError(`${where}: expected an action family or a test of actions, but got ${show(actions)}`);
  }
}
