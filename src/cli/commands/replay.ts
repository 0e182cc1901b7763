// `mc replay`: runs a saved trace on a spec.
import { LimitReached } from "../../compile/memory.ts";
import { BuiltSpec } from "../../driver/built-spec.ts";
import type { CheckOptions } from "../../driver/options.ts";
import { failedResult } from "../../driver/run-spec.ts";
import type { Task } from "../../explorer/task.ts";
import { FileError, readLine } from "../../load/source-text.ts";
import { listed } from "../../model/errors.ts";
import { type SpecResult, type Status, worstOf } from "../../properties/results.ts";
import { savedTraceLines } from "../../report/saved-trace-text.ts";
import { specReport, type TextOptions } from "../../report/text.ts";
import { isWitness, type SavedTrace } from "../../runs/saved-trace.ts";
import { rerun, type SavedTraceVerdict } from "../../runs/saved-trace-verdict.ts";
import { EXIT_CODES, jsonDocument, Session } from "../session.ts";
import { type Target, targetsOrFailure } from "../targets.ts";
import { readTraces } from "../trace-file.ts";

interface ReplayFlags extends Pick<CheckOptions, "timeout"> {
  param?: string[];
  spec?: string;
  json?: boolean;
}

/** One element of `specs` in the JSON document: one saved trace on one spec. */
interface ReplayResult extends Omit<SpecResult, "claims" | "warnings"> {
  replay: SavedTraceVerdict | null;
}

type Loaded = Extract<Target, { loaded: unknown }>;

/** Which saved traces to run on which specs. A trace goes to the spec of its name, unless `--spec` says otherwise. */
function pairsOf(targets: readonly Loaded[], all: readonly SavedTrace[], file: string, chosen: boolean) {
  const failures = all.filter((it) => !isWitness(it));
  const traces = failures.length > 0 ? failures : all;
  const pairs = traces.flatMap((saved) => targets.map((target) => ({ saved, target })));
  const names = new Set(targets.map(({ loaded }) => loaded.definition.name));
  const namesakes = pairs.filter(({ saved, target }) => saved.spec?.name === target.loaded.definition.name);
  if (namesakes.length > 0) return namesakes;
  if (chosen || (!traces[0].spec && names.size === 1)) return pairs;
  const origins = traces.flatMap(({ spec }) => spec?.name ?? []);
  const whose = origins.length > 0 ? `is from another spec, ${listed(origins)}` : "does not say which spec it is from";
  throw new FileError(
    `${file} ${whose}. To replay it on ${names.size > 1 ? "one of " : ""}${listed(names)}, give --spec.`,
    file,
  );
}

/** The saved parameters that the spec still has, unless the command line sets them. */
function stageFor({ loaded, params }: Loaded, { spec }: SavedTrace): BuiltSpec {
  const kept = Object.entries(spec?.params ?? {}).filter(([name]) => loaded.definition.parameters.has(name));
  return new BuiltSpec(loaded, { ...Object.fromEntries(kept), ...params });
}

function* replaying(stage: BuiltSpec, saved: SavedTrace, file: string): Task<SavedTraceVerdict> {
  const { state, actions } = stage.interpreter.system;
  const { steps } = saved.trace;
  const [ours, theirs] = [state.fields.map(([name]) => name), Object.keys(steps[0].state)];
  const foreign = (what: string, inTrace: string[], inSpec: string[]): FileError =>
    new FileError(
      `${file} is from another spec: its ${what} are ${listed(inTrace)}, and this spec's are ${listed(inSpec)}`,
      file,
    );
  if (!theirs.some((name) => ours.includes(name))) throw foreign("variables", theirs, ours);
  const [known, taken] = [actions.map(({ name }) => name), steps.flatMap(({ action }) => action ?? [])];
  if (!saved.spec && taken.length > 0 && !taken.some((name) => known.includes(name)))
    throw foreign("actions", taken, known);
  return yield* rerun(stage.interpreter, saved, (site) => stage.loaded.locator.locate(site));
}

function statusOf({ outcome }: SavedTraceVerdict): Status {
  return outcome === "fails" ? "failed" : outcome === "inconclusive" ? outcome : "passed";
}

/** `mc replay`. Returns the exit code. */
export async function replayCommand(specFile: string, traceFile: string, flags: ReplayFlags): Promise<number> {
  const { json = false, timeout } = flags;
  const session = new Session(json);
  const text: TextOptions = { style: session.style, readLine, allTraces: false, command: null };
  const results: ReplayResult[] = [];
  const report = (result: SpecResult, replay: SavedTraceVerdict | null = null, lines: string[] = []): void => {
    const { claims: _, warnings: __, ...head } = result;
    results.push({ ...head, replay });
    if (!json) session.print(`${specReport(result, text)}${lines.map((line) => `${line}\n`).join("")}`);
  };
  try {
    const traces = readTraces(traceFile);
    const targets = await targetsOrFailure([specFile], flags, { timeout });
    const loaded = targets.filter((it) => "loaded" in it);
    for (const target of targets) if ("failure" in target) report(target.failure);
    for (const { saved, target } of results.length > 0 ? [] : pairsOf(loaded, traces, traceFile, "spec" in flags)) {
      const stage = stageFor(target, saved);
      try {
        const task = replaying(stage, saved, traceFile);
        const replay = await stage.perform(task, session.options({ timeout }), session.context);
        report({ ...stage.result, status: statusOf(replay) }, replay, [...savedTraceLines(replay, saved, text), ""]);
      } catch (thrown) {
        report({
          ...stage.result,
          status: thrown instanceof LimitReached ? "inconclusive" : "error",
          error: stage.explain(thrown),
        });
      }
    }
  } catch (thrown) {
    report(failedResult(thrown, null));
  } finally {
    session.end();
  }
  if (json) session.print(jsonDocument(results));
  return EXIT_CODES[worstOf(results.map(({ status }) => status))];
}
