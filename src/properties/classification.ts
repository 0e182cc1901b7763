// Finds which tolerances a spec has to each class of faults.
import type { Tolerance } from "../model/api.ts";
import { type Claim, plainClaim, type System } from "../model/system.ts";
import { mentions, OpenType } from "../model/value-types.ts";
import { isRecovery } from "./obligations.ts";
import { type CheckResult, type ClaimResult, isUnexpected, type SpecResult } from "./results.ts";

export const TOLERANCES: readonly Tolerance[] = ["fail-safe", "masking", "nonmasking", "stabilizing"];

export interface Cell {
  status: "holds" | "violated" | "inconclusive";
  /** For the two recovery tolerances: which states were taken as legitimate. */
  legitimate: string | null;
  /** Why it is inconclusive, or that it follows from another cell. */
  reason: string | null;
  /** The checks that fail, with their traces. */
  violations: CheckResult[];
}

export interface Row {
  fault: string;
  tolerances: Record<Tolerance, Cell>;
}

/** What `mc classify` finds for one spec. Its status says whether the table is complete, not what is in it. */
export interface Classification extends Pick<SpecResult, "file" | "name" | "params" | "status" | "error"> {
  classes: Row[];
}

/** Checks the spec with other claims in place of its own. */
export type Recheck = (revise: (system: System) => System) => Promise<SpecResult>;

const undecided = (reason: string): Cell => ({ status: "inconclusive", legitimate: null, reason, violations: [] });

function cellOf({ checks, incomplete }: ClaimResult, legitimate: string | null): Cell {
  const violations = checks.filter(isUnexpected);
  if (violations.length > 0) return { status: "violated", legitimate, reason: null, violations };
  return { status: incomplete === null ? "holds" : "inconclusive", legitimate, reason: incomplete, violations };
}

/** The spec's own recovery claim about this class if it has one, else one about any class. */
function declaredFor({ claims }: System, fault: string, tolerance: Tolerance): Claim | undefined {
  const fit = (claim: Claim): number =>
    2 * Number(claim.faults.includes(fault)) + Number(claim.tolerance === tolerance);
  return claims.filter(isRecovery).sort((a, b) => fit(b) - fit(a))[0];
}

function recoveryClaim(system: System, fault: string, tolerance: Tolerance, masks: boolean): Claim {
  const declared = declaredFor(system, fault, tolerance);
  const within = tolerance === "stabilizing" ? (declaredFor(system, fault, "stabilizing")?.within ?? null) : null;
  const legitimate =
    masks && !declared?.faults.includes(fault)
      ? { reachableUnder: [fault] }
      : (declared?.legitimate ?? { reachableUnder: [] });
  return { ...plainClaim(tolerance, [fault], declared?.site ?? system.site), legitimate, within };
}

function describeLegitimate({ legitimate, within }: Claim): string {
  const faults = "reachableUnder" in legitimate ? legitimate.reachableUnder : null;
  const states =
    faults === null
      ? "the states that satisfy the spec's legitimate predicate"
      : `the states reachable ${faults.length === 0 ? "without faults" : `under ${faults.join(" + ")}`}`;
  return within ? `${states}, starting from the spec's within` : states;
}

/** Tries every tolerance for every fault class. Masking comes first, since it settles what is legitimate. */
export async function classify(recheck: Recheck): Promise<Classification> {
  let system: System | undefined;
  const withClaims = (claimsOf: (built: System) => Claim[]): Promise<SpecResult> =>
    recheck((built) => {
      system = built;
      // A witness says nothing about tolerance.
      return {
        ...built,
        claims: claimsOf(built),
        properties: built.properties.filter(({ kind }) => kind !== "reachable"),
      };
    });

  const first = await withClaims(({ faultClasses, site }) =>
    faultClasses.flatMap((fault) => [plainClaim("fail-safe", [fault], site), plainClaim("masking", [fault], site)]),
  );
  const { file, name, params } = first;
  if (first.error || !system) return { file, name, params, status: first.status, error: first.error, classes: [] };
  if (system.faultClasses.length === 0) {
    const error = { message: "this spec has no fault to classify. Add one with m.fault(…).", file, line: null };
    return { file, name, params, status: "error", error, classes: [] };
  }

  const open = mentions(system.state, (part) => part instanceof OpenType);
  const classes: Row[] = [];
  for (const [i, fault] of system.faultClasses.entries()) {
    const masking = cellOf(first.claims[2 * i + 1], null);
    const masks = masking.status === "holds";
    const recovery = async (tolerance: Tolerance): Promise<Cell> => {
      const { error, claims } = await withClaims((built) => [recoveryClaim(built, fault, tolerance, masks)]);
      // A spec need not be written for states that none of its claims includes, so an error there is not its fault.
      if (error) return undecided(`${error.message}${error.line === null ? "" : ` (${error.file}:${error.line})`}`);
      return cellOf(claims[0], describeLegitimate(recoveryClaim(system as System, fault, tolerance, masks)));
    };
    const implied: Cell = {
      status: "holds",
      legitimate: `the states reachable under ${fault}`,
      reason: "masking implies it",
      violations: [],
    };
    const nonmasking = masks ? implied : await recovery("nonmasking");
    const stabilizing = open
      ? undecided("a value(…) domain has no end of states to start from")
      : await recovery("stabilizing");
    classes.push({
      fault,
      tolerances: { "fail-safe": cellOf(first.claims[2 * i], null), masking, nonmasking, stabilizing },
    });
  }
  const complete = classes.every(({ tolerances }) =>
    Object.values(tolerances).every(({ status }) => status !== "inconclusive"),
  );
  return { file, name, params, status: complete ? "passed" : "inconclusive", error: null, classes };
}
