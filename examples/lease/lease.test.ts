import { type ConformanceOptions, check, testConformance } from "guarded-mc";
import { expect, test } from "vitest";
import { stepOf } from "../stepper.ts";
import { type Disk, type Entry, FencedStore, LockService } from "./lease.ts";
import lease from "./spec.ts";

function memoryDisk(): Disk {
  let stored: Entry = { token: 0, data: "" };
  return {
    read: async () => stored,
    write: async (entry) => {
      stored = entry;
    },
  };
}

const conformance = (Store: typeof FencedStore, options?: ConformanceOptions) =>
  testConformance(
    lease,
    {
      create() {
        const disk = memoryDisk();
        return { disk, store: new Store(disk), lock: new LockService(), tokens: [] as number[] };
      },
      actions: {
        async client({ lock, store, tokens }, step) {
          const c = Number(step.args[0]);
          const { step: label, returned } = stepOf(step);
          if (label === "acquire") tokens[c] = lock.acquire(c) ?? tokens[c];
          if (label === "check") expect(lock.holder === c).toBe(returned);
          if (label === "write") await store.write({ token: tokens[c], data: `from ${c}` });
          if (label === "release") lock.release(c);
        },
        expire: ({ lock }, { args: [c] }) => lock.release(Number(c)),
        // A pause is only the absence of calls.
        pause() {},
        resume() {},
      },
      canRace: (steps) => steps.every(({ action }) => action.startsWith("client")),
      project: async ({ lock, disk }) => ({
        holder: lock.holder,
        issued: lock.issued,
        written: (await disk.read()).token,
      }),
    },
    { seed: 1, params: { leases: 2 }, ...options },
  );

test("the lease needs fencing", async () => {
  expect((await check(lease)).status).toBe("passed");
  const { claims } = await check(lease, { params: { fencing: false } });
  expect(claims[1].checks.find(({ status }) => status === "violated")?.name).toBe("no stale write");
});

test("the lock and the store do what the spec does", async () => {
  const { coverage } = await conformance(FencedStore, { races: 2 });
  expect(coverage.share).toBe(1);
});

test("a store that ignores the token is caught", async () => {
  class Unfenced extends FencedStore {
    override write = (entry: Entry) => this.disk.write(entry).then(() => true);
  }
  await expect(conformance(Unfenced)).rejects.toThrow(/written/);
});

test("a store that checks, awaits and then writes is caught only by racing its calls", async () => {
  class Unqueued extends FencedStore {
    override write = (entry: Entry) => this.writeIfCurrent(entry);
  }
  await conformance(Unqueued);
  await expect(conformance(Unqueued, { races: 2 })).rejects.toThrow(/written/);
});
