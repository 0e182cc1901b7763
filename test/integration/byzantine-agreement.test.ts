// The checks of Byzantine agreement that search all of SMR's states more than once.
import { expect, test } from "vitest";
import { fixedTraitor, lateTraitor } from "../../specs/byzantine-agreement/one-round.ts";
import { shipped, traceOf } from "../protocols/verdicts.ts";
import { mcJson } from "../support/command.ts";

const ONE_ROUND = "At most one incorrect round";

test("from S at most one round is incorrect, if nobody becomes Byzantine later", async () => {
  const { result, violated } = await shipped(fixedTraitor);
  expect(violated).toEqual(["Validity", "Agreement"]);
  expect(result.claims[1].checks).toContainEqual(expect.objectContaining({ name: ONE_ROUND, status: "holds" }));
});

test("a process that errs and then becomes Byzantine spoils two rounds", async () => {
  const { steps } = traceOf((await shipped(lateTraitor)).result, ONE_ROUND);
  // Counts them again from the outputs in the trace, without the spec's history variable.
  const rounds = [[]];
  for (const [i, { action }] of steps.entries()) {
    if (action === "MRG1") rounds.push([]);
    const j = [0, 1, 2].find((k) => action === `MRO5(${k})`);
    if (j === undefined) continue;
    const { g, d, b } = steps[i - 1].state;
    if (!b[j]) rounds.at(-1).push(d[j], ...(g.b ? [] : [g.d]));
  }
  expect(rounds.filter((values) => new Set(values).size > 1)).toHaveLength(2);
  expect(steps.map(({ action }) => action)).toContainEqual(expect.stringMatching(/^turn/));
});

test("MRO7 and MRO8 matter only to the stabilizing claim", async () => {
  const { specs } = await mcJson(["mutate", "specs/byzantine-agreement/smr.ts", "--only", "MRO7", "--only", "MRO8"]);
  expect(specs[0].mutants.filter(({ kind }) => kind === "action")).toMatchObject(
    ["MRO7", "MRO8"].map((family) => ({
      family,
      missedBy: ["fault-free", "masking byzantine"],
      caughtBy: [{ claim: "stabilizing transient + byzantine", check: "convergence" }],
    })),
  );
});
