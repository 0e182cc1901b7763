// Connects to Redis, and puts its refusals into words.
import type { Redis } from "ioredis";
import { SpecError } from "../model/errors.ts";

/** Waiting longer suits a slow network, and delays the news of a wrong address. */
const CONNECT_MILLISECONDS = 4000;
const RIGHTS = "~mc:* ~bull:mc-* &mc:* +@read +@write +@scripting +@pubsub +@transaction +@connection +info";

export type BullMq = typeof import("bullmq");

/** BullMQ and its Redis client are optional, so a missing one gets advice. */
export async function optional<T>(loading: Promise<T>): Promise<T> {
  try {
    return await loading;
  } catch (thrown) {
    if (!/MODULE_NOT_FOUND/.test((thrown as NodeJS.ErrnoException).code ?? "")) throw thrown;
    throw new SpecError(
      "a cluster needs BullMQ and ioredis, which are optional. Install them beside guarded-mc: npm install bullmq ioredis",
    );
  }
}

/** A Redis URL. Only `connect` sees its password. */
export class RedisAddress {
  /** Safe to print. */
  readonly shown: string;
  readonly url: string;
  private readonly secrets: readonly string[];

  constructor(url: string) {
    const parsed = URL.canParse(url) ? new URL(url) : null;
    // What was given is not quoted, since a password may be anywhere in it.
    if (
      !parsed ||
      !["redis:", "rediss:"].includes(parsed.protocol) ||
      !parsed.hostname ||
      !/^(\/\d*)?$/.test(parsed.pathname) ||
      parsed.hash
    ) {
      throw new SpecError(
        "the address of Redis must look like redis://host:6379 or rediss://user:password@host:6380, with special characters %-escaped",
      );
    }
    // The client gets the address as it was understood here. It would take "REDISS:" for one without TLS.
    this.url = parsed.href;
    this.shown = `${parsed.protocol}//${parsed.host}${parsed.pathname}`;
    this.secrets = [parsed.password, parsed.searchParams.get("password") ?? ""].filter(Boolean);
  }

  /** What went wrong, in words that hold no password. */
  explain(thrown: unknown, otherwise = "cannot reach"): string {
    const { message, code } = thrown as NodeJS.ErrnoException;
    if (/^(WRONGPASS|NOAUTH)|invalid password/i.test(message))
      return `Redis at ${this.shown} refused the password, or needs one`;
    if (/cluster mode|^(MOVED|CROSSSLOT|CLUSTERDOWN)/.test(message))
      return `Redis at ${this.shown} is a Redis Cluster, which mc cannot use. Give it a single server.`;
    if (/^NOPERM|ACL failure|user executing the script/.test(message))
      return `the user of Redis at ${this.shown} lacks a right: ${message}. It needs: ${RIGHTS}`;
    return `${otherwise} Redis at ${this.shown}: ${this.secrets.reduce((text, secret) => text.replaceAll(secret, "…"), message || String(code))}`;
  }

  /** Fails within seconds. Only a `lasting` connection comes back by itself after it is lost. */
  async connect(lasting = false): Promise<Redis> {
    const ioredis = await optional(import("ioredis"));
    if (!ioredis.Redis) throw new SpecError("a cluster needs ioredis 5.2.5 or later. Run: npm install ioredis@latest");
    let connected = false;
    const client = new ioredis.Redis(this.url, {
      lazyConnect: true,
      connectTimeout: CONNECT_MILLISECONDS,
      keepAlive: 10_000,
      maxRetriesPerRequest: lasting ? null : 0,
      retryStrategy: () => (lasting && connected ? 500 : null),
    });
    let cause: unknown;
    client.on("error", (error) => {
      cause ??= error;
    });
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Error("it does not answer")), CONNECT_MILLISECONDS);
    });
    try {
      await Promise.race([client.connect().then(() => client.ping()), silence]);
      // The client goes on in database 0 if it cannot select the one that was asked for.
      if (cause) throw cause;
    } catch (thrown) {
      client.disconnect();
      throw new SpecError(this.explain(cause ?? thrown));
    } finally {
      clearTimeout(timer);
    }
    connected = true;
    return client;
  }
}

/** Whether a coordinator still listens on a channel. Redis knows from its connection, so no heartbeat is needed. */
export async function isListening(redis: Redis, channel: string): Promise<boolean> {
  const [, listeners] = (await redis.pubsub("NUMSUB", channel)) as [string, number];
  return listeners > 0;
}
