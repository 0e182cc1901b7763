// Validates one log against one spec, within limits.
import { LimitReached } from "../compile/memory.ts";
import type { Task } from "../explorer/task.ts";
import { type LoadedSpec, loadTarget } from "../load/load.ts";
import { FileError } from "../load/source-text.ts";
import { listed, messageOf, SpecError } from "../model/errors.ts";
import { show } from "../model/values.ts";
import type { SpecResult } from "../properties/results.ts";
import { loggedJson } from "../runs/logged-values.ts";
import type { ValidateOptions, ValidationResult } from "../runs/validation/api.ts";
import { LogFollower } from "../runs/validation/log-follower.ts";
import { BadLine } from "../runs/validation/logged-step.ts";
import { BuiltSpec } from "./built-spec.ts";
import { linesOf } from "./log-file.ts";
import { checkOptions } from "./options.ts";
import { failedResult, type RunContext } from "./run-spec.ts";

const OPTIONS: readonly (keyof ValidateOptions)[] = ["params", "hidden", "maxStates", "timeout", "signal"];
/** The default of `maxStates`. More decide vaguer logs, at a cost in time for each line. */
const MOST_STATES = 100_000;
/** Steps taken from an iterable at a time. More are faster, but hold more memory and report later. */
const BATCH = 256;
/** How long to wait for a stream that is silent before looking at the limits again. Shorter reacts sooner. */
const PATIENCE_MILLISECONDS = 100;

export function blankValidation({ file, name, params, error }: SpecResult): ValidationResult {
  return { file, name, params, status: "error", error, steps: 0, unexplained: null, incomplete: null, notes: [] };
}

async function* batchesOf(log: unknown): AsyncGenerator<unknown[]> {
  if (typeof log !== "object" || log === null || !(Symbol.iterator in log || Symbol.asyncIterator in log))
    throw new FileError(`the log must be the name of a file, or an iterable of steps, but is ${show(log)}`, null);
  let batch: unknown[] = [];
  try {
    for await (const step of log as AsyncIterable<unknown>) {
      // A generator may give the same object each time, so what it holds now is copied.
      if (batch.push(loggedJson(step)) < BATCH) continue;
      yield batch;
      batch = [];
    }
  } catch (thrown) {
    yield batch;
    throw new FileError(`cannot read the log: ${messageOf(thrown)}`, null);
  }
  yield batch;
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (thrown) {
    throw new BadLine(`is not JSON (${(thrown as Error).message}). Write one whole object on each line.`);
  }
}

/** Waits in short turns, so that a timeout or Ctrl-C can end the wait. */
function* awaited<T>(promise: Promise<T>): Task<T> {
  let wake = (): void => {};
  const outcome: PromiseSettledResult<T>[] = [];
  void Promise.allSettled([promise]).then(([settled]) => {
    outcome.push(settled);
    wake();
  });
  while (outcome.length === 0) {
    yield new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, PATIENCE_MILLISECONDS);
      wake = () => resolve(clearTimeout(timer));
    });
  }
  if (outcome[0].status === "rejected") throw outcome[0].reason;
  return outcome[0].value;
}

/** The work of `mc validate`. The options have been checked. */
export async function runValidation(
  loaded: LoadedSpec,
  log: unknown,
  options: ValidateOptions,
  context?: RunContext,
): Promise<ValidationResult> {
  const stage = new BuiltSpec(loaded, options.params);
  const found: Partial<ValidationResult> & { steps: number } = { steps: 0 };
  const file = typeof log === "string" && log !== "-" ? log : null;
  const name = file ?? "the log";
  const batches = typeof log === "string" ? linesOf(log) : batchesOf(log);
  let line = 0;

  function* task(): Task<void> {
    const follower = new LogFollower(stage.interpreter, options.hidden ?? [], options.maxStates ?? MOST_STATES);
    for (let batch = yield* awaited(batches.next()); !batch.done; batch = yield* awaited(batches.next())) {
      for (const entry of batch.value) {
        line++;
        if (typeof entry === "string" && entry.trim() === "") continue;
        found.unexplained = yield* follower.follow(typeof entry === "string" ? parsed(entry.trim()) : entry, line);
        if (found.unexplained) return;
        found.steps++;
        yield;
      }
    }
    if (found.steps === 0) throw new FileError(`${name} has no steps, so nothing was checked`, file);
    found.notes = follower.notes;
  }

  try {
    await stage.perform(task(), options, context);
    found.status = found.unexplained ? "failed" : "passed";
  } catch (thrown) {
    if (thrown instanceof LimitReached) Object.assign(found, { status: "inconclusive", incomplete: thrown.message });
    else if (thrown instanceof BadLine)
      found.error = { message: `line ${line} of ${name} ${thrown.message}`, file, line };
    else found.error = stage.explain(thrown);
    if (found.error && thrown instanceof SpecError && line > 0) found.error.message += ` (at line ${line} of ${name})`;
  } finally {
    // Not awaited, since a stream that is silent would never answer.
    batches.return(undefined).catch(() => {});
  }
  return { ...blankValidation(stage.result), ...found };
}

/** The work of the library's `validate`. */
export async function validateTarget(spec: unknown, log: unknown, options: ValidateOptions): Promise<ValidationResult> {
  try {
    if (typeof options !== "object" || options === null) throw new SpecError("validate: the options must be an object");
    const unknown = Object.keys(options).find((key) => !OPTIONS.some((option) => option === key));
    if (unknown) throw new SpecError(`validate: there is no option "${unknown}". The options are ${listed(OPTIONS)}.`);
    const { hidden = [], ...shared } = options;
    if (!Array.isArray(hidden) || hidden.some((name) => typeof name !== "string"))
      throw new SpecError(
        `validate: the option hidden must be a list of names, such as ["tick"], but is ${show(hidden)}`,
      );
    checkOptions(shared, (option) => `validate: the option ${option}`);
    return await runValidation(await loadTarget(spec), log, options);
  } catch (thrown) {
    return blankValidation(failedResult(thrown, (spec as { file?: string } | null)?.file ?? null));
  }
}
