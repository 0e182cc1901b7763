import type { SpecResult } from "../properties/results.ts";
import { type CheckOptions, flagName } from "./options.ts";
import { runSpec } from "./run-spec.ts";
import { separated, type VerdictFlags, verdictCommand } from "./verdict-command.ts";

/** The flags of `mc check`: the library's options, and those about what to load and print. */
export interface CheckFlags extends VerdictFlags, Omit<CheckOptions, "params"> {
  cluster?: string;
}

/** The flags that check a spec again in the same way. */
function repeating(options: CheckOptions): string[] {
  const words: string[] = [];
  for (const option of ["search", "engine", "maxStates", "maxDepth"] as const) {
    if (options[option] !== undefined) words.push(flagName(option), String(options[option]));
  }
  for (const option of ["keepGoing", "strict", "fingerprints"] as const)
    if (options[option]) words.push(flagName(option));
  if (options.symmetry === false) words.push("--no-symmetry");
  return words;
}

function withoutCoverage(result: SpecResult): SpecResult {
  return { ...result, claims: result.claims.map(({ coverage: _, ...claim }) => claim) };
}

/** `mc check`. Returns the exit code. */
export async function checkCommand(paths: readonly string[], { cluster, ...flags }: CheckFlags): Promise<number> {
  const [verdictFlags, options] = separated(flags);
  const coverageForPage =
    flags.html !== undefined &&
    options.coverage === undefined &&
    options.engine !== "symbolic" &&
    cluster === undefined;
  const onCluster =
    cluster === undefined ? undefined : (await import("./cluster/cluster-check.ts")).checkOnCluster.bind(null, cluster);
  return verdictCommand(paths, verdictFlags, {
    name: "check",
    options: coverageForPage ? { ...options, coverage: true } : options,
    repeating: repeating(options),
    run: runSpec,
    runAll: onCluster,
    printed: coverageForPage ? withoutCoverage : undefined,
  });
}
