// The specs of global data computation give their documented verdicts.
import { check } from "guarded-mc";
import { globalData } from "guarded-mc/protocols";
import { expect, test } from "vitest";
import both, { suspectsAll } from "../../specs/global-data/both-detectors.ts";
import working, { dfhr, underCrashes, vectors } from "../../specs/global-data/dfhr.ts";
import * as dfhrFlaws from "../../specs/global-data/dfhr-flaws.ts";
import * as liveness from "../../specs/global-data/liveness.ts";
import * as livenessFlaws from "../../specs/global-data/liveness-flaws.ts";
import * as safety from "../../specs/global-data/safety.ts";
import * as safetyFlaws from "../../specs/global-data/safety-flaws.ts";
import { lastVerdicts, shipped, violations } from "../protocols/verdicts.ts";

const INACCURATE = ["Agreement", "Obligation", "Strong accuracy"];
const MISSED = ["Suspects or decides", "Termination"];

test.each([
  working,
  liveness.crashing,
  liveness.stalling,
  safety.corrupts,
  safety.decidesEarly,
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
  [dfhrFlaws.weakC3, ["Agreement"]],
  [dfhrFlaws.wrongSuspicion, ["Agreement", "Obligation"]],
  [livenessFlaws.completeness, ["Eventual completeness"]],
  [livenessFlaws.lateStart, INACCURATE],
  [livenessFlaws.ties, INACCURATE],
  [livenessFlaws.slow, ["Lemma 1"]],
  [livenessFlaws.heartbeat, MISSED],
  [livenessFlaws.muteness, MISSED],
  [safetyFlaws.forgetful, ["Detection"]],
  [safetyFlaws.trustingT2, ["Agreement"]],
  [safetyFlaws.fullCertificate, INACCURATE],
  [safetyFlaws.bareRelay, ["Agreement"]],
  [safetyFlaws.noStopCondition, ["Obligation"]],
  [suspectsAll, ["Agreement", "Obligation"]],
  [safetyFlaws.omitsReceives, ["Agreement", "Obligation"]],
  [safetyFlaws.equivocates, ["Agreement", "Detection", "Validity"]],
  [safetyFlaws.hidden, ["Detection", "Validity"]],
])("$name has its known counterexample", async (flaw, violated) => {
  expect((await shipped(flaw)).violated.sort()).toEqual(violated);
});

const design = { n: 3, t: 2 };
test.each([
  ["task T2", dfhrFlaws.deaf(dfhr(design))],
  ["half of C3", dfhr({ ...design, halfOfC3: 1 })],
  ["condition C2", dfhr({ ...design, conditions: ["C1", "C3", "C4"] })],
  ["condition C3", dfhr({ ...design, conditions: ["C1", "C2", "C4"] })],
])("three processes hide the loss of %s", async (_, code) => {
  const found = await violations(() => {
    const m = underCrashes(code, design, { budget: 2, midBroadcast: true });
    globalData(m, vectors);
    return m;
  });
  expect(found).toEqual([]);
});

test("both detectors fail if a decision need not prove a stop condition", async () => {
  const result = await check(both, { params: { provesStop: false }, keepGoing: true, threads: 1 });
  expect(lastVerdicts(result).Obligation).toBe("violated");
});

test("certificates refuse a size at which they could not prove C2 or C3", () => {
  expect(() => safety.certification({ n: 4, t: 3 })).toThrow("t must be at most 2");
});
