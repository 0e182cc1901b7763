// `mc simulate`: random runs of specs.
import { LimitReached } from "../../compile/memory.ts";
import { BuiltSpec } from "../../driver/built-spec.ts";
import { type CheckOptions, flagName } from "../../driver/options.ts";
import { type RandomOptions, randomOptions } from "../../driver/random-options.ts";
import type { RunContext } from "../../driver/run-spec.ts";
import type { Activity, Task } from "../../explorer/task.ts";
import type { LoadedSpec } from "../../load/load.ts";
import type { Site } from "../../model/errors.ts";
import { claimTitle, type SpecResult, statusOfSpec } from "../../properties/results.ts";
import { Simulation } from "../../runs/simulation/simulation.ts";
import { RunFiles } from "../run-files.ts";
import { separated, type VerdictFlags, verdictCommand } from "../verdict-command.ts";

type SimulateFlags = VerdictFlags &
  Partial<RandomOptions> &
  Pick<CheckOptions, "timeout" | "keepGoing"> & { itfRuns?: string };

async function simulate(
  loaded: LoadedSpec,
  random: RandomOptions,
  options: CheckOptions,
  context: RunContext,
  files: RunFiles | null,
): Promise<SpecResult> {
  const stage = new BuiltSpec(loaded, options.params);
  const { result } = stage;
  const activity: Activity = { phase: "simulating", states: 0, depth: 0, queue: 0, detail: "" };
  const locate = (site: Site) => loaded.locator.locate(site);
  let simulation: Simulation | undefined;

  function* task(): Task<void> {
    simulation = new Simulation(stage.interpreter, {
      ...random,
      keepGoing: options.keepGoing ?? false,
      activity,
      locate,
      onRun: files ? (claim, run, trace) => files.write(result, claim, run, trace) : undefined,
    });
    result.claims = simulation.claims;
    yield* simulation.run();
  }
  const showProgress = (): void => {
    if (!simulation?.current) return;
    const where = { spec: loaded.definition.name, claim: claimTitle(simulation.current) };
    options.onProgress?.({ ...activity, ...where, states: Number(activity.states), bytes: stage.memory.used });
  };
  try {
    await stage.perform(task(), options, context, showProgress);
  } catch (thrown) {
    if (!(thrown instanceof LimitReached)) result.error = stage.explain(thrown);
    else if (simulation?.current) simulation.current.incomplete = thrown.message;
  }
  return { ...result, status: statusOfSpec(result) };
}

/** `mc simulate`. Returns the exit code, which is never 0. */
export function simulateCommand(paths: readonly string[], flags: SimulateFlags): Promise<number> {
  const [verdictFlags, { timeout, keepGoing, itfRuns, ...given }] = separated(flags);
  const random = randomOptions(given, { runs: 1_000, steps: 100 }, flagName);
  const repeating = Object.entries(random).flatMap(([option, held]) => [flagName(option), String(held)]);
  const files = itfRuns === undefined ? null : new RunFiles(itfRuns);
  return verdictCommand(paths, verdictFlags, {
    name: "simulate",
    options: { timeout, keepGoing },
    repeating: keepGoing ? [...repeating, "--keep-going"] : repeating,
    run: (loaded, options, context) => simulate(loaded, random, options, context, files),
  });
}
