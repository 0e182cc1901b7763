// Starts the threads of a run. One that has done its job waits for the next, since starting and warming up take long.
import { Worker } from "node:worker_threads";
import { spareAddressSpace } from "../compile/memory.ts";
import type { Helper, Threads } from "../explorer/explicit/thread-pool.ts";
import type { Subject } from "../load/load.ts";

/**
 * V8 aborts the process if it cannot reserve a thread's heap and code, about 400 MB. Under a limit on address space,
 * asking for more than that leaves the rest to the states, at the cost of threads.
 */
const ADDRESS_SPACE_PER_THREAD = 2 ** 31;

/** What a worker thread is started with. Closures cannot be sent, so each one builds the spec again from its bundle. */
export interface ThreadData {
  readonly subject: Subject;
  /** Whether the spec may read nothing more than it has. */
  readonly closed: boolean;
  /** Where a checkpoint lists what the spec has read. */
  readonly inputLog: string | null;
}

export class WorkerThreads implements Threads {
  readonly count: number;
  readonly eager = process.env.MC_EAGER_THREADS === "1";
  private readonly idle = new Set<Worker>();
  private readonly all = new Set<Worker>();

  constructor(
    private readonly data: ThreadData,
    count: number,
  ) {
    this.count = Math.min(count, 1 + Math.floor(Math.max(0, spareAddressSpace()) / ADDRESS_SPACE_PER_THREAD));
  }

  hire: Threads["hire"] = (job, onFailure) => {
    const [worker = this.start()] = this.idle;
    this.idle.delete(worker);
    const onExit = (code: number): void => onFailure(new Error(`it exited with code ${code}`));
    worker.on("error", onFailure).on("exit", onExit);
    worker.postMessage(job, "port" in job ? [job.port] : []);
    const dismiss: Helper["dismiss"] = (isAtRest) => {
      worker.off("error", onFailure).off("exit", onExit);
      if (isAtRest && this.all.has(worker)) this.idle.add(worker);
      else void worker.terminate();
    };
    return { dismiss };
  };

  close(): void {
    for (const worker of this.all) void worker.terminate();
  }

  private start(): Worker {
    const worker = new Worker(new URL("./thread.js", import.meta.url), { workerData: this.data, execArgv: [] });
    const forget = (): void => void [this.all.delete(worker), this.idle.delete(worker)];
    this.all.add(worker);
    return worker.on("error", forget).on("exit", forget);
  }
}
