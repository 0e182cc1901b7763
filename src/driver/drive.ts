// Runs a task in slices, under its limits of time and memory.
import { setImmediate as nextTurn } from "node:timers/promises";
import { runInThisContext, Script } from "node:vm";
import { guardGlobals } from "../compile/globals.ts";
import type { Memory } from "../compile/memory.ts";
import { takeRunning, throwLateMistake } from "../compile/user-code.ts";
import type { Task } from "../explorer/task.ts";
import { Halted } from "../properties/judge.ts";

export interface RunLimits {
  readonly memory: Memory;
  /** On the clock of `performance.now`. */
  readonly deadline: number;
  readonly timeout: number;
  readonly signal?: AbortSignal;
  /** Given where Ctrl-C should end the task and not the process. It is told when that happens. */
  readonly onInterrupt?: () => void;
  onTurn(): void;
}

export const INTERRUPTED = "the run was interrupted";

/** Longer slices start the watchdog less often, and show progress and hear of an abort later. */
const SLICE_MILLISECONDS = 200;
/** Each look costs a system call, and between looks a search can overshoot its limit. */
const MEMORY_CHECK_MILLISECONDS = 15;
/** How long past its deadline a task may go without yielding before it is cut off. */
const GRACE_MILLISECONDS = 500;

const SLOT = Symbol.for("guarded-mc.slice");
const callSlice = new Script('globalThis[Symbol.for("guarded-mc.slice")]()');

/** Runs `slice` under a watchdog that can stop even a loop in the user's code. */
function watched<T>(slice: () => T, { deadline, onInterrupt }: RunLimits): T {
  if (deadline === Number.POSITIVE_INFINITY && !onInterrupt) return slice();
  const left = Math.ceil(Math.max(0, deadline - performance.now()) + GRACE_MILLISECONDS);
  // Under Jest, and Vitest's vm pools, the script does not run in the context of this module.
  const scriptGlobal = runInThisContext("globalThis");
  Reflect.set(scriptGlobal, SLOT, slice);
  try {
    return callSlice.runInThisContext({
      timeout: left < 2 ** 31 ? left : undefined,
      breakOnSigint: onInterrupt !== undefined,
      displayErrors: false,
    });
  } finally {
    Reflect.deleteProperty(scriptGlobal, SLOT);
  }
}

function timedOut({ timeout }: RunLimits): string {
  return `the timeout of ${timeout} s was reached`;
}

/** Why the watchdog struck, as an error that says where the task was. Any other error is returned as it is. */
function explained(thrown: unknown, limits: RunLimits): unknown {
  const code = (thrown as NodeJS.ErrnoException | null)?.code;
  if (code !== "ERR_SCRIPT_EXECUTION_INTERRUPTED" && code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") return thrown;
  const interrupted = code === "ERR_SCRIPT_EXECUTION_INTERRUPTED";
  if (interrupted) limits.onInterrupt?.();
  const running = takeRunning();
  return new Halted(`${interrupted ? INTERRUPTED : timedOut(limits)}${running ? ` in ${running.role}` : ""}`);
}

/** Runs a task to its end in slices, between which the event loop turns. Limits are thrown into the task. */
export async function drive<T>(task: Task<T>, limits: RunLimits): Promise<T> {
  type Step = IteratorResult<Promise<unknown> | undefined, T>;
  let resume = (): Step => task.next();
  let nextMemoryCheck = 0;

  const slice = (): Step => {
    const end = performance.now() + SLICE_MILLISECONDS;
    for (let step = resume(); ; ) {
      if (step.done || step.value) return step;
      const now = performance.now();
      if (limits.signal?.aborted) step = task.throw(new Halted(INTERRUPTED));
      else if (now > limits.deadline) step = task.throw(new Halted(timedOut(limits)));
      else if (now > end) return step;
      else if (now < nextMemoryCheck) step = task.next();
      else {
        nextMemoryCheck = now + MEMORY_CHECK_MILLISECONDS;
        step = limits.memory.allows(0) ? task.next() : task.throw(limits.memory.exhausted());
      }
    }
  };

  for (;;) {
    const restoreGlobals = guardGlobals();
    let step: Step;
    try {
      step = watched(slice, limits);
    } catch (thrown) {
      throw explained(thrown, limits);
    } finally {
      restoreGlobals();
    }
    if (step.done) {
      // Lets the callbacks run that a statement may have left behind.
      await nextTurn();
      throwLateMistake();
      return step.value;
    }
    limits.onTurn();
    resume = await (step.value ?? nextTurn()).then(
      (value) => (): Step => {
        if (limits.signal?.aborted) return task.throw(new Halted(INTERRUPTED));
        return performance.now() > limits.deadline ? task.throw(new Halted(timedOut(limits))) : task.next(value);
      },
      (error) => (): Step => task.throw(error),
    );
  }
}
