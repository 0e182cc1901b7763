// What a check finds: the types of results and traces, and how their statuses add up.
import type { Tolerance } from "../model/api.ts";

/** Anything that JSON can hold. */
export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

/** A place in a spec. */
export interface SourceLine {
  file: string;
  line: number;
}

export interface TraceStep {
  /** Null for the first state. */
  action: string | null;
  /** The whole state after the action. */
  state: { [variable: string]: Json };
  /** The fault class, if the action is a fault. */
  fault?: string;
  /** What the statement emitted, if anything. */
  events?: { [field: string]: Json }[];
  /** What each `choose` of the action picked, in order. */
  choices?: Json[];
  /** In a refinement: the state of the abstract spec that `state` maps to. */
  abstract?: { [variable: string]: Json };
}

/** Why a loop is fair to one action or group. Steps are indices in `Trace.steps`. */
export interface FairnessNote {
  name: string;
  fair: "weak" | "strong";
  /** A step of the loop that takes it, or null. */
  takenAt: number | null;
  /** If it is not taken: a step of the loop after which it is disabled. */
  disabledAt: number | null;
  /** If it is not taken: a step after which it is enabled, so that strong fairness would rule the loop out. */
  enabledAt: number | null;
}

/**
 * Which arrays of a state stand for collections, by their paths. `[]` stands for any element, as in `inbox[]`, or for
 * any value of a map, and `[key]` for any key of a map.
 */
export interface Collections {
  sets?: string[];
  /** A map is an array of `[key, value]` pairs. */
  maps?: string[];
  /** A bag is an array with repeats. */
  bags?: string[];
}

export interface Trace extends Collections {
  steps: TraceStep[];
  /** In a lasso the last state equals that of `steps[loop]`. A run that stops has its last index. */
  loop: number | null;
  /** In a recovery claim: the step from which the run is judged. Those before only lead there. */
  from?: number;
  /** With `loop`. */
  fairness?: FairnessNote[];
  /** With `TraceStep.abstract`: the collections among the abstract variables. */
  abstract?: Collections;
  /** The first state need not be reachable, as in a counterexample to induction. */
  unreachable?: true;
}

export interface CheckResult {
  name: string;
  kind:
    | "deadlock"
    | "invariant"
    | "step"
    | "reachable"
    | "temporal"
    | "closure"
    | "convergence"
    | "refinement"
    | "inductive";
  expected: "holds" | "violated";
  status: "holds" | "violated" | "inconclusive" | "skipped";
  /** A counterexample, or the witness of a `reachable` check. */
  trace: Trace | null;
  /** Where the property or the claim was declared. */
  source: SourceLine | null;
  /** A sentence that says what is wrong in the counterexample. */
  explanation?: string;
}

export interface ActionCoverage {
  action: string;
  /** The states in which it was enabled. */
  enabled: number;
  /** The states that it was the first to reach. */
  discovered: number;
}

export interface ClaimResult {
  tolerance: Tolerance | "fault-free";
  faults: string[];
  engine: "explicit" | "symbolic" | "direct";
  /** Orbits if `symmetry`. A decimal string above 2^53. */
  states: number | string;
  symmetry: boolean;
  depth: number;
  seconds: number;
  /** With `round`: the most such steps that a recovery takes. */
  recoveryRounds: number | "unbounded" | null;
  /** In a recovery claim: the most steps that a recovery takes. */
  recoverySteps: number | "unbounded" | null;
  /** Why the claim was not checked to the end, or null. */
  incomplete: string | null;
  /** How it was checked, where that is not the usual way. */
  notes: string[];
  checks: CheckResult[];
  /** With fingerprints: a bound on the chance that the search missed a state. */
  missProbability?: number;
  /** Only when asked for. */
  coverage?: ActionCoverage[];
  /** The constraints that cut the search short. A pass says nothing of the states beyond them. */
  within?: string[];
  /** With `symmetry`: whether the spec was shown to be symmetric in every state, or only in a sample. */
  symmetryTest?: "proven" | "sampled";
}

/** What one function of a spec cost. */
export interface ProfileEntry {
  /** What the function is, such as the guard of an action. */
  role: string;
  source: SourceLine | null;
  seconds: number;
  /** How often its answer was needed. */
  calls: number;
  /** How often it ran. The other calls reused an answer. */
  runs: number;
  /** The variable that does most to keep its answers from being reused. */
  widest: string | null;
}

export interface ErrorResult {
  message: string;
  file: string | null;
  line: number | null;
  /** The run that led to an error in a step. */
  trace?: Trace;
}

export type Status = "passed" | "failed" | "inconclusive" | "error";

/** The outcome of checking one spec with one choice of parameters. */
export interface SpecResult {
  /** Null for a spec that was passed as an object. */
  file: string | null;
  /** Null if the file could not be loaded. */
  name: string | null;
  params: { [name: string]: number | boolean | string };
  status: Status;
  warnings: string[];
  error: ErrorResult | null;
  claims: ClaimResult[];
  /** Only when asked for. */
  profile?: ProfileEntry[];
}

export function isUnexpected({ status, expected }: CheckResult): boolean {
  return (status === "holds" || status === "violated") && status !== expected;
}

/** An error outranks a failure, and a failure outranks an inconclusive result. */
export function worstOf(statuses: readonly Status[]): Status {
  return (["error", "failed", "inconclusive"] as const).find((status) => statuses.includes(status)) ?? "passed";
}

export function statusOfClaim({ checks, incomplete }: ClaimResult): Status {
  if (checks.some(isUnexpected)) return "failed";
  return incomplete !== null || checks.some(({ status }) => status === "inconclusive") ? "inconclusive" : "passed";
}

export function statusOfSpec({ error, claims }: SpecResult): Status {
  if (error) return "error";
  return claims.length === 0 ? "inconclusive" : worstOf(claims.map(statusOfClaim));
}

/** Such as "masking byzantine". */
export function claimTitle({ tolerance, faults }: Pick<ClaimResult, "tolerance" | "faults">): string {
  return faults.length === 0 ? tolerance : `${tolerance} ${faults.join(" + ")}`;
}
