// The specs of the omission paper give their documented verdicts.
import { check } from "guarded-mc";
import { expect, test } from "vitest";
import theorem from "../../specs/omission/consensus.ts";
import * as consensusFlaws from "../../specs/omission/consensus-flaws.ts";
import theorem2, * as leader from "../../specs/omission/leader.ts";
import * as linkFlaws from "../../specs/omission/link-flaws.ts";
import links from "../../specs/omission/links.ts";
import { lastVerdicts, shipped } from "../protocols/verdicts.ts";

test.each([links, theorem, leader.transformedOmega, theorem2])(
  "$name holds under crashes and omissions together",
  async (working) => {
    const { result, violated } = await shipped(working);
    expect(violated).toEqual([]);
    expect(result.claims.at(-1)).toMatchObject({ tolerance: "masking", faults: ["crash", "omission"] });
  },
);

test.each([
  [linkFlaws.noRelay, ["No loss"]],
  [linkFlaws.noHandshake, ["Lemma 4"]],
  [linkFlaws.noDelivered, ["No duplication"]],
  [linkFlaws.crashingSender, []],
  [linkFlaws.cutOffSender, ["Lemma 7"]],
  [leader.plainOmega, ["Eventual leadership"]],
  [leader.untransformedReduction, ["Eventual leadership"]],
  [consensusFlaws.untransformed, ["deadlock freedom", "Agreement", "Termination"]],
  [consensusFlaws.handshakeAlone, ["deadlock freedom", "Termination"]],
  [consensusFlaws.relayAlone, ["Agreement"]],
])("$name has its known counterexamples and no others", async (flaw, violated) => {
  expect((await shipped(flaw)).violated).toEqual(violated);
});

test("three processes hide a relay that forwards only to the destination", async () => {
  const result = await check(linkFlaws.oneHop, { params: { n: 3 }, keepGoing: true, threads: 1 });
  expect(lastVerdicts(result)["No loss"]).toBe("holds");
});
