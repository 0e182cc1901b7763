// This test fails, since it finds the bug that is planted in the cache. Run it with: npx vitest run --mode examples
import { testConformance } from "guarded-mc";
import { test } from "vitest";
import { LruCache } from "./lru-cache.ts";
import lru from "./spec.ts";

test("the cache does what its spec does", async () => {
  await testConformance(
    lru,
    {
      create: () => new LruCache<number, string>(3),
      actions: {
        put: (cache, { args: [key] }) => cache.put(Number(key), "a value"),
        get: (cache, { args: [key] }) => cache.get(Number(key)),
      },
      project: (cache) => ({ order: cache.keys() }),
    },
    { seed: 1 },
  );
});
