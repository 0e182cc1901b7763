// Writes the runs of `mc simulate` as ITF files, one by one as they are made.
import { join } from "node:path";
import { FileError } from "../load/source-text.ts";
import type { CheckResult, ClaimResult, SpecResult, Trace } from "../properties/results.ts";
import { itfFiles } from "../report/itf.ts";
import { writeOutput } from "./output-file.ts";

export class RunFiles {
  /** How many claims have had each name for the file of their first run. */
  private readonly namesakes = new Map<string, number>();
  private suffix = "";

  constructor(private readonly folder: string) {
    if (folder === "") throw new FileError('--itf-runs needs a path, but got ""', null);
  }

  /** The runs of a claim come together, numbered from 1. */
  write(result: SpecResult, claim: ClaimResult, run: number, trace: Trace): void {
    // A run is filed as the witness of a check that is named after it.
    const check: CheckResult = {
      name: `run ${run}`,
      kind: "reachable",
      expected: "holds",
      status: "holds",
      source: null,
      trace,
    };
    const [[name, text]] = itfFiles([{ ...result, error: null, claims: [{ ...claim, checks: [check] }] }]);
    if (run === 1) {
      const use = (this.namesakes.get(name) ?? 0) + 1;
      this.namesakes.set(name, use);
      this.suffix = use === 1 ? "" : `.${use}`;
    }
    writeOutput("--itf-runs", join(this.folder, name.replace(/(?=\.itf\.json$)/, this.suffix)), text);
  }
}
