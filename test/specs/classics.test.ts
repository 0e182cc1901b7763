// The small classic specs. Their large sizes are in test/integration/classics.test.ts.
import { check } from "guarded-mc";
import { expect, test } from "vitest";
import atomicCommit, { impatient } from "../../specs/atomic-commit.ts";
import { staysWhite } from "../../specs/ewd998/flaws.ts";
import fairLock from "../../specs/mutual-exclusion.ts";
import { halfQuorums } from "../../specs/paxos/refinement.ts";
import { logInMemory, votesTwice } from "../../specs/raft/flaws.ts";
import { firstWins, lastWins } from "../../specs/snapshot-store/lost-updates.ts";
import { actionsOf, shipped, traceOf } from "../protocols/verdicts.ts";

const run = (file, params, options) => check({ file: `specs/${file}.ts` }, { params, strict: true, ...options });
const twoPhase = (n) => 6n ** BigInt(n) + 4n ** BigInt(n) + 2n ** BigInt(n);

test.each([
  [3, "explicit"],
  [5, "direct"],
  [7, "explicit"],
  [30, "symbolic"],
])("two-phase commit with n=%i has 6^n + 4^n + 2^n states on the %s engine", async (n, engine) => {
  const { status, claims } = await run("two-phase-commit", { n }, { engine, symmetry: false });
  expect([status, BigInt(claims[0].states)]).toEqual(["passed", twoPhase(n)]);
});

test.each([
  [3, 80],
  [5, 314],
  [7, 920],
])("two-phase commit with n=%i has %i orbits", async (n, orbits) => {
  expect(await run("two-phase-commit", { n })).toMatchObject({
    status: "passed",
    claims: [{ states: orbits, symmetry: true }],
  });
});

// The count is SPIN's, on bench/peers/filter-lock.pml.
test("the filter lock with n=4 has 76,342 states", async () => {
  expect(await run("filter-lock", { n: 4 })).toMatchObject({ status: "passed", claims: [{ states: 76_342 }] });
});

test("Dijkstra's K-state ring stabilizes exactly when k >= n - 1", async () => {
  const ring = (n, k) => run("stabilization/k-state-ring", { n, k });
  expect(await ring(6, 6)).toMatchObject({ status: "passed", claims: [{}, { states: 46_656 }] });
  expect([(await ring(6, 5)).status, (await ring(6, 4)).status]).toEqual(["passed", "failed"]);
});

test("Dijkstra's three-state ring stabilizes", async () => {
  expect(await run("stabilization/three-state-ring", { n: 7 })).toMatchObject({
    status: "passed",
    claims: [{}, { states: 3 ** 7 }],
  });
});

test("the first example loses an update unless it locks", async () => {
  const statusWith = async (locking) => (await run("lost-update", { locking })).claims[0].checks[1].status;
  expect([await statusWith(false), await statusWith(true)]).toEqual(["violated", "holds"]);
});

test("the check for conflicts is what saves the snapshot store from lost updates", async () => {
  expect((await shipped(firstWins)).violated).toEqual([]);
  const { result } = await shipped(lastWins);
  // Each of two transactions begins, writes and commits.
  const families = actionsOf(traceOf(result, "no lost update")).map((action) => action.split("(")[0]);
  expect(families.sort()).toEqual(["begin", "begin", "commit", "commit", "put", "put"]);
});

test.each([atomicCommit, fairLock])("$name", async (refinement) => {
  expect((await shipped(refinement)).violated).toEqual([]);
});

test.each([
  [votesTwice, "Election Safety", "BecomeLeader"],
  [logInMemory, "A majority holds what is committed", "Restart"],
  [staysWhite, "no false alarm", "PassToken"],
  [impatient, "atomic commit", "time out"],
  [halfQuorums, "choose one value", "accept"],
])("$name has its known counterexample", async (flaw, name, culprit) => {
  const { result, violated } = await shipped(flaw);
  expect(violated).toEqual([name]);
  expect(actionsOf(traceOf(result, name)).map((action) => action.split("(")[0])).toContain(culprit);
});
