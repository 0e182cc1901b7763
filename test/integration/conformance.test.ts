import { testConformance } from "guarded-mc";
import { expect, test } from "vitest";
import lease from "../cases/lease.ts";
import { adapterFor, SlowStore, Store, UnfencedStore } from "../runs/lease-store.ts";

test.each(Array.from({ length: 40 }, (_, seed) => seed))("a store without fencing fails with seed %i", async (seed) => {
  await expect(testConformance(lease, adapterFor(UnfencedStore), { seed })).rejects.toThrow(/departs .* write\(\d\)/);
});

test("a store with fencing passes every transition and every race", async () => {
  const { coverage, races } = await testConformance(lease, adapterFor(Store), { seed: 1, races: 2 });
  expect([coverage, races]).toMatchObject([
    { share: 1, exact: true },
    { share: 1, exact: true },
  ]);
});

test("a store that checks, awaits and then writes fails only in a race", async () => {
  await testConformance(lease, adapterFor(SlowStore), { seed: 1 });
  for (const seed of [1, 2, 3]) {
    await expect(testConformance(lease, adapterFor(SlowStore), { seed, races: 2 })).rejects.toThrow(
      /write\(\d\) and write\(\d\) are started at once/,
    );
  }
});
