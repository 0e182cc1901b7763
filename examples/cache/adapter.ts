// Ties a real cache to the role `cache` of the spec. The spec plays the database, the app and the network.
import { deepStrictEqual } from "node:assert";
import type { Adapter, Spec } from "guarded-mc";
import type cacheAside from "./spec.ts";
import type { VersionedCache } from "./versioned-cache.ts";

type State = typeof cacheAside extends Spec<infer S, unknown> ? S : never;
type Cache = VersionedCache<string, string>;
type Request = { type: "get" } | { type: "fill" | "invalidate"; version: number };

const KEY = "user:1";

export function adapterFor(create: () => Cache): Adapter<State, { cache: Cache; others: State["local"] }> {
  return {
    create: (initial) => ({ cache: create(), others: initial.local }),
    actions: {
      update: (world, { after }) => Object.assign(world, { others: after.local }),
      read: (world, { after }) => Object.assign(world, { others: after.local }),
      // The step's first event is the receipt, and the second is the reply, if there is one.
      receive(world, { after, events: [receipt, reply] }) {
        world.others = after.local;
        if (receipt.toName !== "cache") return;
        const { cache } = world;
        const request = receipt.message as Request;
        if (request.type === "get") {
          const entry = cache.get(KEY);
          deepStrictEqual(entry ? { type: "hit", version: entry.version } : { type: "miss" }, reply.message);
        } else if (request.type === "fill") cache.fill(KEY, { value: "a row", version: request.version });
        else cache.invalidate(KEY, request.version);
      },
    },
    project: ({ cache, others }) => ({
      local: { ...others, cache: { cached: cache.get(KEY)?.version ?? null, floor: cache.floor(KEY) } },
    }),
  };
}
