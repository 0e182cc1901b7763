// Checks of shipped specs that take too long for `npm test`.
import { check } from "guarded-mc";
import { describe, expect, test } from "vitest";
import * as flaws from "../../specs/byzantine-agreement/flaws.ts";
import recursion from "../../specs/byzantine-agreement/recursive.ts";
import { actionsOf, shipped, statesOf, traceOf, violatedIn } from "../protocols/verdicts.ts";

// The counts are SPIN's, on the models in bench/peers.
test.each([
  ["specs/two-phase-commit.ts", 10_340_352, { n: 9 }],
  ["specs/filter-lock.ts", 5_748_420, { n: 5, liveness: false }],
  ["bench/models/relay.ts", 3_308_208, {}],
])("%s has %i states on two threads", async (file, states, params) => {
  const result = await check({ file }, { params, engine: "explicit", symmetry: false, threads: 2 });
  expect(result).toMatchObject({ status: "passed", claims: [{ states }] });
});

describe("Byzantine agreement", () => {
  test("two Byzantine processes break safety", async () => {
    const result = await check(flaws.twoByzantine, { engine: "explicit" });
    expect([result.status, statesOf(result)[1]]).toEqual(["passed", 2_544_976]);
    expect(violatedIn(result.claims[1])).toEqual(["Validity", "Agreement"]);
  });

  test("SMR does not converge if MRO5 is weakly fair", async () => {
    const { result, violated } = await shipped(flaws.livelockInRecovery);
    expect(violated).toEqual(["convergence", "Progress"]);
    const trace = traceOf(result, "convergence");
    expect(actionsOf(trace, trace.loop)).toContainEqual(expect.stringMatching(/^MRO6/));
  });

  test("the recursion with one level has SMR's states and verdicts", async () => {
    const { result, violated } = await shipped(recursion);
    expect([statesOf(result), violated]).toEqual([[1_824, 201_952, 1_132_462_080], []]);
    expect(result.claims[2].recoveryRounds).toBe(2);
  });

  // OM(m) withstands k traitors only among more than 2k + m processes.
  test("two levels among four processes do not withstand one traitor", async () => {
    const result = await check(recursion, { params: { t: 2, traitors: 1, transient: false }, engine: "explicit" });
    expect(result.claims.map(violatedIn)).toEqual([[], ["Validity"]]);
  });
});
