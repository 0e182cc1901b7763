// Carries letters between shards, and news to the coordinator, through lists in Redis.
import type { ChainableCommander, Redis } from "ioredis";
import type { JobNews } from "./jobs.ts";
import type { Letter, Post } from "./messages.ts";
import { Seals } from "./seals.ts";

/** A mailbox outlives its run only if the coordinator and its shard both die. */
const SECONDS_TO_LIVE = 86_400;
/** A longer wait asks Redis less often, and delays the checks of memory and the news of progress. */
const WAIT_SECONDS = 0.05;
/** More saves round trips, and holds more batches in memory. */
const LETTERS_AT_ONCE = 32;
const COORDINATOR = "coordinator";

// A shard that wakes up after its run has ended must not make the run's keys again.
const DELIVER = `
  if redis.call("PUBSUB", "NUMSUB", ARGV[1])[2] == 0 then return 0 end
  local length = redis.call("RPUSH", KEYS[1], ARGV[2])
  redis.call("EXPIRE", KEYS[1], ${SECONDS_TO_LIVE})
  return length`;

// A letter is JSON, or for states: a zero byte, the round's 16 characters, the parcel, and a byte for each state.
const ROUND_END = 17;

function encoded(letter: Letter): Uint8Array[] {
  if (letter.kind !== "states") return [Buffer.from(JSON.stringify(letter))];
  const { buffer, byteOffset, byteLength } = letter.parcel;
  return [Buffer.from(`\0${letter.round}`), new Uint8Array(buffer, byteOffset, byteLength), letter.arrivals];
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

/** One party's use of the mailboxes of a channel. All that it sends is signed, and it drops all that is not. */
export class RedisPost implements Post {
  private readonly seals: Seals;

  constructor(
    private readonly redis: Redis,
    private readonly channel: string,
    key: string,
    readonly host = COORDINATOR,
  ) {
    this.seals = new Seals(key);
  }

  async send(host: string, letter: Letter): Promise<number> {
    return (await this.append(this.redis, host, encoded(letter))) as number;
  }

  /** Delivers every letter before anyone can act on one. */
  async sendTogether(letters: readonly (readonly [host: string, letter: Letter])[]): Promise<void> {
    const together = this.redis.multi();
    for (const [host, letter] of letters) this.append(together, host, encoded(letter));
    for (const [error] of (await together.exec()) ?? []) if (error) throw error;
  }

  backlog(host: string): Promise<number> {
    return this.redis.llen(mailboxKey(this.channel, host));
  }

  async receive(wait: boolean): Promise<Letter[]> {
    if (!wait) return (await this.take()).map(decoded);
    const popped = await this.redis.blpopBuffer(mailboxKey(this.channel, this.host), WAIT_SECONDS);
    return this.opened(popped ? [popped[1]] : []).map(decoded);
  }

  /** The channel only wakes the coordinator: Redis cuts off a subscriber that is sent more than 32 MB. */
  async tell(news: JobNews): Promise<void> {
    const body = [Buffer.from(JSON.stringify(news))];
    await Promise.all([this.append(this.redis, COORDINATOR, body), this.redis.publish(this.channel, "")]);
  }

  /** All that the coordinator has been told since it last asked. */
  async news(): Promise<JobNews[]> {
    return (await this.take(await this.backlog(this.host))).map((body) => JSON.parse(body.toString()));
  }

  private append(redis: Redis | ChainableCommander, host: string, body: Uint8Array[]): unknown {
    const mailbox = mailboxKey(this.channel, host);
    return redis.eval(DELIVER, 1, mailbox, this.channel, this.seals.seal(mailbox, ...body));
  }

  private async take(count = LETTERS_AT_ONCE): Promise<Buffer[]> {
    if (count === 0) return [];
    return this.opened((await this.redis.lpopBuffer(mailboxKey(this.channel, this.host), count)) ?? []);
  }

  private opened(messages: readonly Buffer[]): Buffer[] {
    return messages.flatMap((message) => this.seals.open(mailboxKey(this.channel, this.host), message) ?? []);
  }
}
