import { configureGlobal, installGlobalPlugin, readConfigureGlobal, resetConfigureGlobal } from "fast-check";
import { array, bool, int, model, range, spec, testConformance } from "guarded-mc";
import { describe, expect, onTestFinished, test } from "vitest";
import { always } from "../support/specs.ts";
import { SlowStore, Store } from "./lease-store.ts";

/** A combination lock: only `up`, `top` times in a row, reaches the top. It has 2 * top + 1 transitions. */
const ladder = spec("ladder", { top: 12 }, ({ top }) => {
  const m = model({ x: int(0, top) });
  m.action(
    "up",
    (s) => s.x < top,
    (s, next) => void (next.x = s.x + 1),
  );
  m.action("reset", always, (_, next) => void (next.x = 0));
  m.fault("power", "outage", always, (_, next) => void (next.x = 0));
  return m;
});

const climber = (actions = {}) => ({
  create: () => ({ x: 0 }),
  actions: { up: (it) => it.x++, reset: (it) => (it.x = 0), ...actions },
  project: (it) => it,
});
const stuckAt = (top) => climber({ reset: (it) => (it.x = it.x === top ? top : 0) });

describe("covering", () => {
  test("every transition is taken, and a fault without a function is listed", async () => {
    const { coverage, untested, races } = await testConformance(ladder, climber(), { seed: 1, runs: 10 });
    expect(coverage).toEqual({ covered: 25, total: 25, share: 1, exact: true });
    expect([untested, races]).toEqual([["outage"], null]);
  });

  test("a transition that lies deeper than the usual run is reached", async () => {
    const error = await testConformance(ladder, stuckAt(70), { seed: 1, params: { top: 70 } }).catch((it) => it);
    expect(error.message).toContain("at step 71, reset");
  });

  test("limits that are given are kept, and the share shows what they cost", async () => {
    const { runs, coverage } = await testConformance(ladder, stuckAt(12), { seed: 1, runs: 20, steps: 5 });
    expect([runs, coverage]).toEqual([20, { covered: 10, total: 25, share: 0.4, exact: true }]);
  });

  test("outcomes that the implementation never chooses count as not covered", async () => {
    const coin = spec("coin", () => {
      const m = model({ heads: bool });
      m.action("toss", always, (_, next, choose) => void (next.heads = choose([false, true])));
      return m;
    });
    const adapter = { create() {}, actions: { toss() {} }, project: () => ({ heads: false }), freeToChoose: ["toss"] };
    expect((await testConformance(coin, adapter, { seed: 1, steps: 3 })).coverage).toMatchObject({
      covered: 1,
      total: 4,
    });
  });

  test("a spec with too many states to list is steered, and its share is not called exact", async () => {
    const lamps = spec("lamps", () => {
      const m = model({ on: array(30, bool) });
      m.init((first, choose) => range(30).forEach((i) => void (first.on[i] = choose([false, true]))));
      m.action("flip", always, (s, next) => void (next.on[0] = !s.on[0]));
      return m;
    });
    const adapter = {
      create: ({ on }) => [...on],
      actions: { flip: (on) => (on[0] = !on[0]) },
      project: (on) => ({ on }),
    };
    const { coverage } = await testConformance(lamps, adapter, { seed: 1, runs: 5, steps: 2 });
    expect(coverage).toMatchObject({ covered: 10, exact: false });
  });
});

describe("races", () => {
  const seats = spec("seats", () => {
    const m = model({ sold: int(0, 3) });
    m.action(
      "sell",
      (s) => s.sold < 3,
      (s, next) => void (next.sold = s.sold + 1),
    );
    return m;
  });
  const office = (sell) => ({ create: () => ({ sold: 0 }), actions: { sell }, project: (it) => it });

  test("a lost update is found, with the shortest race", async () => {
    const careless = office(async (it) => (it.sold = (await it.sold) + 1));
    await testConformance(seats, careless, { seed: 1 });
    await expect(testConformance(seats, careless, { seed: 1, races: 3 })).rejects.toThrow(
      "after step 0, when sell and sell are started at once:\n  sold is 1, but the spec has 2",
    );
  });

  test("only a step that has lost the race may throw", async () => {
    const refusing = office((it) => (it.sold < 3 ? it.sold++ : expect.unreachable()));
    expect((await testConformance(seats, refusing, { seed: 1, races: 3 })).races.share).toBe(1);
    const nervous = office((it, { racing }) => (it.sold++, racing && expect.unreachable("busy")));
    await expect(testConformance(seats, nervous, { seed: 1, races: 2 })).rejects.toThrow(/it threw.*busy/);
  });

  test("an order other than the one in which they were started is right", async () => {
    const late = climber({ up: async (it) => (await null, it.x++) });
    await testConformance(ladder, late, { seed: 1, runs: 10, races: 2, params: { top: 1 } });
  });

  test("a store that checks a token, awaits and then writes is caught", async () => {
    const fenced = spec("fenced", () => {
      const m = model({ highest: int(0, 3) });
      for (const token of [1, 2, 3])
        m.action(`write(${token})`, always, (s, next) => void (next.highest = Math.max(s.highest, token)));
      return m;
    });
    const adapterFor = (Kind) => ({
      create: () => new Kind(),
      actions: { write: (store, { args: [token] }) => store.write(token) },
      project: ({ lastWrite }) => ({ highest: lastWrite }),
    });
    const options = { seed: 1, races: 2, steps: 6 };
    await testConformance(fenced, adapterFor(Store), options);
    await expect(testConformance(fenced, adapterFor(SlowStore), options)).rejects.toThrow("are started at once");
  });
});

test("a project's settings of fast-check do not reach the runs, and stay as they were", async () => {
  const calls = [];
  const theirs = { interruptAfterTimeLimit: 0, endOnFailure: true, asyncBeforeEach: () => calls.push("hook") };
  configureGlobal(theirs);
  installGlobalPlugin(() => (calls.push("plugin"), {}));
  onTestFinished(resetConfigureGlobal);
  await expect(testConformance(ladder, stuckAt(12), { seed: 1 })).rejects.toThrow("at step 13, reset");
  expect([calls, readConfigureGlobal()]).toEqual([[], theirs]);
});
