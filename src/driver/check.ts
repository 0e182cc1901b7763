// The library's `check`.
import { loadTarget } from "../load/load.ts";
import { SpecError } from "../model/errors.ts";
import type { Spec } from "../model/spec.ts";
import type { SpecResult } from "../properties/results.ts";
import { type CheckOptions, checkOptions } from "./options.ts";
import { failedResult, runSpec } from "./run-spec.ts";

/**
 * Checks a spec, as `mc check` does. Give the spec itself, or its file and, if that exports several, its name.
 * Only the file form can use threads and checkpoints. It never rejects: test that `status` is "passed".
 */
export async function check(
  spec: Spec | { file: string; name?: string },
  options: CheckOptions = {},
): Promise<SpecResult> {
  const context = { startedAt: performance.now(), baseline: process.memoryUsage.rss() };
  try {
    if (typeof options !== "object" || options === null) throw new SpecError("check: the options must be an object");
    checkOptions(options, (option) => `check: the option ${option}`);
    return await runSpec(await loadTarget(spec), options, context);
  } catch (thrown) {
    return failedResult(thrown, (spec as { file?: string } | null)?.file ?? null);
  }
}
