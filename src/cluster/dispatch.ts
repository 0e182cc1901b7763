// Queues the jobs of one search, hears from them, and notices when they are lost.
import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { LimitReached } from "../compile/memory.ts";
import { RetryUnreduced } from "../explorer/symmetry/declaration-test.ts";
import { SpecError } from "../model/errors.ts";
import { Halted } from "../properties/judge.ts";
import type { JobNews, SignedJob } from "./jobs.ts";
import { RedisPost } from "./mailboxes.ts";
import type { RedisAddress } from "./redis.ts";

/** A longer wait for news asks Redis less often, and notices a timeout or Ctrl-C later. */
const WAIT_MILLISECONDS = 100;
/** The same trade for noticing a failed job or a lost worker. */
const INSPECT_MILLISECONDS = 500;
/** How long a run goes on with no worker at all, which lets them be restarted. */
const PATIENCE_MILLISECONDS = 8000;
/** Waiting longer for workers to let go leaves fewer keys behind, and delays the report. */
const FAREWELL_MILLISECONDS = 3000;
const RESUME = "The same command resumes from the checkpoint.";

export interface Connections {
  readonly address: RedisAddress;
  readonly redis: Redis;
  readonly listener: Redis;
}

/** Redis lists the clients of all its databases, but only a worker on this one can see the jobs. */
export async function workersOf(queue: Queue, redis: Redis): Promise<number> {
  const here = (await queue.getWorkers()).filter(
    ({ db }) => db === undefined || Number(db) === (redis.options.db ?? 0),
  );
  return new Set(here.map(({ rawname }) => rawname)).size;
}

export async function deleteKeys(redis: Redis, prefix: string): Promise<void> {
  for await (const keys of redis.scanStream({ match: `${prefix}:*`, count: 1000 }))
    if (keys.length > 0) await redis.del(keys);
}

/** Some jobs that belong together, and the channel on which they report. They end when it closes. */
export class Dispatch {
  readonly channel: string;
  readonly post: RedisPost;
  private readonly jobs: string[] = [];
  private readonly news: JobNews[] = [];
  /** Whether a job has said that there is news, since it was last fetched. */
  private rung = false;
  private wake: (() => void) | null = null;
  private inspectedAt = performance.now();
  private workersSeenAt = performance.now();
  private closing: Promise<void> | null = null;

  constructor(
    private readonly connections: Connections,
    private readonly queue: Queue,
    prefix: string,
    key: string,
  ) {
    this.channel = `${prefix}:${randomBytes(8).toString("hex")}`;
    this.post = new RedisPost(connections.redis, this.channel, key);
  }

  async submit(jobs: readonly SignedJob[]): Promise<void> {
    const { listener } = this.connections;
    const names = jobs.map(() => `job-${randomBytes(8).toString("hex")}`);
    const options = { attempts: 5, removeOnComplete: true, removeOnFail: { age: 3600 } };
    this.jobs.push(...names);
    await this.guarded(async () => {
      listener.on("message", this.onMessage);
      await listener.subscribe(this.channel);
      await this.queue.addBulk(jobs.map((data, i) => ({ name: "mc", data, opts: { ...options, jobId: names[i] } })));
    });
  }

  /** The next news, or null after a short wait. It rejects with what a job could not get past. */
  async next(): Promise<JobNews | null> {
    if (performance.now() - this.inspectedAt > INSPECT_MILLISECONDS) await this.guarded(() => this.inspect());
    if (this.news.length === 0 && !this.rung) {
      await new Promise<void>((resume) => {
        const timer = setTimeout(resume, WAIT_MILLISECONDS);
        this.wake = () => {
          clearTimeout(timer);
          resume();
        };
      });
    }
    if (this.rung) await this.guarded(() => this.fetch());
    const news = this.news.shift() ?? null;
    if (news?.kind !== "failure") return news;
    if (news.name === "LimitReached") throw new LimitReached(news.message);
    throw news.name === "RetryUnreduced"
      ? new RetryUnreduced(news.message)
      : new SpecError(news.message, ...news.stacks.map((stack) => ({ stack })));
  }

  /** Turns the loss of Redis into an inconclusive end. */
  async guarded<T>(work: () => Promise<T>): Promise<T> {
    const { address, redis, listener } = this.connections;
    const isLost = (): boolean => [redis, listener].some(({ status }) => status !== "ready");
    try {
      if (!isLost()) return await work();
    } catch (thrown) {
      if (thrown instanceof SpecError || thrown instanceof LimitReached) throw thrown;
      if (!isLost()) throw new SpecError(address.explain(thrown, "a command was refused by"));
    }
    throw new Halted(`the connection to Redis was lost. ${RESUME}`);
  }

  close(): Promise<void> {
    this.closing ??= this.guarded(() => this.cleanUp()).catch(() => {});
    return this.closing;
  }

  private readonly onMessage = (channel: string): void => {
    if (channel !== this.channel) return;
    this.rung = true;
    this.wake?.();
  };

  private async fetch(): Promise<void> {
    this.rung = false;
    for (const news of await this.post.news()) this.news.push(news);
  }

  private async inspect(): Promise<void> {
    for (const id of this.jobs) {
      const state = await this.queue.getJobState(id);
      if (state === "failed") throw new SpecError((await this.queue.getJob(id))?.failedReason ?? "a job failed");
      if (state !== "unknown") continue;
      // A job that ended has said its last word, and this makes sure that it has arrived.
      await this.fetch();
      if (!this.news.some(({ kind }) => kind === "result" || kind === "failure"))
        throw new Halted(`a job vanished from Redis. ${RESUME}`);
    }
    if ((await workersOf(this.queue, this.connections.redis)) > 0) this.workersSeenAt = performance.now();
    else if (performance.now() - this.workersSeenAt > PATIENCE_MILLISECONDS)
      throw new Halted(`no worker is left. ${RESUME}`);
    this.inspectedAt = performance.now();
  }

  private async cleanUp(): Promise<void> {
    const { redis, listener } = this.connections;
    listener.off("message", this.onMessage);
    await listener.unsubscribe(this.channel);
    // A job cannot be removed while it is locked, but its worker soon sees that nobody listens.
    const deadline = performance.now() + FAREWELL_MILLISECONDS;
    for (const id of this.jobs)
      while ((await this.queue.remove(id)) === 0 && (await this.queue.getJob(id)) && performance.now() < deadline)
        await sleep(20);
    await deleteKeys(redis, this.channel);
  }
}
