// A finished model, as the engines read it.
import type { Fairness, Tags, Tolerance } from "./api.ts";
import type { UserFunction } from "./declarations.ts";
import type { Site } from "./errors.ts";
import type { RecordType } from "./value-types.ts";

/** The names of the checks that the checker derives. No property may take one. */
export const DEADLOCK_FREEDOM = "deadlock freedom";
export const CLOSURE = "closure";
export const CONVERGENCE = "convergence";

export interface Action {
  /** Its position in `System.actions`. */
  readonly index: number;
  readonly name: string;
  /** The name up to its first parenthesis. */
  readonly family: string;
  readonly tags: Tags;
  /** Null for a program action. */
  readonly faultClass: string | null;
  /** True of program actions and recurring faults: the actions that a loop may take. */
  readonly endless: boolean;
  /** Its position in `System.fairness`, or -1 if it is never forced. */
  readonly fairness: number;
  /** Its own guard, then its restrictions. */
  readonly guards: readonly UserFunction[];
  /** Its own statement, then those superposed on it. */
  readonly statements: readonly UserFunction[];
  readonly site: Site;
}

/** The promise made of one fair action, or of one group. */
export interface FairnessCondition {
  readonly name: string;
  readonly fair: Exclude<Fairness, "none">;
}

/** A temporal formula with its selectors resolved. */
export type Ltl =
  | { readonly op: "state"; readonly test: UserFunction }
  | { readonly op: "taken"; readonly actions: ReadonlySet<number> }
  | { readonly op: "not" | "always" | "eventually"; readonly of: Ltl }
  | { readonly op: "and" | "or"; readonly of: readonly Ltl[] }
  | { readonly op: "until" | "leadsTo"; readonly left: Ltl; readonly right: Ltl };

export interface Refinement {
  readonly kind: "refinement";
  /** The map from a state to one of `abstract`. */
  readonly test: UserFunction;
  readonly abstract: System;
  /** Whether fair runs must map to fair runs, and the abstract model has any fairness. */
  readonly fairness: boolean;
}

export type Property = {
  readonly name: string;
  readonly expect: "holds" | "violated";
  readonly site: Site;
} & (
  | { readonly kind: "invariant"; readonly test: UserFunction; readonly inductive?: true }
  | Refinement
  | { readonly kind: "step"; readonly test: UserFunction }
  | { readonly kind: "reachable"; readonly test: UserFunction; readonly under: string | null }
  | { readonly kind: "temporal"; readonly formula: Ltl }
);

/** A state that fails the test is not explored. */
export interface Bound {
  /** Whether such a state lies outside the question, and so is not counted and leaves no gap. */
  readonly isConstraint: boolean;
  readonly name: string;
  readonly test: UserFunction;
}

export interface Claim {
  readonly tolerance: Tolerance | "fault-free";
  readonly faults: readonly string[];
  /** A predicate, or the fault classes under which the legitimate states are reached. */
  readonly legitimate: UserFunction | { readonly reachableUnder: readonly string[] };
  readonly within: UserFunction | null;
  readonly round: ReadonlySet<number> | null;
  readonly expectViolated: readonly string[];
  readonly site: Site;
}

/** A finished model: every selector resolved, every name checked. The engines read nothing else. */
export interface System {
  readonly state: RecordType;
  readonly inits: readonly UserFunction[];
  readonly actions: readonly Action[];
  readonly fairness: readonly FairnessCondition[];
  readonly faultClasses: readonly string[];
  readonly terminals: readonly UserFunction[];
  readonly bounds: readonly Bound[];
  readonly properties: readonly Property[];
  /** In the order in which they are checked, the fault-free one first. */
  readonly claims: readonly Claim[];
  /** In a timed model: the action that lets time pass, and whether anything is waiting for it. */
  readonly clock: { readonly tick: number; readonly isAwaited: UserFunction } | null;
  /** The text of every function that the spec can reach, if that is known. */
  readonly code?: string;
  /** Whether the build declared something on a copy from `extend` that is no part of this system. */
  readonly dropsExtension: boolean;
  readonly site: Site;
}

/** A claim with no options. */
export function plainClaim(tolerance: Claim["tolerance"], faults: readonly string[], site: Site): Claim {
  return { tolerance, faults, legitimate: { reachableUnder: [] }, within: null, round: null, expectViolated: [], site };
}
