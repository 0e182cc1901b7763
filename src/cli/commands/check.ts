// `mc check`: searches each spec and prints its verdicts.
import { type CheckOptions, flagName } from "../../driver/options.ts";
import { runSpec } from "../../driver/run-spec.ts";
import type { SpecResult } from "../../properties/results.ts";
import { type Method, separated, type VerdictFlags, verdictCommand } from "../verdict-command.ts";

/** The flags of `mc check`: the library's options, and those about what to load and print. */
export interface CheckFlags extends VerdictFlags, Omit<CheckOptions, "params"> {
  cluster?: string;
}

/** A higher number gives more pages their coverage, for the time of a second search. */
const MOST_STATES_TO_RECOUNT = 500_000;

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

/** Only the explicit engine counts coverage, so the page gets it from a second search, and only where that is cheap. */
const runWithCoverageIfSmall: Method["run"] = async (loaded, options, context) => {
  const result = await runSpec(loaded, options, context);
  const states = result.claims.reduce((sum, claim) => sum + Number(claim.states), 0);
  if (states > MOST_STATES_TO_RECOUNT || result.status === "error" || result.status === "inconclusive") return result;
  const { params, search, symmetry, keepGoing, threads, memory, timeout, signal, onProgress } = options;
  const alike = { params, search, symmetry, keepGoing, threads, memory, timeout, signal, onProgress };
  const counted = await runSpec(loaded, { ...alike, coverage: true, maxStates: MOST_STATES_TO_RECOUNT }, context);
  if (counted.status !== result.status) return result;
  return { ...result, claims: result.claims.map((claim, i) => ({ ...claim, coverage: counted.claims[i].coverage })) };
};

function withoutCoverage(result: SpecResult): SpecResult {
  return { ...result, claims: result.claims.map(({ coverage: _, ...claim }) => claim) };
}

/** `mc check`. Returns the exit code. */
export async function checkCommand(paths: readonly string[], { cluster, ...flags }: CheckFlags): Promise<number> {
  const [verdictFlags, options] = separated(flags);
  const onCluster =
    cluster === undefined ? undefined : (await import("../cluster-check.ts")).checkOnCluster.bind(null, cluster);
  const forPage = flags.html !== undefined && !options.coverage;
  return verdictCommand(paths, verdictFlags, {
    name: "check",
    options,
    repeating: repeating(options),
    runAll: onCluster,
    ...(forPage ? { run: runWithCoverageIfSmall, printed: withoutCoverage } : { run: runSpec }),
  });
}
