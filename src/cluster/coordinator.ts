// Sends the work of a check to the workers of a cluster.
import { createHash, randomBytes } from "node:crypto";
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import type { Checkpoint } from "../driver/checkpoint.ts";
import type { Prepared } from "../driver/run-spec.ts";
import type { Search, SearchPlan } from "../explorer/explicit/search.ts";
import { replaceFile } from "../explorer/storage/journal-file.ts";
import { awaited, type Task } from "../explorer/task.ts";
import type { Subject } from "../load/load.ts";
import { variablesNamedIn } from "../load/syntax.ts";
import { SpecError } from "../model/errors.ts";
import { type Connections, Dispatch, deleteKeys, workersOf } from "./dispatch.ts";
import { clusterKey, type JobNews, QUEUES, type SignedJob, signed, tidyQueues, VERSION, type Work } from "./jobs.ts";
import { LevelStore } from "./level-store.ts";
import type { ShardNews } from "./messages.ts";
import { digestOf } from "./model-digest.ts";
import { optional, RedisAddress } from "./redis.ts";
import { checkServer } from "./rights.ts";
import { type Fleet, ShardedSearch } from "./sharded-search.ts";

/** Workers that were started at the same moment as the check get this long to appear. */
const MILLISECONDS_FOR_WORKERS = 3000;

type Result = Extract<JobNews, { kind: "result" }>;

/** The command's side of a cluster. */
export class Coordinator {
  private readonly dispatches: Dispatch[] = [];
  private readonly token: string;

  private constructor(
    private readonly connections: Connections,
    private readonly queues: Readonly<Record<Work["kind"], Queue>>,
    private readonly key: string,
    private readonly checkpoint: Checkpoint,
    private readonly prefix: string,
  ) {
    this.token = join(checkpoint.folder, `${randomBytes(8).toString("hex")}-present`);
  }

  static async connect(url: string, checkpoint: Checkpoint): Promise<Coordinator> {
    const address = new RedisAddress(url);
    const key = clusterKey();
    const bullmq = await optional(import("bullmq"));
    const connections = { address, redis: await address.connect(), listener: await address.connect() };
    // Each job of a sweep listens.
    connections.listener.setMaxListeners(0);
    const queueOf = (name: string): Queue =>
      new bullmq.Queue(name, { connection: connections.redis, skipVersionCheck: true }).on("error", () => {});
    // Runs are told apart by their folders, so a resumed run can clear what a killed one left.
    const prefix = `mc:${createHash("sha256").update(checkpoint.identity).digest("hex").slice(0, 16)}`;
    const coordinator = new Coordinator(
      connections,
      { shard: queueOf(QUEUES.shard), whole: queueOf(QUEUES.whole) },
      key,
      checkpoint,
      prefix,
    );
    try {
      await coordinator.prepare();
    } catch (thrown) {
      await coordinator.close();
      throw thrown instanceof SpecError ? thrown : new SpecError(address.explain(thrown));
    }
    return coordinator;
  }

  sharded(prepared: Prepared, plan: SearchPlan, identity: string): Search {
    const stem = this.checkpoint.stemOf(prepared.subject as Subject, `sharded ${identity}`);
    return new ShardedSearch(plan, stem, new LevelStore(stem, this.checkpoint.xxhash), this.fleet(prepared));
  }

  /** Has one worker check a spec, or one claim of it. */
  *whole(prepared: Prepared, claim: number | null): Task<Result> {
    const { signal: _, onProgress: __, timeout: ___, ...sent } = prepared.options;
    const dispatch = this.dispatch("whole");
    try {
      const work: Work = {
        kind: "whole",
        options: { ...sent, strict: false, checkpoint: this.checkpoint.folder },
        claim,
      };
      yield* awaited(dispatch.submit([this.jobMaker(dispatch, prepared)(work)]));
      for (;;) {
        const news = yield* awaited(dispatch.next());
        if (news?.kind === "result") return news;
        if (news?.kind !== "working") continue;
        const { phase, states, depth, queue, detail } = news.progress;
        Object.assign(prepared.settings.activity, { phase, states, depth, queue, detail });
      }
    } finally {
      void dispatch.close();
    }
  }

  async close(): Promise<void> {
    const { redis, listener } = this.connections;
    await Promise.all(this.dispatches.map((dispatch) => dispatch.close()));
    rmSync(this.token, { force: true });
    if (redis.status === "ready") {
      await Promise.allSettled(
        Object.values(this.queues).map((queue) => queue.waitUntilReady().then(() => queue.close())),
      );
      await tidyQueues(redis).catch(() => {});
    }
    for (const client of [redis, listener]) client.disconnect();
  }

  private async prepare(): Promise<void> {
    const { address, redis, listener } = this.connections;
    await checkServer(redis, address);
    const memory = await redis.info("memory");
    const policy = /maxmemory_policy:(\S+)/.exec(memory)?.[1] ?? "noeviction";
    if (policy !== "noeviction" && !/maxmemory:0\s/.test(memory)) {
      throw new SpecError(
        `Redis at ${address.shown} may evict jobs and states: its maxmemory-policy is ${policy}, and must be noeviction`,
      );
    }
    if ((await redis.pubsub("CHANNELS", this.prefix)).length > 0)
      throw new SpecError(`another run is using the checkpoint ${this.checkpoint.folder}`);
    await listener.subscribe(this.prefix);
    await deleteKeys(redis, this.prefix);
    for (const file of readdirSync(this.checkpoint.folder))
      if (/^[0-9a-f]{16}-present$/.test(file)) rmSync(join(this.checkpoint.folder, file));
    replaceFile(this.token, "");
    for (
      const deadline = performance.now() + MILLISECONDS_FOR_WORKERS;
      (await workersOf(this.queues.shard, redis)) === 0;
      await sleep(100)
    ) {
      if (performance.now() <= deadline) continue;
      const elsewhere = (await this.queues.shard.getWorkers()).map(({ db }) => db);
      const advice =
        elsewhere.length > 0
          ? `There is one on database ${elsewhere[0]}: give both the same URL.`
          : "Start one with: mc worker <redis-url>";
      throw new SpecError(`no worker is connected to ${address.shown}. ${advice}`);
    }
  }

  private dispatch(kind: Work["kind"]): Dispatch {
    const dispatch = new Dispatch(this.connections, this.queues[kind], this.prefix, this.key);
    this.dispatches.push(dispatch);
    return dispatch;
  }

  /** Returns what makes the signed jobs of a dispatch. It runs the spec's functions, so call it within the task. */
  private jobMaker(
    { channel }: Dispatch,
    { interpreter, inputs, subject, options }: Prepared,
  ): (work: Work) => SignedJob {
    const { bundle, name, params } = subject as Subject;
    const digest = digestOf(interpreter.system, interpreter.memory);
    // A worker may read only what is sent, and these may be read for the first time deep in the search.
    const commonJs = Object.entries({ ...bundle.libraries, ...bundle.sources }).filter(([path]) =>
      /\.c?js$/.test(path),
    );
    for (const variable of [bundle.code, ...commonJs.map(([, text]) => text)].flatMap(variablesNamedIn))
      inputs.read(`$${variable}`);
    const sent = { bundle, name, params, readings: inputs.readings };
    const common = { version: VERSION, channel, token: this.token, subject: sent, digest, memory: options.memory };
    return (work) => signed({ ...common, work }, this.key);
  }

  private fleet(prepared: Prepared): Fleet {
    const { redis } = this.connections;
    const earlier = [...this.dispatches];
    const dispatch = this.dispatch("shard");
    const job = this.jobMaker(dispatch, prepared);
    return {
      workers: async () => Math.max(1, await dispatch.guarded(() => workersOf(this.queues.shard, redis))),
      launch: async (orders) => {
        // Workers that still host an earlier search would look busy, and the shards would be spread unevenly.
        await Promise.all(earlier.map((it) => it.close()));
        await dispatch.submit(orders.map((it) => job({ kind: "shard", orders: it })));
      },
      command: (commands) =>
        dispatch.guarded(() =>
          dispatch.post.sendTogether(
            commands.map((command, shard) => [command.hosts[shard], { kind: "command", command }]),
          ),
        ),
      dismiss: (host) => dispatch.guarded(async () => void (await dispatch.post.send(host, { kind: "dismissal" }))),
      next: () => dispatch.next() as Promise<ShardNews | null>,
      disband: () => void dispatch.close(),
    };
  }
}
