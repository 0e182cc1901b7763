// The properties of consensus and of global data computation.
import { always, equal, eventually, type Frozen } from "../../model/index.ts";
import { checkFlags, checkFunctions } from "../options.ts";
import type { System } from "../system/system.ts";
import { correctIn, declareProperties, type ProblemOptions, type Properties } from "./problem.ts";

/** How to read a problem in which each process proposes a `V` and decides a `D`. */
export interface DecisionOptions<S, V, D, Name extends string> extends ProblemOptions<S, Name> {
  readonly proposal: (s: Frozen<S>, p: number) => V;
  /** Null until `p` decides. */
  readonly decision: (s: Frozen<S>, p: number) => D | null;
  /** Whether safety also binds the processes that are not correct. Default: true. */
  readonly uniform?: boolean;
}

type Shared = "Agreement" | "Integrity" | "Termination" | "Someone decides";
/** The properties that `consensus` declares. */
export type ConsensusProperty = "Validity" | Shared;
/** The properties that `globalData` declares. */
export type GlobalDataProperty = "Validity" | "Obligation" | Shared;

/** Declares `tests` of each single decision, and the properties that all such problems share. */
function declareDecisions<S, D, Own extends string>(
  m: System<S>,
  problem: string,
  options: DecisionOptions<S, unknown, D, Own | Shared>,
  tests: Record<Own, (s: Frozen<S>, decided: D, p: number) => boolean>,
): void {
  const { decision, uniform = true } = options;
  const { processes } = m;
  const correct = correctIn(options);
  checkFunctions(options, ["proposal", "decision"], problem);
  checkFlags(options, ["uniform"], problem);
  const decided = (s: Frozen<S>, p: number): boolean => {
    const value = decision(s, p);
    if (value === undefined)
      throw new Error(`${problem}: the decision of ${p} is undefined. Before it decides, give null.`);
    return value !== null;
  };
  const deciders = (s: Frozen<S>) => processes.filter((p) => decided(s, p) && (uniform || correct(s, p)));
  const done = (s: Frozen<S>): boolean => processes.every((p) => decided(s, p) || !correct(s, p));
  const agree = (s: Frozen<S>): boolean =>
    deciders(s).every((p, _, [first]) => equal(decision(s, p), decision(s, first)));
  const keeps = (s: Frozen<S>, next: Frozen<S>): boolean =>
    processes.every(
      (p) => !decided(s, p) || equal(decision(s, p), decision(next, p)) || !(uniform || correct(next, p)),
    );

  const properties = {} as Properties<Own | Shared>;
  for (const own of Object.keys(tests) as Own[]) {
    properties[own] = (name, expect) =>
      m.invariant(name, (s) => deciders(s).every((p) => tests[own](s, decision(s, p) as D, p)), expect);
  }
  properties.Agreement = (name, expect) => m.invariant(name, agree, expect);
  properties.Integrity = (name, expect) => m.step(name, keeps, expect);
  properties.Termination = (name, expect) => m.temporal(name, always(eventually(done)), expect);
  properties["Someone decides"] = (name, expect) => m.reachable(name, (s) => deciders(s).length > 0, expect);
  declareProperties(problem, options, ["proposal", "decision", "uniform"], properties);
  m.terminal(done);
}

/** Declares the properties of consensus. A state in which every correct process has decided is no deadlock. */
export function consensus<S, V>(m: System<S>, options: DecisionOptions<S, V, V, ConsensusProperty>): void {
  declareDecisions<S, V, "Validity">(m, "consensus", options, {
    Validity: (s, decided) => m.processes.some((q) => equal(decided, options.proposal(s, q))),
  });
}

/** Declares the properties of global data computation: a decision is a vector of each process's proposal or null. */
export function globalData<S, V>(
  m: System<S>,
  options: DecisionOptions<S, V, readonly (V | null)[], GlobalDataProperty>,
): void {
  const { proposal } = options;
  declareDecisions<S, readonly (V | null)[], "Validity" | "Obligation">(m, "globalData", options, {
    Validity: (s, vector) => m.processes.every((q) => vector[q] === null || equal(vector[q], proposal(s, q))),
    Obligation: (s, vector, p) => equal(vector[p], proposal(s, p)),
  });
}
