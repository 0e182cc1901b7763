// Has other threads rule out some of the independent searches for a fair run, while the main one does the rest.
import { Memory } from "../../compile/memory.ts";
import type { Helper, Threads } from "../../explorer/explicit/thread-pool.ts";
import { awaited, type Task } from "../../explorer/task.ts";
import { type Arena, Steps } from "./arena.ts";
import { Scratch } from "./components.ts";
import { type ExplicitShape, fairRun } from "./fair-runs.ts";

// What is known of a search. A helper that finds a run, or fails, leaves it to the main thread.
const FREE = 0;
const FOR_MAIN = 1;
const WITH_HELPER = 2;
const NO_RUN = 3;

export interface CycleJob {
  readonly arena: Arena;
  readonly shapes: readonly ExplicitShape[];
  readonly status: Int32Array;
  readonly memory: { readonly limit: number; readonly baseline: number };
}

export class CycleHelpers {
  private readonly status: Int32Array;
  private readonly helpers: Helper[] = [];
  private hasFailed = false;

  /** The arena's edges should lie in shared memory, or each thread gets a copy. */
  constructor(
    private readonly threads: Threads,
    arena: Arena,
    private readonly shapes: readonly ExplicitShape[],
    { limit, baseline }: Memory,
  ) {
    this.status = new Int32Array(new SharedArrayBuffer(4 * shapes.length));
    const system = {
      actions: arena.system.actions.map(({ fairness, endless }) => ({ fairness, endless })),
      fairness: arena.system.fairness.map(({ fair }) => ({ fair })),
    };
    const job: CycleJob = { arena: { ...arena, system }, shapes, status: this.status, memory: { limit, baseline } };
    const onFailure = (): void => {
      this.hasFailed = true;
    };
    while (this.helpers.length < Math.min(threads.count, shapes.length) - 1)
      this.helpers.push(threads.hire(job, onFailure));
  }

  /** Whether a helper has shown that no run has this shape. If not, no helper will take it up. */
  *ruleOut(shape: ExplicitShape): Task<boolean> {
    const at = this.shapes.indexOf(shape);
    if (at < 0) return false;
    const { status, helpers } = this;
    while (this.threads.eager && helpers.length > 0 && Atomics.load(status, at) === FREE && !this.hasFailed)
      yield* this.wait();
    while (Atomics.compareExchange(status, at, FREE, FOR_MAIN) === WITH_HELPER && !this.hasFailed) yield* this.wait();
    return Atomics.load(this.status, at) === NO_RUN;
  }

  dismiss(): void {
    let isAtRest = true;
    for (const at of this.shapes.keys())
      if (Atomics.compareExchange(this.status, at, FREE, FOR_MAIN) === WITH_HELPER) isAtRest = false;
    for (const helper of this.helpers.splice(0)) helper.dismiss(isAtRest && !this.hasFailed);
  }

  private wait(): Task<unknown> {
    return awaited(new Promise((resume) => setTimeout(resume, 1)));
  }
}

/** A helper's job. It starts from the end, since the main thread goes in order. */
export function helpWithCycles({ arena, shapes, status, memory }: CycleJob): void {
  const scratch = new Scratch(new Memory(memory.limit, memory.baseline));
  const activity = { phase: "", states: 0, depth: 0, queue: 0, detail: "" };
  for (let at = shapes.length - 1; at >= 0; at--) {
    if (Atomics.compareExchange(status, at, FREE, WITH_HELPER) !== FREE) continue;
    let outcome = FOR_MAIN;
    try {
      const search = fairRun(arena, revived(shapes[at]), scratch, activity);
      let step = search.next();
      while (!step.done) step = search.next();
      if (step.value === null) outcome = NO_RUN;
    } finally {
      Atomics.store(status, at, outcome);
    }
  }
}

/** A message between threads keeps no class. */
function revived(shape: ExplicitShape): ExplicitShape {
  const steps = ({ byAction }: Steps): Steps => new Steps(byAction);
  const stay = steps(shape.stay);
  return {
    ...shape,
    stay,
    settle: shape.settle === shape.stay ? stay : steps(shape.settle),
    recur: shape.recur.map(steps),
  };
}
