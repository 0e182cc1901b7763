import { expect, test } from "vitest";
import theorem from "../../specs/omission/consensus.ts";
import * as consensusFlaws from "../../specs/omission/consensus-flaws.ts";
import * as linkFlaws from "../../specs/omission/link-flaws.ts";
import links from "../../specs/omission/links.ts";
import { eventsOf, shipped, traceOf } from "../protocols/verdicts.ts";

test.each([links, theorem])("$name holds under crashes and omissions together", async (working) => {
  const { result, violated } = await shipped(working);
  expect(violated).toEqual([]);
  expect(result.claims.at(-1)).toMatchObject({ tolerance: "masking", faults: ["crash", "omission"] });
});

test.each([
  [linkFlaws.noRelay, ["No loss"]],
  [linkFlaws.noHandshake, ["Lemma 4"]],
  [linkFlaws.noDelivered, ["No duplication"]],
  [consensusFlaws.untransformed, ["deadlock freedom", "Agreement", "Termination"]],
  [consensusFlaws.handshakeAlone, ["deadlock freedom", "Termination"]],
  [consensusFlaws.relayAlone, ["Agreement"]],
])("$name has its known counterexamples and no others", async (flaw, violated) => {
  expect((await shipped(flaw)).violated).toEqual(violated);
});

test("No Loss as printed holds on crash-stop links, and fails when the sender crashes in mid-handshake", async () => {
  expect((await shipped(linkFlaws.printedUntransformed)).violated).toEqual([]);

  const { result, violated } = await shipped(linkFlaws.printed);
  expect(violated).toEqual(["No loss"]);
  const events = eventsOf(traceOf(result, "No loss"));
  expect(events).toContainEqual({ event: "crash", process: 0 });
  const phases = events.filter(({ event }) => event === "send").map(({ message }) => message.body.phase);
  expect(new Set(phases)).toEqual(new Set([1, 2]));
});
