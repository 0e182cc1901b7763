// Reads from the result of a check which classes a detector is in.
import { DETECTOR_CLASSES, type DetectorClass } from "../detector-classes.ts";

/** The part of a result of `check` that tells the class of a detector. */
export interface DetectorVerdicts {
  readonly error: { readonly message: string } | null;
  readonly claims: readonly {
    readonly faults: readonly string[];
    readonly checks: readonly { readonly name: string; readonly status: string }[];
  }[];
}

/** Whether a detector is in a class. */
export type Membership = "yes" | "no" | "unknown";

/** The fault classes that leave every process correct. */
const HARMLESS = ["loss", "duplication", "corruption"];

function verdictOn({ claims }: DetectorVerdicts, property: string): Membership {
  const statusIn = ({ checks }: (typeof claims)[number]) => checks.find(({ name }) => name === property)?.status;
  const statuses = claims.map(statusIn).filter((status) => status !== undefined);
  if (statuses.includes("violated")) return "no";
  // Where no process fails, every detector is complete.
  const tested = claims.some((claim) => statusIn(claim) && claim.faults.some((it) => !HARMLESS.includes(it)));
  return tested && statuses.every((status) => status === "holds") ? "yes" : "unknown";
}

/** The classes that a detector is in, from a check, with `keepGoing`, of a spec that calls `failureDetector`. */
export function detectorClasses(result: DetectorVerdicts): Record<DetectorClass, Membership> {
  if (result.error) throw new Error(`the check of the detector ended in an error: ${result.error.message}`);
  const entries = Object.entries(DETECTOR_CLASSES).map(([name, properties]) => {
    const verdicts = properties.map((property) => verdictOn(result, property));
    return [name, (["no", "unknown"] as const).find((it) => verdicts.includes(it)) ?? "yes"];
  });
  return Object.fromEntries(entries);
}

/** `detectorClasses` as the table of Chandra and Toueg. */
export function detectorTable(result: DetectorVerdicts): string {
  const classes = detectorClasses(result);
  const cells = (...names: DetectorClass[]) => names.map((name) => `${name}: ${classes[name]}`);
  const rows = [
    ["accuracy", "strong", "weak", "eventual strong", "eventual weak"],
    ["strong completeness", ...cells("P", "S", "◇P", "◇S")],
    ["weak completeness", ...cells("Q", "W", "◇Q", "◇W")],
  ];
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column].length)) + 3;
  const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(widthOf(column))).join(""));
  return lines.map((line) => line.trimEnd()).join("\n");
}
