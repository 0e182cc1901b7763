// What a job says and how it is signed, and the queues that hold it.
import { createHmac, timingSafeEqual } from "node:crypto";
import type { Redis } from "ioredis";
import packageJson from "../../package.json" with { type: "json" };
import type { CheckOptions, Progress } from "../driver/options.ts";
import type { Subject } from "../load/load.ts";
import { SpecError } from "../model/errors.ts";
import type { SpecResult } from "../properties/results.ts";
import type { Signs } from "../properties/warnings.ts";
import type { ShardNews, ShardOrders } from "./messages.ts";

/** Shards wait for one another, so a worker may have to take several. It takes whole jobs one at a time. */
export const QUEUES = { shard: "mc-shards", whole: "mc-whole" } as const;

export type Work =
  | { readonly kind: "shard"; readonly orders: ShardOrders }
  /** A whole spec, or one claim of it. */
  | { readonly kind: "whole"; readonly options: CheckOptions; readonly claim: number | null };

export interface Assignment {
  readonly version: string;
  /** Where the coordinator listens, and the start of every key of this job. */
  readonly channel: string;
  /** A file that the coordinator has put in the checkpoint folder. */
  readonly token: string;
  readonly subject: Subject;
  /** Of the model that the coordinator built. */
  readonly digest: string;
  readonly memory: number | string | undefined;
  readonly work: Work;
}

export interface SignedJob {
  readonly text: string;
  readonly signature: string;
}

/** What a job tells its coordinator. */
export type JobNews =
  | ShardNews
  | { readonly kind: "working"; readonly progress: Progress }
  | { readonly kind: "result"; readonly result: SpecResult; readonly signs: Signs | null }
  | {
      readonly kind: "failure";
      readonly name: string;
      readonly message: string;
      readonly stacks: readonly (string | undefined)[];
    };

export const VERSION: string = packageJson.version;

export function clusterKey(): string {
  const key = process.env.MC_CLUSTER_KEY;
  if (key) return key;
  throw new SpecError(
    "workers run the code that they are sent, so set MC_CLUSTER_KEY to the same secret for mc check and for every worker",
  );
}

function signatureOf(text: string, key: string): Buffer {
  return createHmac("sha256", key).update(text).digest();
}

export function signed(assignment: Assignment, key: string): SignedJob {
  const text = JSON.stringify(assignment);
  return { text, signature: signatureOf(text, key).toString("hex") };
}

/** Null unless the job was signed with this key. Nothing of it is read before that is known. */
export function opened(job: Partial<SignedJob> | null, key: string): Assignment | null {
  if (typeof job?.text !== "string" || typeof job.signature !== "string") return null;
  const [given, expected] = [Buffer.from(job.signature, "hex"), signatureOf(job.text, key)];
  return given.length === expected.length && timingSafeEqual(given, expected) ? JSON.parse(job.text) : null;
}

// In one script, so that no job can arrive between the test and the deletion.
const TIDY = `
  for _, list in ipairs({ "wait", "active", "delayed", "failed", "paused", "prioritized" }) do
    if redis.call("EXISTS", ARGV[1] .. list) == 1 then return end
  end
  for _, key in ipairs({ "meta", "id", "events", "marker", "stalled", "stalled-check" }) do redis.call("DEL", ARGV[1] .. key) end`;

/** Removes the bookkeeping of the queues that hold no job. BullMQ makes it again when it is next needed. */
export async function tidyQueues(redis: Redis): Promise<void> {
  for (const name of Object.values(QUEUES)) await redis.eval(TIDY, 0, `bull:${name}:`);
}
