// The entry point of the thread that runs one job. BullMQ renews a job's lock from a timer, which a search on the
// worker's main thread would starve, and the job would then be taken for stalled.
import { Console } from "node:console";
import { parentPort, workerData } from "node:worker_threads";
import { guardGlobals } from "../compile/globals.ts";
import { Interpreter } from "../compile/interpreter.ts";
import { LimitReached, Memory } from "../compile/memory.ts";
import { loadXxHash } from "../compile/xxhash.ts";
import { bytesOf, type CheckOptions, defaultMemory, type Progress } from "../driver/options.ts";
import { type Prepared, runSpec } from "../driver/run-spec.ts";
import { RetryUnreduced } from "../explorer/symmetry/declaration-test.ts";
import { type LoadedSpec, reloaded } from "../load/load.ts";
import { FileError } from "../load/source-text.ts";
import { SpecError } from "../model/errors.ts";
import type { System } from "../model/system.ts";
import type { Assignment } from "./jobs.ts";
import { LevelStore } from "./level-store.ts";
import { RedisPost } from "./mailboxes.ts";
import type { ShardOrders } from "./messages.ts";
import { digestOf } from "./model-digest.ts";
import { OneClaimJudge } from "./one-claim-judge.ts";
import { RedisAddress } from "./redis.ts";
import { Shard } from "./shard.ts";

export interface JobThreadData {
  readonly assignment: Assignment;
  readonly url: string;
  readonly key: string;
  readonly worker: string;
  /** Names this try at the job. */
  readonly host: string;
  readonly attempt: number;
  /** The worker's own limit. */
  readonly memory: string | undefined;
}

const { assignment, url, key, worker, host, attempt, memory: ownMemory }: JobThreadData = workerData;
const { subject, channel, work } = assignment;
const limits = [assignment.memory, ownMemory].flatMap((size) => (size === undefined ? [] : bytesOf(size)));
const limit = limits.length > 0 ? Math.min(...limits) : defaultMemory();
const redis = await new RedisAddress(url).connect();
const post = new RedisPost(redis, channel, key, host);
globalThis.console = new Console(process.stderr);

/** Ends the job for good. The worker passes the reason on. */
function refuse(reason: string): never {
  parentPort?.postMessage(reason);
  return process.exit(1);
}

function proved(system: System): System {
  const restoreGlobals = guardGlobals();
  const digest = digestOf(system, new Memory(limit));
  restoreGlobals();
  if (digest === assignment.digest) return system;
  return refuse(
    "it built another model than the coordinator did. Does the spec depend on the machine, the time or the command line? Use a parameter.",
  );
}

async function hostShard({ definition }: LoadedSpec, orders: ShardOrders): Promise<void> {
  const interpreter = new Interpreter(proved(definition.build(subject.params)), new Memory(limit));
  const shard = new Shard(interpreter, orders, new LevelStore(orders.stem, await loadXxHash()), post);
  guardGlobals();
  await post.tell({ kind: "ready", shard: orders.shard, host, worker, attempt });
  await shard.serve();
}

async function checkWhole(loaded: LoadedSpec, options: CheckOptions, claim: number | null): Promise<void> {
  let judge = null as OneClaimJudge | null;
  const onProgress = (progress: Progress): void => {
    post.tell({ kind: "working", progress: { ...progress, detail: `on ${worker}` } }).catch(() => {});
  };
  const judgeFor = claim === null ? undefined : (prepared: Prepared) => (judge = new OneClaimJudge(prepared, claim));
  const settings = { ...options, params: subject.params, memory: limit, onProgress };
  const result = await runSpec(loaded, settings, {
    startedAt: performance.now(),
    baseline: 0,
    revise: proved,
    judgeFor,
  });
  for (const [i, { notes }] of result.claims.entries())
    if (claim === null || claim === i) notes.push(`checked as a whole job on worker ${worker}, not sharded`);
  await post.tell({ kind: "result", result, signs: judge?.signs ?? null });
}

try {
  const loaded = await reloaded(subject, { closed: true, refuse });
  await (work.kind === "shard" ? hostShard(loaded, work.orders) : checkWhole(loaded, work.options, work.claim));
} catch (thrown) {
  // Trying these again would end the same way. Anything else fails the job, and BullMQ retries it.
  if (![SpecError, FileError, LimitReached, RetryUnreduced].some((kind) => thrown instanceof kind)) throw thrown;
  const { name, message } = thrown as Error;
  const stacks = thrown instanceof SpecError ? thrown.sites.map(({ stack }) => stack) : [];
  await post.tell({
    kind: "failure",
    name,
    message: thrown instanceof LimitReached ? `${message} on worker ${worker}` : message,
    stacks,
  });
} finally {
  redis.disconnect();
}
