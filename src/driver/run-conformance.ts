// Runs a conformance test, and puts its mismatch into words.
import { TracedError } from "../explorer/question.ts";
import { loadTarget } from "../load/load.ts";
import { readLine } from "../load/source-text.ts";
import { listed, messageOf, SpecError } from "../model/errors.ts";
import type { Trace } from "../properties/results.ts";
import { TraceBuilder } from "../properties/trace-builder.ts";
import { StateText } from "../report/state-text.ts";
import { PLAIN, printable } from "../report/style.ts";
import { errorLines, specTitle } from "../report/text.ts";
import { traceLines } from "../report/trace-text.ts";
import { checkAdapter } from "../runs/conformance/adapter.ts";
import type { Adapter, ConformanceOptions, ConformanceResult } from "../runs/conformance/api.ts";
import { Conformance } from "../runs/conformance/conformance.ts";
import type { Mismatch } from "../runs/conformance/lockstep.ts";
import { TransitionGraph } from "../runs/conformance/transitions.ts";
import { BuiltSpec, checkWhole } from "./built-spec.ts";
import { randomOptions } from "./random-options.ts";

const OPTIONS: readonly (keyof ConformanceOptions)[] = ["params", "runs", "steps", "seed", "races"];

class ConformanceError extends Error {
  override readonly name = "ConformanceError";

  constructor(
    title: string,
    mismatch: Mismatch,
    readonly trace: Trace,
    readonly seed: number,
  ) {
    const step = trace.steps.length - 1;
    const text = new StateText({});
    const problems =
      "thrown" in mismatch
        ? [`it threw, where the spec goes on: ${messageOf(mismatch.thrown)}`]
        : mismatch.differences.map(
            (it) => `${it.variable} is ${text.value(it.actual)}, but the spec has ${text.value(it.expected)}`,
          );
    const { race } = mismatch;
    const atStep = step === 0 ? "at the start" : `at step ${step}, ${trace.steps[step].action}`;
    const where = race ? `after step ${race.after}, when ${race.actions.join(" and ")} are started at once` : atStep;
    if (race) problems.push("No order of these steps in the spec ends so. The run below shows one order.");
    const lines = [
      printable(`the implementation departs from ${title} ${where}:`),
      ...problems.map((problem) => `  ${printable(problem)}`),
      "",
      ...traceLines(trace, PLAIN),
      "",
      `To repeat it, pass { seed: ${seed} }.`,
    ];
    super(lines.join("\n"), "thrown" in mismatch ? { cause: mismatch.thrown } : {});
  }
}

async function conform(
  stage: BuiltSpec,
  adapter: Adapter<unknown, unknown>,
  options: ConformanceOptions,
): Promise<ConformanceResult> {
  const unknown = Object.keys(options).find((key) => !OPTIONS.some((option) => option === key));
  if (unknown) throw new SpecError(`there is no option "${unknown}". The options are ${listed(OPTIONS)}.`);
  const random = randomOptions(options, { runs: 100, steps: 50 }, (option) => `the option ${option}`);
  if (options.races !== undefined) checkWhole("the option races", options.races, 2, 3);
  const { interpreter } = stage;
  checkAdapter(interpreter.system, adapter);
  const served = interpreter.system.actions.filter(({ family }) => Object.hasOwn(adapter.actions, family));
  const graph = new TransitionGraph(
    interpreter,
    served.map(({ index }) => index),
  );
  await stage.perform(graph.survey(), {});
  const conformance = new Conformance(interpreter, adapter, graph, {
    ...random,
    moreRuns: options.runs === undefined,
    moreSteps: options.steps === undefined,
    atOnce: options.races ?? 1,
  });
  const mismatch = await conformance.search();
  if (mismatch) {
    const trace = new TraceBuilder(stage.interpreter).traceOf(mismatch.path);
    throw new ConformanceError(specTitle(stage.result), mismatch, trace, random.seed);
  }
  const { result } = conformance;
  if (!Object.values(result.taken).some((steps) => steps > 0))
    throw new SpecError("nothing was tested: no action is enabled in an initial state");
  return result;
}

/** The work of `testConformance`. */
export async function runConformance(
  spec: unknown,
  adapter: Adapter<unknown, unknown>,
  options: ConformanceOptions,
): Promise<ConformanceResult> {
  const stage = new BuiltSpec(await loadTarget(spec), options.params);
  try {
    return await conform(stage, adapter, options);
  } catch (thrown) {
    if (!(thrown instanceof SpecError || thrown instanceof TracedError)) throw thrown;
    const lines = errorLines(stage.explain(thrown), { style: PLAIN, readLine, allTraces: false, command: null });
    throw new Error(lines.join("\n").replace(/^error:/, "testConformance:"));
  }
}
