// Checks one spec within its limits, and turns whatever happens into a result.
import { LaneError } from "../compile/block-evaluator.ts";
import { Interpreter } from "../compile/interpreter.ts";
import { LimitReached, Memory } from "../compile/memory.ts";
import { TracedError } from "../explorer/question.ts";
import { type Activity, awaited, type Task } from "../explorer/task.ts";
import type { Inputs } from "../load/inputs.ts";
import type { LoadedSpec, Subject } from "../load/load.ts";
import { FileError } from "../load/source-text.ts";
import { SpecError } from "../model/errors.ts";
import type { ParamValues } from "../model/spec.ts";
import type { System } from "../model/system.ts";
import type { ExplicitSettings } from "../properties/explicit/explicit-engine.ts";
import { Judge, type JudgeSettings } from "../properties/judge.ts";
import { profileOf } from "../properties/profile.ts";
import { claimTitle, type ErrorResult, type SpecResult, statusOfSpec } from "../properties/results.ts";
import { strategyFor } from "../properties/strategy.ts";
import type { Checkpoint } from "./checkpoint.ts";
import { drive, type RunLimits } from "./drive.ts";
import { bytesOf, type CheckOptions, defaultMemory, defaultThreads } from "./options.ts";
import { WorkerThreads } from "./spawn-threads.ts";

/** A spec that is built and ready to be checked. */
export interface Prepared {
  readonly interpreter: Interpreter;
  readonly inputs: Inputs;
  /** Null for a spec that was passed as an object. */
  readonly subject: Subject | null;
  readonly options: CheckOptions;
  readonly explicit: ExplicitSettings;
  readonly settings: JudgeSettings;
}

/** What a command adds to the options. */
export interface RunContext {
  /** When the timeout began, on the clock of `performance.now`. */
  readonly startedAt: number;
  /** Memory that belongs to a host program. */
  readonly baseline: number;
  readonly onInterrupt?: () => void;
  /** Changes the system before it is checked. */
  readonly revise?: (system: System) => System;
  /** Makes the judge of the claims, in place of the one that checks them all in this process. */
  readonly judgeFor?: (prepared: Prepared) => Judge;
}

export function blankResult(file: string | null, name: string | null): SpecResult {
  return { file, name, params: {}, status: "error", warnings: [], error: null, claims: [] };
}

/** An error that is already put into words and located. */
export class ExplainedError extends Error {
  constructor(readonly result: ErrorResult) {
    super(result.message);
  }
}

/** Anything unforeseen is a fault of ours, and says so. */
export function errorResult(thrown: unknown, loaded?: LoadedSpec): ErrorResult {
  if (thrown instanceof ExplainedError) return thrown.result;
  if (thrown instanceof FileError) return { message: thrown.message, file: thrown.file, line: thrown.line };
  const error = thrown instanceof TracedError || thrown instanceof LaneError ? thrown.error : thrown;
  const file = loaded?.bundle?.file ?? null;
  if (error instanceof SpecError)
    return { message: error.message, file, line: null, ...loaded?.locator.locate(...error.sites) };
  const detail = error instanceof Error ? (process.env.MC_DEBUG ? error.stack : error.message) : String(error);
  return { message: `internal error in mc, not in the spec: ${detail}`, file, line: null };
}

/** The result for a spec that could not even be loaded, or for a wrong call. */
export function failedResult(thrown: unknown, file: string | null): SpecResult {
  return { ...blankResult(file, null), error: errorResult(thrown) };
}

/** Opens a checkpoint folder for some specs. A command opens it for all of its specs before it checks the first. */
export async function openCheckpoint(
  folder: string,
  targets: readonly { loaded: LoadedSpec; params: ParamValues }[],
): Promise<Checkpoint> {
  const subjects = targets.map(({ loaded: { bundle, definition, inputs }, params }) => {
    if (!bundle)
      throw new SpecError("a checkpoint needs the spec's file, to notice when it changes. Pass { file, name }.");
    return { bundle, name: definition.name, params: definition.params(params), readings: inputs.readings };
  });
  return (await import("./checkpoint.ts")).Checkpoint.open(folder, subjects);
}

/** One check of one spec, from its build to its result. */
class Run {
  readonly result: SpecResult;
  private readonly activity: Activity = { phase: "starting", states: 0, depth: 0, queue: 0, detail: "" };
  private readonly memory: Memory;
  private judge: Judge | null = null;
  private checkpoint: Checkpoint | null = null;
  private profiled: Interpreter | null = null;
  private threads: WorkerThreads | null = null;
  private inputLog: string | null = null;

  constructor(
    private readonly loaded: LoadedSpec,
    private readonly options: CheckOptions,
    private readonly context: RunContext,
  ) {
    this.result = blankResult(loaded.bundle?.file ?? null, loaded.definition.name);
    this.memory = new Memory(
      options.memory === undefined ? defaultMemory() : bytesOf(options.memory),
      context.baseline,
    );
  }

  async complete(): Promise<void> {
    const { result, options } = this;
    try {
      await drive(this.task(), this.limits());
    } catch (thrown) {
      this.judge?.halt(thrown instanceof LimitReached ? thrown.message : "an error ended the run");
      if (!(thrown instanceof LimitReached)) result.error = errorResult(thrown, this.loaded);
      if (thrown instanceof TracedError && result.error)
        result.error.trace = this.judge?.traces.traceOf(thrown.path, true);
    }
    this.threads?.close();
    if (this.judge) result.warnings = this.judge.warnings;
    if (this.profiled) result.profile = profileOf(this.profiled, (site) => this.loaded.locator.locate(site));
    if (options.strict && result.warnings.length > 0 && !result.error) {
      result.error = errorResult(
        new SpecError(`strict: ${result.warnings.join("; ")}`, this.loaded.definition.site),
        this.loaded,
      );
    }
    result.status = statusOfSpec(result);
  }

  private *task(): Task<void> {
    const { loaded, options, result, activity } = this;
    result.params = { ...loaded.definition.params(options.params) };
    if (options.checkpoint)
      this.checkpoint = yield* awaited(openCheckpoint(options.checkpoint, [{ loaded, params: result.params }]));
    const { inputs } = loaded;
    const [built, read] = inputs.during(() => loaded.definition.build(result.params));
    this.inputLog = this.checkpoint?.follow(this.subject as Subject, inputs, read) ?? null;
    const interpreter = new Interpreter(this.context.revise?.(built) ?? built, this.memory);
    interpreter.parts.stopwatch.isOn = options.profile ?? false;
    if (options.profile) this.profiled = interpreter;
    const { engine = options.profile ? "explicit" : "auto", keepGoing = false, coverage = false } = options;
    const explicit = this.explicitSettings(interpreter);
    const settings: JudgeSettings = {
      strategy: strategyFor(engine, interpreter, explicit, activity),
      engine: engine === "auto" ? "explicit" : engine,
      keepGoing,
      coverage,
      activity,
      locate: (site) => loaded.locator.locate(site),
    };
    this.judge =
      this.context.judgeFor?.({ interpreter, inputs, subject: this.subject, options, explicit, settings }) ??
      new Judge(interpreter, settings);
    result.claims = this.judge.claims;
    yield* this.judge.run();
  }

  private get subject(): Subject | null {
    const { bundle, definition, inputs } = this.loaded;
    return bundle && { bundle, name: definition.name, params: this.result.params, readings: inputs.readings };
  }

  private explicitSettings({ layout }: Interpreter): ExplicitSettings {
    const { options, checkpoint, subject, inputLog } = this;
    const closed = this.loaded.inputs.precedent?.closed ?? false;
    const threads = options.profile ? 1 : (options.threads ?? defaultThreads());
    this.threads = subject && new WorkerThreads({ subject, closed, inputLog }, threads);
    return {
      direct: options.engine === "direct",
      search: options.search ?? "bfs",
      maxStates: options.maxStates ?? Number.POSITIVE_INFINITY,
      maxDepth: options.maxDepth ?? Number.POSITIVE_INFINITY,
      coverage: options.coverage ?? false,
      symmetry: options.symmetry ?? true,
      fingerprints: options.fingerprints ?? false,
      threads: this.threads,
      journal: subject && (checkpoint?.journals(subject, layout.pool.terms) ?? null),
    };
  }

  private limits(): RunLimits {
    const { timeout = Number.POSITIVE_INFINITY, signal, onProgress } = this.options;
    const { startedAt, onInterrupt } = this.context;
    const onTurn = (): void => {
      const claim = this.judge?.current;
      if (!claim || !onProgress) return;
      const { activity, loaded, memory } = this;
      onProgress({
        ...activity,
        states: Number(activity.states),
        spec: loaded.definition.name,
        claim: claimTitle(claim),
        bytes: memory.used,
      });
    };
    return { memory: this.memory, deadline: startedAt + timeout * 1000, timeout, signal, onInterrupt, onTurn };
  }
}

/** Never rejects: whatever goes wrong is in the result. */
export async function runSpec(loaded: LoadedSpec, options: CheckOptions, context: RunContext): Promise<SpecResult> {
  const run = new Run(loaded, options, context);
  await run.complete();
  return run.result;
}
