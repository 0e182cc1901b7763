// The specs in traps/ once got a wrong result. Each must get the right one.
import { check } from "guarded-mc";
import { describe, expect, test } from "vitest";
import { mcJson } from "../support/command.ts";
import { ENGINES } from "../support/specs.ts";
import { outcomeOf, trap, withTuning } from "./outcomes.ts";

const run = async (name, options = {}) => outcomeOf(await check({ file: trap(name) }, { threads: 1, ...options }));

describe.each(ENGINES)("on the %s engine", (engine) => {
  test.each([
    ["asymmetric-invariant", {}, { violatedIn: 4 }],
    ["deep-equal-array", { n: 3 }, { violatedIn: 2 }],
    ["deep-equal-record", { n: 3 }, { violatedIn: 2 }],
    ["identity-unique", {}, { violatedIn: 2 }],
    ["structured-clone", {}, { violatedIn: 2 }],
    ["memoised-helper", {}, { status: "passed", states: 2 ** 6, warnings: [] }],
    ["kept-in-handler", {}, { status: "passed", states: 4 ** 2, warnings: [] }],
    ["dropped-in-switch", {}, { error: expect.stringContaining("drops the result of next.holders.add(…)") }],
    ["handler-returns-state", {}, { error: expect.stringContaining("receive returns a new state") }],
    ["init-as-statement", {}, { error: expect.stringContaining("init takes (first, choose)") }],
    ["stale-comes-back", {}, { error: expect.stringContaining("stale must stay true") }],
    ["stalled-timer", { keepsReceive: true }, { status: "failed" }],
    ["stalled-timer", { keepsReceive: false }, { status: "failed" }],
  ])("%s %j", async (name, params, expected) => {
    expect(await run(name, { params, engine })).toMatchObject(expected);
  });
});

test.each(["deep-equal-array", "deep-equal-record"])("%s is violated when it is not learned", async (name) => {
  const tuning = { firstRecordings: 0, runsOnViews: 0, firstReview: 1 };
  expect(await withTuning(tuning, () => run(name, { params: { n: 7 } }))).toMatchObject({ violatedIn: 6 });
});

test.each([2, 4, 5, 20])("identity-lists holds with a warning, with a capacity of %i", async (cap) => {
  expect(await run("identity-lists", { params: { cap } })).toMatchObject({
    status: "passed",
    warnings: [expect.stringMatching(/by identity.*equal\(a, b\).*identity-lists\.ts:\d+/)],
  });
});

test("set-inside-value has one state", async () => {
  expect(await run("set-inside-value")).toMatchObject({ status: "passed", states: 1 });
});

test("doubling gets a warning, which --strict makes an error", async () => {
  expect(await run("doubling")).toMatchObject({ status: "passed", warnings: [expect.stringContaining("2^53")] });
  expect(await run("doubling", { strict: true })).toMatchObject({ status: "error" });
});

test("bad-first-state is violated before its initial states are listed", async () => {
  expect(await run("bad-first-state")).toMatchObject({ violatedIn: 0 });
});

test("a simulation of many-starts draws its initial states", async () => {
  const { code, specs } = await mcJson(["simulate", trap("many-starts"), "--seed", "1"]);
  expect([code, specs[0].status]).toEqual([1, "failed"]);
});
