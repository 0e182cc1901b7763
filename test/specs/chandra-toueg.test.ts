// The specs of Chandra and Toueg give their documented verdicts.
import { check } from "guarded-mc";
import { describe, expect, test } from "vitest";
import * as classes from "../../specs/chandra-toueg/classes.ts";
import withS, { consensusWithS } from "../../specs/chandra-toueg/consensus-with-s.ts";
import * as flaws from "../../specs/chandra-toueg/flaws.ts";
import { theorem1 } from "../../specs/chandra-toueg/over-the-reduction.ts";
import rotating, { anyOracle, settlingBy } from "../../specs/chandra-toueg/rotating-coordinator.ts";
import * as reductions from "../../specs/chandra-toueg/weak-to-strong.ts";
import { lastVerdicts, run, shipped } from "../protocols/verdicts.ts";

const BLOCKS = ["deadlock freedom", "Termination"];

test.each(Object.values(classes).filter((it) => it !== classes.idle))("$name is in its class", async (oracle) => {
  const { violated } = await shipped(oracle);
  expect(violated.includes("Strong completeness")).toBe(/[QW]$/.test(oracle.name));
});

test.each([
  reductions.fromQ,
  reductions.fromW,
  reductions.fromEventualQ,
  reductions.fromEventualW,
  withS,
  rotating,
  anyOracle,
])("$name holds", async (definition) => {
  expect((await shipped(definition)).violated).toEqual([]);
});

test.each([
  [flaws.ownSuspicions, ["Strong completeness"]],
  [flaws.notToItself, ["Strong completeness"]],
  [flaws.suspectsAll, ["Eventual weak accuracy", "The same process is trusted"]],
  [flaws.fewerRounds, ["Agreement"]],
  [flaws.eventualOnly, ["Agreement"]],
  [flaws.reusedTag, ["Agreement"]],
  [flaws.literalQuorum, BLOCKS],
  [flaws.noRelay, BLOCKS],
  [flaws.roundZero, ["Agreement"]],
  [flaws.halfCrash, BLOCKS],
  [flaws.halfQuorums, ["Agreement"]],
])("$name has its known counterexample", async (flaw, violated) => {
  expect((await shipped(flaw)).violated).toEqual(violated);
});

describe("what hides a flaw", () => {
  test("two processes hide the use of suspects_p", async () => {
    const result = await check(flaws.ownSuspicions, { params: { n: 2 }, threads: 1 });
    expect(lastVerdicts(result)["Strong completeness"]).toBe("holds");
  });

  test("one observer hides from weak accuracy that it suspects everyone else", async () => {
    expect((await shipped(flaws.suspectsAll, { observers: 1 })).violated).toEqual(["The same process is trusted"]);
  });

  test("two processes hide the loss of the reduction", async () => {
    expect((await shipped(theorem1, { n: 2, f: 1, witness: 1, reduction: false })).violated).toEqual([]);
  });

  test("trusting the first process hides the missing round", async () => {
    const result = await run(() => {
      const m = flaws.disagreeing(consensusWithS({ n: 3, rounds: 1 }), "S");
      m.init((first, choose) => choose(m.trusted(first) === 0 ? [undefined] : []));
      return m;
    });
    expect(lastVerdicts(result).Agreement).toBe("holds");
  });
});

test("running out of rounds is no pass", async () => {
  const result = await run(() => settlingBy({ n: 3, f: 0, k: 1, rounds: 2 }));
  expect([result.status, lastVerdicts(result).Termination]).toEqual(["inconclusive", "inconclusive"]);
});
