import { check, spec } from "guarded-mc";
import { describe, expect, test } from "vitest";
import * as flaws from "../../specs/byzantine-agreement/flaws.ts";
import mr from "../../specs/byzantine-agreement/mr.ts";
import { composite, nonmasking } from "../../specs/byzantine-agreement/parent.ts";
import r from "../../specs/byzantine-agreement/r.ts";
import { peerLink, refinedR, refinedSMR, withPeerLinkFault } from "../../specs/byzantine-agreement/read-or-write.ts";
import * as refinedFlaws from "../../specs/byzantine-agreement/read-or-write-flaws.ts";
import recursion from "../../specs/byzantine-agreement/recursive.ts";
import smr from "../../specs/byzantine-agreement/smr.ts";
import { actionsOf, shipped, statesOf, traceOf, violatedIn } from "../protocols/verdicts.ts";

const stops = ({ steps, loop }) => loop === steps.length - 1;

// The state counts of sections 3 to 5 are those of independent models in other checkers.
describe("sections 3 to 5", () => {
  test("a Byzantine general breaks R's Agreement", async () => {
    expect((await shipped(r)).violated).toEqual(["Agreement"]);
  });

  test("MR masks one Byzantine process", async () => {
    const { result, violated } = await shipped(mr);
    expect([statesOf(result), violated]).toEqual([[1_824, 201_952], []]);
  });

  test("SMR masks it too, and stabilizes within two new rounds", async () => {
    const { result, violated } = await shipped(smr);
    expect([statesOf(result), violated]).toEqual([[1_824, 201_952, 1_132_462_080], []]);
    expect(result.claims[2].recoveryRounds).toBe(2);
  });

  test("under weak fairness a Byzantine non-general stalls MR by lying for ever", async () => {
    const { result, violated } = await shipped(flaws.livelock);
    expect(violated).toEqual(["Progress"]);
    const trace = traceOf(result, "Progress");
    expect(actionsOf(trace, trace.loop)).toContainEqual(expect.stringMatching(/^MRO6/));
  });

  test("without MRO4, MR is fail-safe and not masking", async () => {
    const { result } = await shipped(flaws.detectorOnly);
    expect(statesOf(result)).toEqual([1_824, 158_728, 158_728]);
    expect(result.claims.map(violatedIn)).toEqual([[], [], ["deadlock freedom", "Progress"]]);
  });

  test("with two non-generals Validity fails in 10 steps", async () => {
    const { result, violated } = await shipped(flaws.threeProcesses);
    expect([statesOf(result)[1], violated]).toEqual([2_648, ["Validity"]]);
    expect(actionsOf(traceOf(result, "Validity"))).toHaveLength(10);
  });

  test("after transient faults MR can deadlock", async () => {
    const { result, violated } = await shipped(flaws.noStabilizer);
    expect([statesOf(result)[1], violated]).toEqual([1_132_462_080, ["convergence"]]);
    expect(stops(traceOf(result, "convergence"))).toBe(true);
  });
});

describe("section 6", () => {
  test("two levels do their job without faults", async () => {
    const result = await check(recursion, { params: { t: 2, traitors: 0, transient: false } });
    expect(result.status).toBe("passed");
  });

  test.each([0, 3])("t = %i is refused among three non-generals", async (t) => {
    expect((await check(recursion, { params: { t } })).error.message).toContain("needs 1 ≤ t < n");
  });
});

describe("section 7", () => {
  async function stabilizingKs(program, params) {
    const found = [];
    for (const K of [2, 3, 4, 5]) {
      const { status, claims } = await check(program, { params: { ...params, K }, keepGoing: true });
      expect(claims.flatMap(violatedIn)).toEqual(status === "passed" ? [] : ["convergence"]);
      if (status === "passed") found.push(K);
    }
    return found;
  }

  test("R and SMR stabilize from K = 4 on, as the paper claims", async () => {
    expect(await stabilizingKs(refinedR, { n: 1 })).toEqual([4, 5]);
    expect(await stabilizingKs(refinedSMR, {})).toEqual([4, 5]);
    // For each non-general: d, sn, its copies of d.g and sn.g, and the general's copy of sn.
    expect(statesOf((await shipped(refinedR)).result)[1]).toBe(2 * 4 * (3 * 4 * 2 * 4 * 4) ** 2);
  });

  test("the other corrector takes K = 5", async () => {
    expect(await stabilizingKs(refinedR, { n: 1, resync: "behind" })).toEqual([5]);
  });

  test.each([
    [refinedFlaws.smallK, false],
    [refinedFlaws.behind, false],
    [refinedFlaws.ahead, true],
    [refinedFlaws.noRealign, true],
  ])("$name does not converge", async (flaw, deadlocks) => {
    const { result, violated } = await shipped(flaw);
    expect(violated).toEqual(["convergence"]);
    expect(stops(traceOf(result, "convergence"))).toBe(deadlocks);
  });

  test("reading sn.g apart from d.g outputs the last round's decision", async () => {
    const { result } = await shipped(refinedFlaws.apart);
    expect(actionsOf(traceOf(result, "Validity"))).toEqual(["RG1", "read(0,sn.g)", "RO1(0)", "RO2(0)"]);
  });

  test("with two non-generals, K = 2 does not recover from a fault on one link and K = 3 does", async () => {
    const run = (K) => check(refinedSMR, { params: { n: 2, t: 0, K, faults: "link" } });
    expect((await run(2)).claims.map(violatedIn)).toEqual([[], ["convergence"]]);
    expect((await run(3)).status).toBe("passed");
  });

  test("two non-generals recover from a fault on the link between them", async () => {
    expect((await shipped(peerLink)).violated).toEqual([]);
  });

  test.each([
    ["read", "deadlock freedom"],
    ["resync", "convergence"],
  ])("that spec notices the loss of each %s between non-generals", async (family, failing) => {
    const cut = spec("cut", () => {
      const m = withPeerLinkFault(4);
      m.restrict(
        ({ name }) => [`${family}(0,1)`, `${family}(1,0)`].includes(name),
        () => false,
      );
      return m;
    });
    expect((await check(cut)).claims.flatMap(violatedIn)).toEqual([failing]);
  });

  test("one sequence number is refused", async () => {
    expect((await check(refinedR, { params: { K: 1 } })).error.message).toContain("K is 1");
  });
});

describe("section 8", () => {
  test.each([nonmasking, composite])("$name lets a Byzantine general spoil only finitely many rounds", async (it) => {
    const { result, violated } = await shipped(it);
    expect(violated).toEqual(["Agreement"]);
    expect(actionsOf(traceOf(result, "Agreement"))).toContain("corrupt(g)");
    expect(result.claims[1].checks).toContainEqual(
      expect.objectContaining({ name: "Eventual agreement", status: "holds" }),
    );
  });
});
