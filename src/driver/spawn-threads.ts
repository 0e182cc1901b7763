// Starts the threads of an explicit search.
import { Worker } from "node:worker_threads";
import { spareAddressSpace } from "../compile/memory.ts";
import type { ThreadJob, Threads } from "../explorer/explicit/thread-pool.ts";
import type { Subject } from "../load/load.ts";

/**
 * V8 aborts the process if it cannot reserve a thread's heap and code, about 400 MB. Under a limit on address space,
 * asking for more than that leaves the rest to the states, at the cost of threads.
 */
const ADDRESS_SPACE_PER_THREAD = 2 ** 31;

/** What a worker thread is started with. */
export interface ThreadData {
  readonly subject: Subject;
  /** Whether the spec may read nothing more than it has. */
  readonly closed: boolean;
  /** Where a checkpoint lists what the spec has read. */
  readonly inputLog: string | null;
  readonly job: ThreadJob;
}

/** Closures cannot be sent to a thread, so each one builds the spec again from its bundle. */
export function threadsFor(data: Omit<ThreadData, "job">, count: number): Threads {
  return {
    count: Math.min(count, 1 + Math.floor(Math.max(0, spareAddressSpace()) / ADDRESS_SPACE_PER_THREAD)),
    eager: process.env.MC_EAGER_THREADS === "1",
    spawn(job) {
      const workerData: ThreadData = { ...data, job };
      return new Worker(new URL("./thread.js", import.meta.url), {
        workerData,
        transferList: [job.port],
        execArgv: [],
      });
    },
    spawnForCycles: (workerData) =>
      new Worker(new URL("./cycle-thread.js", import.meta.url), { workerData, execArgv: [] }),
  };
}
