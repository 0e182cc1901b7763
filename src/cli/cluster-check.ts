// Runs the specs of `mc check --cluster`.
import { Coordinator } from "../cluster/coordinator.ts";
import { clusterJudge } from "../cluster/judges.ts";
import type { CheckOptions } from "../driver/options.ts";
import { blankResult, errorResult, openCheckpoint, type RunContext, runSpec } from "../driver/run-spec.ts";
import type { LoadedSpec } from "../load/load.ts";
import { SpecError } from "../model/errors.ts";
import type { SpecResult } from "../properties/results.ts";
import type { Target } from "./targets.ts";

/** Jobs that wait in Redis at one time, of a sweep that may have thousands. */
const JOBS_AHEAD = 64;

/** Checks a command's specs on a cluster. One spec is sharded. Several go to the workers whole, side by side. */
export async function* checkOnCluster(
  url: string,
  targets: readonly Target[],
  optionsFor: (params: CheckOptions["params"]) => CheckOptions,
  context: RunContext,
): AsyncGenerator<SpecResult> {
  const runnable = targets.filter((target) => "loaded" in target);
  for (const target of targets) if ("failure" in target) yield target.failure;
  if (runnable.length === 0) return;

  let coordinator: Coordinator;
  try {
    const { checkpoint } = optionsFor({});
    if (!checkpoint) throw new SpecError("--cluster needs --checkpoint, with a folder that every worker shares");
    coordinator = await Coordinator.connect(url, await openCheckpoint(checkpoint, runnable));
  } catch (thrown) {
    yield { ...blankResult(null, null), error: errorResult(thrown) };
    return;
  }
  const judgeFor = clusterJudge(coordinator, runnable.length > 1);
  const run = ({ loaded, params }: { loaded: LoadedSpec; params: CheckOptions["params"] }): Promise<SpecResult> =>
    runSpec(loaded, optionsFor(params), { ...context, judgeFor });
  try {
    const running = runnable.slice(0, JOBS_AHEAD).map(run);
    for (let i = 0; i < runnable.length; i++) {
      yield await running[i];
      if (running.length < runnable.length) running.push(run(runnable[running.length]));
    }
  } finally {
    await coordinator.close();
  }
}
