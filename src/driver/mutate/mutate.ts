// Checks a spec, and then each of its mutants.
import type { LoadedSpec } from "../../load/load.ts";
import { listed, SpecError } from "../../model/errors.ts";
import type { System } from "../../model/system.ts";
import {
  type MutantResult,
  type MutationResult,
  mutantResult,
  statusOfMutants,
} from "../../properties/mutation-results.ts";
import type { SpecResult } from "../../properties/results.ts";
import { INTERRUPTED } from "../drive.ts";
import type { CheckOptions, Progress } from "../options.ts";
import { errorResult, type RunContext, runSpec } from "../run-spec.ts";
import { type Mutant, mutantsOf } from "./mutants.ts";
import { Survey } from "./survey.ts";

export interface MutateOptions extends CheckOptions {
  /** In seconds, for each mutant. `timeout` is for all of them together. */
  mutantTimeout?: number;
  /** The families to mutate, if not all. */
  only?: readonly string[];
}

/**
 * A mutant may have endless states, so by default it gets this many times as long as the spec took, and at least
 * LEAST_SECONDS. Higher values leave fewer mutants inconclusive, and waste more time on the endless ones.
 */
const SLOWDOWN = 20;
const LEAST_SECONDS = 10;

/** The result for a spec that could not be loaded, or that does not pass as it is. */
export function unmutated(original: SpecResult): MutationResult {
  const { file, name, params, status, error } = original;
  const failure = { message: "the spec fails as it is, so a mutant that fails shows nothing", file, line: null };
  const verdict = status === "failed" ? { status: "error" as const, error: failure } : { status, error };
  return { file, name, params, ...verdict, original, mutants: [] };
}

function selected(mutants: readonly Mutant[], only: MutateOptions["only"]): Mutant[] {
  if (mutants.length === 0) throw new SpecError("the spec has no action to mutate. Declare one with m.action.");
  const families = mutants.map(({ mutation }) => mutation.family);
  const unknown = only?.find((family) => !families.includes(family));
  if (unknown !== undefined)
    throw new SpecError(`--only: the program has no family "${unknown}". Its families are ${listed(families)}.`);
  return mutants.filter(({ mutation }) => only?.includes(mutation.family) ?? true);
}

async function checkMutant(
  loaded: LoadedSpec,
  { mutation, revise }: Mutant,
  { mutantTimeout = LEAST_SECONDS, ...options }: Omit<MutateOptions, "only">,
  context: RunContext,
): Promise<MutantResult> {
  const { timeout = Number.POSITIVE_INFINITY, signal } = options;
  const now = performance.now();
  const left = timeout - (now - context.startedAt) / 1000;
  if (signal?.aborted || left <= 0) {
    const reason = `not checked: ${signal?.aborted ? INTERRUPTED : `the timeout of ${timeout} s was reached`}`;
    return { ...mutation, outcome: "inconclusive", caughtBy: [], missedBy: [], reason };
  }
  const checked =
    left < mutantTimeout
      ? runSpec(loaded, options, { ...context, revise })
      : runSpec(loaded, { ...options, timeout: mutantTimeout }, { ...context, startedAt: now, revise });
  return mutantResult(mutation, await checked);
}

/** Never rejects: whatever goes wrong is in the result. */
export async function mutate(loaded: LoadedSpec, given: MutateOptions, context: RunContext): Promise<MutationResult> {
  const { mutantTimeout, only, ...rest } = given;
  // A worker thread would build the spec again from its file, without the mutation.
  const options = { ...rest, threads: 1 };
  const surveys: Survey[] = [];
  const watched = (system: System): System => {
    surveys.push(new Survey(system));
    return surveys[0].watched;
  };
  const startedAt = performance.now();
  const original = await runSpec(loaded, options, { ...context, revise: watched });
  if (original.status !== "passed") return unmutated(original);
  const seconds =
    mutantTimeout ?? Math.ceil(Math.max(LEAST_SECONDS, (SLOWDOWN * (performance.now() - startedAt)) / 1000));

  const { file, name, params } = original;
  const mutants: MutantResult[] = [];
  try {
    const all = selected(
      mutantsOf(surveys[0], (...sites) => loaded.locator.locate(...sites)),
      only,
    );
    for (const [i, mutant] of all.entries()) {
      const { family, description } = mutant.mutation;
      const onProgress = (progress: Progress): void =>
        options.onProgress?.({
          ...progress,
          phase: `mutant ${i + 1} of ${all.length}: ${family} ${description}`,
        });
      // A short check reports no progress of its own.
      const bytes = process.memoryUsage.rss();
      onProgress({ spec: name ?? "", claim: "", phase: "", states: 0, depth: 0, queue: 0, detail: "", bytes });
      mutants.push(await checkMutant(loaded, mutant, { ...options, onProgress, mutantTimeout: seconds }, context));
    }
  } catch (thrown) {
    return { file, name, params, status: "error", error: errorResult(thrown, loaded), original: null, mutants };
  }
  return { file, name, params, status: statusOfMutants(mutants), error: null, original: null, mutants };
}
