// The options that all problems share, and how their properties are declared.
import type { Frozen, PropertyOptions } from "../../model/index.ts";
import { checkKeys, checkOneOf, verdict } from "../options.ts";
import { correct, type Statuses } from "../system/state.ts";

/** What the properties of every problem take. */
export interface ProblemOptions<S, Name extends string> {
  /** The processes that the problem makes promises to. Default: `correct`. */
  readonly correct?: (s: Frozen<S>, p: number) => boolean;
  /** Properties that are known to fail without faults. For a failure under faults, use the claim's option. */
  readonly expectViolated?: readonly Name[];
  /** Properties to leave out. */
  readonly omit?: readonly Name[];
}

/** For each property, a function that declares it. */
export type Properties<Name extends string> = Record<Name, (name: string, options: PropertyOptions) => void>;

export function correctIn<S>(options: ProblemOptions<S, string>): (s: Frozen<S>, p: number) => boolean {
  const given = options.correct;
  return (s, p) => (given ? verdict(given(s, p), "correct") : correct(s as Statuses, p));
}

/** `own` lists the problem's other options. */
export function declareProperties<S, Name extends string>(
  problem: string,
  options: ProblemOptions<S, Name>,
  own: readonly string[],
  properties: Partial<Properties<Name>>,
): void {
  checkKeys(options, [...own, "correct", "expectViolated", "omit"], problem);
  const { expectViolated = [], omit = [] } = options;
  const names = Object.keys(properties) as Name[];
  for (const name of omit) checkOneOf(name, names, `${problem}: a name in omit`);
  const kept = names.filter((name) => !omit.includes(name));
  for (const name of expectViolated) checkOneOf(name, kept, `${problem}: a name in expectViolated`);
  for (const name of kept) properties[name]?.(name, { expect: expectViolated.includes(name) ? "violated" : "holds" });
}
