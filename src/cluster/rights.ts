// Tests that a Redis is of a kind that a cluster can use, and that its user may do all that a run will.
import type { Redis } from "ioredis";
import { SpecError } from "../model/errors.ts";
import type { RedisAddress } from "./redis.ts";

/** What mc and BullMQ send, also from scripts. `K` stands for a key. */
const COMMANDS = `client list, client setname mc, pubsub numsub mc:rights, publish mc:rights 1, scan 0, eval 1 0,
  evalsha 1 0, del K, exists K, expire K 1, pexpire K 1, type K, get K, set K 1, incr K, llen K, lpop K, blpop K 1,
  lpush K 1, rpush K 1, lrem K 1 1, lrange K 0 1, lpos K 1, rpoplpush K K, hget K 1, hmget K 1, hgetall K, hset K 1 1,
  hmset K 1 1, hdel K 1, hincrby K 1 1, sadd K 1, srem K 1, smembers K, zadd K 1 1, zrem K 1, zscore K 1, zrange K 0 1,
  zrangebyscore K 0 1, zpopmin K, bzpopmin K 1, xadd K * 1 1, xtrim K maxlen 1`.split(/,\s+/);
const KEYS = ["mc:rights", "bull:mc-shards:rights", "bull:mc-whole:rights"];

/** A right that is found missing only in the middle of a run can leave it waiting for ever. */
export async function checkServer(redis: Redis, address: RedisAddress): Promise<void> {
  try {
    if ((await redis.info("cluster")).includes("cluster_enabled:1")) throw new Error("it is in cluster mode");
    // Redis tests a command's rights as it joins a transaction, so none of these has to run.
    await redis.call("multi");
    const tries = COMMANDS.flatMap((command) =>
      (command.includes("K") ? KEYS : [""]).map((key) => {
        const [name, ...words] = command.replaceAll("K", key).split(" ");
        return redis.call(name, words).catch((thrown: Error) => {
          if (thrown.message.startsWith("NOPERM")) throw new Error(`${thrown.message} (${name} ${words[0]})`);
        });
      }),
    );
    await Promise.all([...tries, redis.call("discard")]);
  } catch (thrown) {
    throw new SpecError(address.explain(thrown));
  }
}
