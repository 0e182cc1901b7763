// A built spec for the tools that follow single runs.
import { Interpreter } from "../compile/interpreter.ts";
import { LimitReached, Memory } from "../compile/memory.ts";
import { TracedError } from "../explorer/question.ts";
import type { Task } from "../explorer/task.ts";
import type { LoadedSpec } from "../load/load.ts";
import { SpecError } from "../model/errors.ts";
import type { ParamValues } from "../model/spec.ts";
import { show } from "../model/values.ts";
import type { ErrorResult, SpecResult } from "../properties/results.ts";
import { TraceBuilder } from "../properties/trace-builder.ts";
import { drive } from "./drive.ts";
import { type CheckOptions, defaultMemory } from "./options.ts";
import { blankResult, errorResult, type RunContext } from "./run-spec.ts";

/** Checks an option that only some tool has. `name` is as the caller knows it. */
export function checkWhole(name: string, given: unknown, least: number, most: number): void {
  if (Number.isInteger(given) && (given as number) >= least && (given as number) <= most) return;
  throw new SpecError(`${name} must be a whole number from ${least} to ${most}, but is ${show(given)}`);
}

/** A spec with one choice of parameters, for the tools that step through it and need no engine. */
export class BuiltSpec {
  /** It has no claims, and the status of an error. */
  readonly result: SpecResult;
  readonly memory = new Memory(defaultMemory());
  private built: Interpreter | null = null;

  constructor(
    readonly loaded: LoadedSpec,
    private readonly overrides: ParamValues = {},
  ) {
    this.result = blankResult(loaded.bundle?.file ?? null, loaded.definition.name);
  }

  /** The first use builds the spec, and so may throw. */
  get interpreter(): Interpreter {
    const { definition } = this.loaded;
    if (!this.built) this.result.params = { ...definition.params(this.overrides) };
    this.built ??= new Interpreter(definition.build(this.result.params), this.memory);
    return this.built;
  }

  /** Runs a task under the same limits and guards as a check. */
  perform<T>(
    task: Task<T>,
    { timeout = Number.POSITIVE_INFINITY, signal }: Pick<CheckOptions, "timeout" | "signal">,
    { startedAt, onInterrupt }: Pick<RunContext, "startedAt" | "onInterrupt"> = { startedAt: performance.now() },
    onTurn = (): void => {},
  ): Promise<T> {
    const deadline = startedAt + timeout * 1000;
    return drive(task, { memory: this.memory, deadline, timeout, signal, onInterrupt, onTurn });
  }

  /** Says what went wrong and where, with the run that led there if it is known. */
  explain(thrown: unknown): ErrorResult {
    if (thrown instanceof LimitReached) return { message: thrown.message, file: this.result.file, line: null };
    const error = errorResult(thrown, this.loaded);
    if (!(thrown instanceof TracedError)) return error;
    return { ...error, trace: new TraceBuilder(this.interpreter).traceOf(thrown.path, true) };
  }
}
