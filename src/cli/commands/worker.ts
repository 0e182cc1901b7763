// `mc worker`: takes part in the searches of a cluster.
import { once } from "node:events";
import { clusterKey } from "../../cluster/jobs.ts";
import { optional, RedisAddress } from "../../cluster/redis.ts";
import { checkServer } from "../../cluster/rights.ts";
import { ClusterWorker } from "../../cluster/worker.ts";
import { checkOptions, flagName } from "../../driver/options.ts";

/** It runs until it is interrupted, and outlasts restarts of Redis. */
export async function workerCommand(url: string, { memory }: { memory?: string }): Promise<number> {
  checkOptions({ memory }, flagName);
  const address = new RedisAddress(url);
  const key = clusterKey();
  const bullmq = await optional(import("bullmq"));
  const redis = await address.connect(true);
  await checkServer(redis, address);
  const worker = new ClusterWorker(bullmq, address, redis, key, memory);
  await worker.start();
  await Promise.race([once(process, "SIGINT"), once(process, "SIGTERM")]);
  await worker.stop();
  return 0;
}
