// A saved trace, and where to find those of a result.
import type { CheckResult, ClaimResult, SpecResult, Trace, TraceStep } from "../properties/results.ts";

/** A trace, with what is known of where it came from. */
export interface SavedTrace {
  readonly trace: Trace;
  readonly spec: Pick<SpecResult, "file" | "name" | "params"> | null;
  readonly claim: Pick<ClaimResult, "tolerance" | "faults"> | null;
  /** Null for the run that led to an error, and where it is not known. */
  readonly check: Pick<CheckResult, "name" | "kind" | "expected"> | null;
  /** Drops whatever the format that it was saved in could not keep of a state. */
  readonly asSaved?: (state: TraceStep["state"]) => TraceStep["state"];
}

/** Every counterexample, witness and run to an error in a result. */
export function tracesIn({ file, name, params, claims, error }: SpecResult): SavedTrace[] {
  const spec = { file, name, params };
  const found = claims.flatMap(({ tolerance, faults, checks }) =>
    checks.flatMap(({ name, kind, expected, trace }): SavedTrace[] =>
      trace ? [{ trace, spec, claim: { tolerance, faults }, check: { name, kind, expected } }] : [],
    ),
  );
  return error?.trace ? [...found, { trace: error.trace, spec, claim: null, check: null }] : found;
}

/** Whether it shows a state that the spec wants to be reachable, and so no failure. */
export function isWitness({ check }: Pick<SavedTrace, "check">): boolean {
  return check?.kind === "reachable" && check.expected === "holds";
}
