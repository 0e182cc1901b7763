// `mc graph`: draws the states of a small spec.
import { LimitReached } from "../../compile/memory.ts";
import { BuiltSpec } from "../../driver/built-spec.ts";
import type { CheckOptions } from "../../driver/options.ts";
import type { Task } from "../../explorer/task.ts";
import { readLine } from "../../load/source-text.ts";
import { listed, SpecError } from "../../model/errors.ts";
import type { ErrorResult } from "../../properties/results.ts";
import { dotOf } from "../../report/dot.ts";
import { styleFor } from "../../report/style.ts";
import { errorLines, specTitle } from "../../report/text.ts";
import { markedGraph } from "../../runs/marked-graph.ts";
import { titleOf } from "../../runs/monitor.ts";
import { writeOutput } from "../output-file.ts";
import { EXIT_CODES, Session } from "../session.ts";
import { targetsOrFailure } from "../targets.ts";

interface GraphFlags extends Pick<CheckOptions, "maxStates" | "timeout"> {
  param?: string[];
  spec?: string;
  claim?: string;
  output?: string;
  format?: string;
}

function* drawing(stage: BuiltSpec, { claim: title, maxStates = 300 }: GraphFlags): Task<string> {
  const { claims } = stage.interpreter.system;
  const claim = claims.findLast((it) => title === undefined || titleOf(it) === title);
  if (!claim)
    throw new SpecError(`--claim: there is no claim "${title}". The claims are ${listed(claims.map(titleOf))}.`);
  const graph = yield* markedGraph(stage.interpreter, claim, maxStates);
  return dotOf(graph, `${specTitle(stage.result)}: ${titleOf(claim)}`);
}

async function laidOut(dot: string): Promise<string> {
  const graphviz = await (await import("@viz-js/viz")).instance();
  return graphviz.renderString(dot, { format: "svg" });
}

/** Standard output may be the graph's file, so errors stay off it. */
function fail(error: ErrorResult | null, exitCode = EXIT_CODES.error): number {
  const text = { style: styleFor(process.stderr), readLine, allTraces: false, command: null };
  if (error) process.stderr.write(`${errorLines(error, text).join("\n")}\n`);
  return exitCode;
}

/** `mc graph`. Returns the exit code. */
export async function graphCommand(file: string, flags: GraphFlags): Promise<number> {
  const { output, maxStates, timeout, format = /\.svg$/i.test(output ?? "") ? "svg" : "dot" } = flags;
  if (format !== "dot" && format !== "svg") throw new SpecError(`--format must be dot or svg, but is "${format}"`);
  if (!flags.format && /\.(png|pdf|jpe?g|gif)$/i.test(output ?? ""))
    throw new SpecError(`--output: a graph is written as DOT or SVG, so name the file .dot or .svg`);
  const session = new Session(false);
  let dot: string;
  try {
    const [target, ...others] = await targetsOrFailure([file], flags, { maxStates, timeout });
    if ("failure" in target) return fail(target.failure.error);
    if (others.length > 0) {
      const names = [target, ...others].flatMap((it) => ("loaded" in it ? it.loaded.definition.name : []));
      throw new SpecError(
        `a graph is of one spec with one value of each parameter. Give --spec, one of ${listed(names)}.`,
      );
    }
    const stage = new BuiltSpec(target.loaded, target.params);
    try {
      dot = await stage.perform(drawing(stage, flags), session.options({ timeout }), session.context);
    } catch (thrown) {
      return fail(stage.explain(thrown), thrown instanceof LimitReached ? EXIT_CODES.inconclusive : EXIT_CODES.error);
    }
  } finally {
    session.end();
  }
  const text = format === "svg" ? await laidOut(dot) : dot;
  if (output === undefined) session.print(text);
  else writeOutput("--output", output, text);
  return 0;
}
