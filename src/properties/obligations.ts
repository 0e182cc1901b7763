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
    return { name, kind, expected: "holds", site: claim.site, property, skipped: false };
  };
  const obligations: Obligation[] = [];
  if (isRecovery(claim)) obligations.push(derived(CLOSURE, "closure", null), derived(CONVERGENCE, "convergence", null));
  if (claim.tolerance !== "fail-safe") obligations.push(derived(DEADLOCK_FREEDOM, "deadlock", DEADLOCK));
  system.properties.forEach((property, index) => {
    if (!belongsTo(claim, property)) return;
    const { name, kind, expect, site } = property;
    const skipped = expect === "violated" && claim.tolerance !== "fault-free" && kind !== "reachable";
    obligations.push({ name, kind, expected: expect, site, property: index, skipped });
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
  return !skipped && (kind === "deadlock" || kind === "invariant" || kind === "step" || kind === "reachable");
}

/** Whether a claim is about whole runs, and not only states and steps. */
export function needsCycles(claim: Claim, obligations: readonly Obligation[]): boolean {
  return isRecovery(claim) || obligations.some(({ kind, skipped }) => kind === "temporal" && !skipped);
}

/** The program's actions, and the faults of these classes. */
export function actionsUnder({ actions }: System, faults: readonly string[]): number[] {
  return actions
    .filter(({ faultClass }) => faultClass === null || faults.includes(faultClass))
    .map(({ index }) => index);
}
