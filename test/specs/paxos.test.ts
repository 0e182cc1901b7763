import { expect, test } from "vitest";
import * as flaws from "../../specs/paxos/flaws.ts";
import onASet from "../../specs/paxos/immutable.ts";
import onTheParts from "../../specs/paxos/processes.ts";
import { shipped, traceOf } from "../protocols/verdicts.ts";

// The counts are Rumur's, on specs/paxos/immutable.m.
test.each([
  [{}, 3921],
  [{ acceptors: 2, values: 3, ballots: 3 }, 2465],
])("Paxos on an Immutable.js set is safe at %j, in %i states", async (params, states) => {
  const { result, violated } = await shipped(onASet, params);
  expect([result.claims[0].states, violated]).toEqual([states, []]);
});

test("Paxos on the parts masks a crash, and decides after two round trips to a majority", async () => {
  const { result, violated } = await shipped(onTheParts);
  expect(violated).toEqual([]);
  expect(result.claims.at(-1)).toMatchObject({ tolerance: "masking", faults: ["crash"] });
  // The first state, the prepare step, four messages for each of two acceptors, and the decision.
  expect(traceOf(result, "Someone decides").steps).toHaveLength(1 + 1 + 4 * 2 + 1);
});

test.each([
  [flaws.ownValue, ["Agreement"]],
  [flaws.brokenPromise, ["Agreement"]],
  [flaws.halfQuorums, ["Agreement"]],
  [flaws.noLeader, ["deadlock freedom", "Termination"]],
])("$name has its known counterexample", async (flaw, violated) => {
  expect((await shipped(flaw)).violated).toEqual(violated);
});
