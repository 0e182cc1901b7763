// The classic specs at the sizes that TLC has counted, and the refinements and inductions that take time.
import { expect, test } from "vitest";
import mrRefinesR, { lazyCopies, takesBack } from "../../specs/byzantine-agreement/refinement.ts";
import ewd998 from "../../specs/ewd998/ewd998.ts";
import byInduction, { staysWhite, tooWeak } from "../../specs/ewd998/inductive.ts";
import paxosRefines from "../../specs/paxos/refinement.ts";
import raft from "../../specs/raft/raft.ts";
import snapshotStore from "../../specs/snapshot-store/snapshot-store.ts";
import { actionsOf, shipped, traceOf, violatedIn } from "../protocols/verdicts.ts";
import { mcJson } from "../support/command.ts";

test.each([
  ["Raft", {}, 75_466, raft],
  ["the snapshot store", {}, 209_440, snapshotStore],
  ["EWD998", {}, 254_374, ewd998],
  ["EWD998", { limit: 3, liveness: false }, 1_520_618, ewd998],
])(
  "%s with %j has TLC's %i states, and no deadlock",
  async (_, params, states, definition) => {
    const { result, violated } = await shipped(definition, params);
    expect([result.claims[0].states, violated]).toEqual([states, []]);
    expect(result.claims[0].checks[0]).toMatchObject({ name: "deadlock freedom", status: "holds" });
  },
  600_000,
);

test("Raft is safe across a change of leader", async () => {
  expect((await shipped(raft, { maxTerm: 3, maxMessages: 1 })).violated).toEqual([]);
});

test("Paxos refines choosing one value", async () => {
  const { result, violated } = await shipped(paxosRefines);
  // The count is Rumur's, on specs/paxos/immutable.m.
  expect([result.claims[0].states, violated]).toEqual([3921, []]);
});

test("MR refines R until its corrector acts on a Byzantine process's lie", async () => {
  const { result } = await shipped(mrRefinesR);
  expect(result.claims.map(violatedIn)).toEqual([[], ["R"]]);
  expect(actionsOf(traceOf(result, "R")).at(-1)).toMatch(/^MRO4/);
});

test("MR does not refine R if it takes a decision back", async () => {
  const { result, violated } = await shipped(takesBack);
  expect(violated).toEqual(["R"]);
  expect(actionsOf(traceOf(result, "R")).at(-1)).toMatch(/^drop/);
});

test("MR does not refine R if copying is unfair", async () => {
  expect((await shipped(lazyCopies)).violated).toEqual(["R"]);
});

test("Safra's invariant is inductive", async () => {
  expect((await shipped(byInduction)).violated).toEqual([]);
});

test.each([
  [tooWeak, "no false alarm, by induction"],
  [staysWhite, "Safra's invariant"],
])("$name fails in one step", async (definition, name) => {
  const { result, violated } = await shipped(definition);
  expect([violated, actionsOf(traceOf(result, name)).length]).toEqual([[name], 1]);
});

// Each pair is a spec and its refinement. What one lets through, the other must catch.
test.each([
  ["two-phase-commit", "atomic-commit", []],
  ["filter-lock", "mutual-exclusion", ["climb without its write of k"]],
])("the mutants that survive both %s and %s are %j", async (one, other, expected) => {
  const survivors = async (file) => {
    const { specs } = await mcJson(["mutate", `specs/${file}.ts`]);
    const left = specs[0].mutants.filter(({ outcome }) => outcome === "survived");
    return left.map(({ family, description }) => `${family} ${description}`);
  };
  const [first, second] = [await survivors(one), await survivors(other)];
  expect(first.filter((mutant) => second.includes(mutant))).toEqual(expected);
});
