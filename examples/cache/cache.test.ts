// Run it with: npx vitest run --mode examples examples/cache
import { testConformance } from "guarded-mc";
import { test } from "vitest";
import { adapterFor } from "./adapter.ts";
import cacheAside from "./spec.ts";
import { VersionedCache } from "./versioned-cache.ts";

test("the cache does what its role in the spec does", async () => {
  const adapter = adapterFor(() => new VersionedCache());
  await testConformance(cacheAside, adapter, { seed: 1 });
});
