// The checks that each kind of claim calls for.
import { DEADLOCK } from "../explorer/question.ts";
import { listed, type Site, SpecError } from "../model/errors.ts";
import { CLOSURE, type Claim, CONVERGENCE, DEADLOCK_FREEDOM, type Property, type System } from "../model/system.ts";
import type { CheckResult } from "./results.ts";

/** One check that a claim calls for. */
export interface Obligation {
  readonly name: string;
  readonly kind: CheckResult["kind"];
  readonly expected: CheckResult["expected"];
  readonly site: Site;
  /** A position in `System.properties`, DEADLOCK, or null for closure and convergence. */
  readonly property: number | null;
  /** A known counterexample of the fault-free claim, which other claims list and do not check. */
  readonly skipped: boolean;
  /** Whether it is about whole runs. A refinement can be about both steps and runs. */
  readonly ofRuns: boolean;
}

export function isRecovery({ tolerance }: Claim): boolean {
  return tolerance === "nonmasking" || tolerance === "stabilizing";
}

function belongsTo(claim: Claim, property: Property): boolean {
  if (property.kind === "temporal") return claim.tolerance !== "fail-safe";
  if (property.kind !== "reachable") return true;
  return property.under === null ? claim.tolerance === "fault-free" : claim.faults.includes(property.under);
}

/** The table of claims and their checks. */
export function obligationsOf(system: System, claim: Claim): Obligation[] {
  const derived = (name: string, kind: Obligation["kind"], property: number | null): Obligation => {
    return { name, kind, expected: "holds", site: claim.site, property, skipped: false, ofRuns: false };
  };
  const constraint = system.bounds.find(({ isConstraint }) => isConstraint);
  if (constraint && isRecovery(claim)) {
    throw new SpecError(
      `a ${claim.tolerance} claim cannot be checked under the constraint "${constraint.name}", since a run may leave it before it recovers. Make the model finite with guards instead.`,
      claim.site,
    );
  }
  const obligations: Obligation[] = [];
  if (isRecovery(claim)) obligations.push(derived(CLOSURE, "closure", null), derived(CONVERGENCE, "convergence", null));
  if (claim.tolerance !== "fail-safe") obligations.push(derived(DEADLOCK_FREEDOM, "deadlock", DEADLOCK));
  system.properties.forEach((property, index) => {
    if (!belongsTo(claim, property)) return;
    const { name, expect, site } = property;
    const kind = property.kind === "invariant" && property.inductive ? "inductive" : property.kind;
    const ofRuns =
      kind === "temporal" || (property.kind === "refinement" && property.fairness && claim.tolerance !== "fail-safe");
    const skipped = expect === "violated" && claim.tolerance !== "fault-free" && kind !== "reachable";
    obligations.push({ name, kind, expected: expect, site, property: index, skipped, ofRuns });
  });

  const checked = obligations.filter(({ skipped }) => !skipped).map(({ name }) => name);
  const unknown = claim.expectViolated.find((name) => !checked.includes(name));
  if (unknown !== undefined) {
    const message = `expectViolated: this ${claim.tolerance} claim has no check "${unknown}". Its checks are ${listed(checked)}.`;
    throw new SpecError(message, claim.site);
  }
  return obligations.map((it) => (claim.expectViolated.includes(it.name) ? { ...it, expected: "violated" } : it));
}

/** Whether a search of states and steps decides it, with no look at whole runs. */
export function isWatched({ kind, skipped }: Obligation): boolean {
  return !skipped && ["deadlock", "invariant", "step", "reachable", "refinement"].includes(kind);
}

/** Whether a claim is about whole runs, and not only states and steps. */
export function needsCycles(claim: Claim, obligations: readonly Obligation[]): boolean {
  return isRecovery(claim) || obligations.some(({ ofRuns, skipped }) => ofRuns && !skipped);
}

export function isInduction({ kind, skipped }: Obligation): boolean {
  return kind === "inductive" && !skipped;
}

/** Whether one plain search of the reachable states decides a claim, and every state that it stores counts. */
export function isPlainSearch(system: System, claim: Claim): boolean {
  const obligations = obligationsOf(system, claim);
  const hasConstraints = system.bounds.some(({ isConstraint }) => isConstraint);
  return !(needsCycles(claim, obligations) || obligations.some(isInduction) || system.clock || hasConstraints);
}

/** The program's actions, and the faults of these classes. */
export function actionsUnder({ actions }: System, faults: readonly string[]): number[] {
  return actions
    .filter(({ faultClass }) => faultClass === null || faults.includes(faultClass))
    .map(({ index }) => index);
}
