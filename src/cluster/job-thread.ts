// The entry point of the thread that runs one job. BullMQ renews a job's lock from a timer, which a search on the
// worker's main thread would starve, and the job would then be taken for stalled.
import { Console } from "node:console";
import { workerData } from "node:worker_threads";
import { Interpreter } from "../compile/interpreter.ts";
import { LimitReached, Memory } from "../compile/memory.ts";
import { guardGlobals } from "../compile/user-code.ts";
import { bytesOf, type CheckOptions, defaultMemory, type Progress } from "../driver/options.ts";
import { type Prepared, runSpec } from "../driver/run-spec.ts";
import { loadXxHash } from "../explorer/storage/fingerprints.ts";
import { RetryUnreduced } from "../explorer/symmetry/declaration-test.ts";
import { rebuilt, reloaded } from "../load/load.ts";
import { FileError } from "../load/source-text.ts";
import { SpecError } from "../model/errors.ts";
import type { Assignment, JobNews } from "./jobs.ts";
import { LevelStore } from "./level-store.ts";
import { RedisPost } from "./mailboxes.ts";
import type { ShardOrders } from "./messages.ts";
import { OneClaimJudge } from "./one-claim-judge.ts";
import { RedisAddress } from "./redis.ts";
import { Shard } from "./shard.ts";

export interface JobThreadData {
  readonly assignment: Assignment;
  readonly url: string;
  readonly worker: string;
  /** Names this try at the job. */
  readonly host: string;
  readonly attempt: number;
  /** The worker's own limit. */
  readonly memory: string | undefined;
}

const { assignment, url, worker, host, attempt, memory: ownMemory }: JobThreadData = workerData;
const { subject, channel, work } = assignment;
const limits = [assignment.memory, ownMemory].flatMap((size) => (size === undefined ? [] : bytesOf(size)));
const limit = limits.length > 0 ? Math.min(...limits) : defaultMemory();
const redis = await new RedisAddress(url).connect();
const publish = (news: JobNews): Promise<number> => redis.publish(channel, JSON.stringify(news));
for (const [name, text] of Object.entries(subject.bundle.environment)) {
  if (text === null) delete process.env[name];
  else process.env[name] = text;
}
globalThis.console = new Console(process.stderr);

async function hostShard(orders: ShardOrders): Promise<void> {
  const interpreter = new Interpreter(await rebuilt(subject, orders.outline), new Memory(limit));
  const post = new RedisPost(redis, channel, host);
  const shard = new Shard(interpreter, orders, new LevelStore(orders.stem, await loadXxHash()), post);
  guardGlobals();
  await post.tell({ kind: "ready", shard: orders.shard, host, worker, attempt });
  await shard.serve();
}

async function checkWhole(options: CheckOptions, claim: number | null): Promise<void> {
  let judge = null as OneClaimJudge | null;
  const onProgress = (progress: Progress): void => {
    publish({ kind: "working", progress: { ...progress, detail: `on ${worker}` } }).catch(() => {});
  };
  const judgeFor = claim === null ? undefined : (prepared: Prepared) => (judge = new OneClaimJudge(prepared, claim));
  const settings = { ...options, params: subject.params, memory: limit, onProgress };
  const result = await runSpec(await reloaded(subject), settings, {
    startedAt: performance.now(),
    baseline: 0,
    judgeFor,
  });
  for (const [i, { notes }] of result.claims.entries())
    if (claim === null || claim === i) notes.push(`checked as a whole job on worker ${worker}, not sharded`);
  await publish({ kind: "result", result, signs: judge?.signs ?? null });
}

try {
  await (work.kind === "shard" ? hostShard(work.orders) : checkWhole(work.options, work.claim));
} catch (thrown) {
  // Trying these again would end the same way. Anything else fails the job, and BullMQ retries it.
  if (![SpecError, FileError, LimitReached, RetryUnreduced].some((kind) => thrown instanceof kind)) throw thrown;
  const { name, message } = thrown as Error;
  const stacks = thrown instanceof SpecError ? thrown.sites.map(({ stack }) => stack) : [];
  await publish({
    kind: "failure",
    name,
    message: thrown instanceof LimitReached ? `${message} on worker ${worker}` : message,
    stacks,
  });
} finally {
  redis.disconnect();
}
