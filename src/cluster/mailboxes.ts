import type { ChainableCommander, Redis } from "ioredis";
import type { Letter, Post, ShardNews } from "./messages.ts";

/** A mailbox outlives its run only if the coordinator and its shard both die. */
const SECONDS_TO_LIVE = 86_400;
const WAIT_SECONDS = 0.05;
const LETTERS_AT_ONCE = 32;

// A shard that wakes up after its run has ended must not make the run's keys again.
const DELIVER = `
  if redis.call("PUBSUB", "NUMSUB", ARGV[1])[2] == 0 then return 0 end
  local length = redis.call("RPUSH", KEYS[1], ARGV[2])
  redis.call("EXPIRE", KEYS[1], ${SECONDS_TO_LIVE})
  return length`;

// A letter is JSON, or for states: a zero byte, the round's 16 characters, the parcel, and a byte for each state.
const ROUND_END = 17;

function encoded(letter: Letter): Buffer {
  if (letter.kind !== "states") return Buffer.from(JSON.stringify(letter));
  const { buffer, byteOffset, byteLength } = letter.parcel;
  return Buffer.concat([
    Buffer.from(`\0${letter.round}`),
    new Uint8Array(buffer, byteOffset, byteLength),
    letter.arrivals,
  ]);
}

function decoded(bytes: Buffer): Letter {
  if (bytes[0] !== 0) return JSON.parse(bytes.toString());
  const arrivals = bytes.subarray(bytes.length - bytes.readInt32LE(ROUND_END));
  const parcel = new Int32Array((bytes.length - ROUND_END - arrivals.length) / 4);
  bytes.copy(new Uint8Array(parcel.buffer), 0, ROUND_END);
  return { kind: "states", round: bytes.toString("latin1", 1, ROUND_END), parcel, arrivals };
}

export function mailboxKey(channel: string, host: string): string {
  return `${channel}:${host}`;
}

/** Appends a letter to a mailbox, which is a Redis list. */
export function deliver(redis: Redis | ChainableCommander, channel: string, host: string, letter: Letter): unknown {
  return redis.eval(DELIVER, 1, mailboxKey(channel, host), channel, encoded(letter));
}

export class RedisPost implements Post {
  constructor(
    private readonly redis: Redis,
    private readonly channel: string,
    readonly host: string,
  ) {}

  async send(host: string, letter: Letter): Promise<number> {
    return (await deliver(this.redis, this.channel, host, letter)) as number;
  }

  backlog(host: string): Promise<number> {
    return this.redis.llen(mailboxKey(this.channel, host));
  }

  async receive(wait: boolean): Promise<Letter[]> {
    const key = mailboxKey(this.channel, this.host);
    if (!wait) return ((await this.redis.lpopBuffer(key, LETTERS_AT_ONCE)) ?? []).map(decoded);
    const popped = await this.redis.blpopBuffer(key, WAIT_SECONDS);
    return popped ? [decoded(popped[1])] : [];
  }

  async tell(news: ShardNews): Promise<void> {
    await this.redis.publish(this.channel, JSON.stringify(news));
  }
}
