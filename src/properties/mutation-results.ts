// What `mc mutate` finds, as its JSON document gives it.
import { claimTitle, isUnexpected, type SourceLine, type SpecResult, type Status, statusOfClaim } from "./results.ts";

/** One change to a spec. */
export interface Mutation {
  kind: "action" | "guard" | "restriction" | "write" | "fairness";
  /** The family of actions, or the fairness group. */
  family: string;
  /** Follows the family, as in "without its guard". */
  description: string;
  source: SourceLine | null;
}

export interface MutantResult extends Mutation {
  outcome: "caught" | "survived" | "inconclusive" | "error";
  /** The checks that gave an unexpected verdict. */
  caughtBy: { claim: string; check: string }[];
  /** The claims that were checked to the end and noticed nothing. */
  missedBy: string[];
  /** The error, or why there is no verdict. */
  reason: string | null;
}

export interface MutationResult {
  file: string | null;
  name: string | null;
  params: SpecResult["params"];
  /** "passed" if every mutant was caught, and "failed" if one survived. */
  status: Status;
  error: SpecResult["error"];
  /** The check of the unchanged spec, if it did not pass. There are then no mutants. */
  original: SpecResult | null;
  mutants: MutantResult[];
}

const OUTCOMES = { failed: "caught", passed: "survived", inconclusive: "inconclusive", error: "error" } as const;

export function mutantResult(mutation: Mutation, { status, claims, error }: SpecResult): MutantResult {
  const caughtBy = claims.flatMap((claim) =>
    claim.checks.filter(isUnexpected).map(({ name }) => ({ claim: claimTitle(claim), check: name })),
  );
  const incomplete = claims.find((claim) => claim.incomplete !== null)?.incomplete ?? "it ended before its first claim";
  return {
    ...mutation,
    outcome: OUTCOMES[status],
    caughtBy: status === "failed" ? caughtBy : [],
    missedBy: claims.filter((claim) => statusOfClaim(claim) === "passed").map(claimTitle),
    reason: error?.message ?? (status === "inconclusive" ? incomplete : null),
  };
}

/** A mutant that ends in an error leaves open whether a check would notice it. */
export function statusOfMutants(mutants: readonly MutantResult[]): Status {
  if (mutants.some(({ outcome }) => outcome === "survived")) return "failed";
  return mutants.every(({ outcome }) => outcome === "caught") ? "passed" : "inconclusive";
}
