// A worker's side of a cluster.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { hostname } from "node:os";
import { dirname } from "node:path";
import { Worker as Thread } from "node:worker_threads";
import type { Job, Worker } from "bullmq";
import type { Redis } from "ioredis";
import { printable } from "../report/style.ts";
import type { JobThreadData } from "./job-thread.ts";
import { type Assignment, opened, QUEUES, type SignedJob, tidyQueues, VERSION } from "./jobs.ts";
import { mailboxKey } from "./mailboxes.ts";
import { type BullMq, isListening, type RedisAddress } from "./redis.ts";

/** A worker that is silent this long has lost its jobs. */
const LOCK_MILLISECONDS = 1000 * Number(process.env.MC_CLUSTER_LOCK_SECONDS ?? 10);
/** A busy worker waits this long before it offers to take another shard, so that idle ones get them first. */
const RELUCTANCE_MILLISECONDS = 1500;
/** Asking more often stops an unwanted job sooner, and loads Redis more. */
const WATCH_MILLISECONDS = 100;

const log = (line: string): void => void process.stderr.write(`${printable(line)}\n`);

/** Takes jobs from the queues, and runs each in a thread. */
export class ClusterWorker {
  private readonly name = `${hostname().replace(/[^\w.-]/g, "_")}/${process.pid}`;
  private readonly consumers = new Set<Worker>();
  private readonly threads = new Map<string, Thread>();
  private readonly idleShardConsumers = new Set<Worker>();
  private wholeConsumer: Worker | null = null;
  private lastComplaint = "";
  private stopping = false;

  constructor(
    private readonly bullmq: BullMq,
    private readonly address: RedisAddress,
    private readonly redis: Redis,
    private readonly key: string,
    private readonly memory: string | undefined,
  ) {}

  async start(): Promise<void> {
    await Promise.all([this.offerShard().waitUntilReady(), this.offerWhole().waitUntilReady()]);
    this.redis.on("ready", () => this.renewConsumers());
    log(`worker ${this.name} is waiting for jobs from ${this.address.shown}`);
  }

  /** Its jobs are left to stall, so that other workers take them over. */
  async stop(): Promise<void> {
    this.stopping = true;
    const closed = Promise.allSettled([...this.consumers].map((consumer) => consumer.close(true))).then(() =>
      tidyQueues(this.redis),
    );
    await Promise.race([closed.catch(() => {}), new Promise((giveUp) => setTimeout(giveUp, 1000))]);
  }

  private consume(queue: string, perform: (job: Job<SignedJob>) => Promise<void>): Worker {
    const consumer = new this.bullmq.Worker(queue, perform, {
      connection: this.redis,
      name: this.name,
      lockDuration: LOCK_MILLISECONDS,
      stalledInterval: LOCK_MILLISECONDS / 4,
      maxStalledCount: 20,
    });
    consumer.on("lockRenewalFailed", (ids) => {
      for (const id of ids) void this.threads.get(id)?.terminate();
    });
    consumer.on("error", (error) => this.complain(error));
    this.consumers.add(consumer);
    return consumer;
  }

  /** There is always one consumer free, or about to be, since the shards of a lost worker must go somewhere. */
  private offerShard(): Worker {
    const idle = this.idleShardConsumers;
    const consumer = this.consume(QUEUES.shard, async (job) => {
      idle.delete(consumer);
      const timer = setTimeout(() => idle.size === 0 && !this.stopping && this.offerShard(), RELUCTANCE_MILLISECONDS);
      try {
        await this.perform(job);
      } finally {
        clearTimeout(timer);
        if (idle.size === 0 && this.consumers.has(consumer)) idle.add(consumer);
        else this.retire(consumer);
      }
    });
    idle.add(consumer);
    return consumer;
  }

  private offerWhole(): Worker {
    this.wholeConsumer = this.consume(QUEUES.whole, (job) => this.perform(job));
    return this.wholeConsumer;
  }

  /** After a lost connection, since a consumer that was starting just then may never take a job. */
  private renewConsumers(): void {
    if (this.stopping) return;
    for (const consumer of [...this.idleShardConsumers, this.wholeConsumer as Worker]) this.retire(consumer);
    this.idleShardConsumers.clear();
    this.offerShard();
    this.offerWhole();
  }

  /** It first finishes the job that it has. */
  private retire(consumer: Worker): void {
    if (this.consumers.delete(consumer)) consumer.close().catch((error) => this.complain(error));
  }

  private complain(error: Error): void {
    const complaint = /lock/i.test(error.message) ? "a job went to another worker" : this.address.explain(error);
    if (complaint !== this.lastComplaint) log(complaint);
    this.lastComplaint = complaint;
  }

  private refuse(reason: string): never {
    log(`refused a job: ${reason}`);
    throw new this.bullmq.UnrecoverableError(`worker ${this.name} refused the job: ${reason}`);
  }

  private async perform(job: Job<SignedJob>): Promise<void> {
    const assignment = opened(job.data, this.key) ?? this.refuse("it is not signed with this worker's MC_CLUSTER_KEY");
    const { version, token, channel, subject, work } = assignment;
    if (!(await isListening(this.redis, channel))) return;
    if (version !== VERSION)
      this.refuse(`it has version ${VERSION} of guarded-mc, and the coordinator has version ${version}`);
    if (!existsSync(token))
      this.refuse(
        `the checkpoint folder ${dirname(token)} is not shared with it. It must have the same path on every machine.`,
      );
    log(
      work.kind === "shard"
        ? `hosting shard ${work.orders.shard + 1} of ${work.orders.shards} of ${subject.name}`
        : `checking ${subject.name}`,
    );
    await this.runThread(job, assignment);
  }

  private async runThread(job: Job<SignedJob>, assignment: Assignment): Promise<void> {
    const { redis, memory } = this;
    const host = randomBytes(8).toString("hex");
    const workerData: JobThreadData = {
      assignment,
      url: this.address.url,
      key: this.key,
      worker: this.name,
      host,
      attempt: job.attemptsStarted,
      memory,
    };
    const thread = new Thread(new URL("./job-thread.js", import.meta.url), { workerData, execArgv: [] });
    this.threads.set(String(job.id), thread);
    let refusal: string | undefined;
    thread.on("message", (reason: string) => {
      refusal = reason;
    });
    let wanted = true;
    const watch = setInterval(async () => {
      wanted &&= await isListening(redis, assignment.channel).catch(() => true);
      if (!wanted) void thread.terminate();
    }, WATCH_MILLISECONDS);
    try {
      const [code] = await once(thread, "exit");
      if (refusal !== undefined) this.refuse(refusal);
      if (code !== 0 && wanted) throw new Error(`its thread ended with code ${code}`);
    } finally {
      clearInterval(watch);
      if (this.threads.get(String(job.id)) === thread) this.threads.delete(String(job.id));
      await redis.del(mailboxKey(assignment.channel, host));
    }
  }
}
