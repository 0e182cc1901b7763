import { globalData } from "guarded-mc/protocols";
import { expect, test } from "vitest";
import both from "../../specs/global-data/both-detectors.ts";
import working, { dfhr, underCrashes, vectors } from "../../specs/global-data/dfhr.ts";
import * as dfhrFlaws from "../../specs/global-data/dfhr-flaws.ts";
import * as liveness from "../../specs/global-data/liveness.ts";
import * as livenessFlaws from "../../specs/global-data/liveness-flaws.ts";
import * as safety from "../../specs/global-data/safety.ts";
import * as safetyFlaws from "../../specs/global-data/safety-flaws.ts";
import { shipped, violations } from "../protocols/verdicts.ts";

const INACCURATE = ["Agreement", "Obligation", "Strong accuracy"];
const MISSED = ["Suspects or decides", "Termination"];

test.each([
  working,
  liveness.crashing,
  liveness.stalling,
  safety.corrupts,
  safety.duplicates,
  safety.omitsSends,
  safety.omitsOneReceive,
  both,
])("$name holds", async (definition) => {
  expect((await shipped(definition)).violated).toEqual([]);
});

test.each([
  [dfhrFlaws.negativeRounds, ["Agreement"]],
  [dfhrFlaws.withoutT2, ["Termination", "deadlock freedom"]],
  [dfhrFlaws.withoutC3, ["Round bound"]],
  [dfhrFlaws.wrongSuspicion, ["Agreement", "Obligation"]],
  [livenessFlaws.completeness, ["Eventual completeness"]],
  [livenessFlaws.lateStart, INACCURATE],
  [livenessFlaws.ties, INACCURATE],
  [livenessFlaws.heartbeat, MISSED],
  [livenessFlaws.muteness, MISSED],
  [safetyFlaws.forgetful, ["Detection"]],
  [safetyFlaws.trustingT2, ["Agreement"]],
  [safetyFlaws.fullCertificate, INACCURATE],
  [safetyFlaws.bareRelay, ["Agreement"]],
  [safetyFlaws.omitsReceives, ["Agreement", "Obligation"]],
  [safetyFlaws.equivocates, ["Agreement", "Detection", "Validity"]],
  [safetyFlaws.hidden, ["Detection", "Validity"]],
])("$name has its known counterexample", async (flaw, violated) => {
  expect((await shipped(flaw)).violated.sort()).toEqual(violated);
});

const design = { n: 3, t: 2 };
test.each([
  ["task T2", dfhrFlaws.deaf(dfhr(design))],
  ["condition C3", dfhr({ ...design, conditions: ["C1", "C2", "C4"] })],
])("three processes hide the loss of %s", async (_, code) => {
  const found = await violations(() => {
    const m = underCrashes(code, design, { budget: 2, midBroadcast: true });
    globalData(m, vectors);
    return m;
  });
  expect(found).toEqual([]);
});
