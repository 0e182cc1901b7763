import { Worker } from "node:worker_threads";
import type { ThreadJob, Threads } from "../explorer/explicit/thread-pool.ts";
import type { Subject } from "../load/load.ts";

/** What a worker thread is started with. */
export interface ThreadData {
  readonly subject: Subject;
  readonly job: ThreadJob;
}

/** Closures cannot be sent to a thread, so each one builds the spec again from its bundle. */
export function threadsFor(subject: Subject, count: number): Threads {
  return {
    count,
    eager: process.env.MC_EAGER_THREADS === "1",
    spawn(job) {
      const workerData: ThreadData = { subject, job };
      return new Worker(new URL("./thread.js", import.meta.url), {
        workerData,
        transferList: [job.port],
        execArgv: [],
      });
    },
  };
}
