import fc from "fast-check";
import { check } from "guarded-mc";
import { expect, test } from "vitest";
import { asActions, asProcesses, programs } from "./programs.ts";

// For a longer hunt: RANDOM_RUNS=2000 RANDOM_SEED=7 npx vitest run test/model/process/random
const numRuns = Number(process.env.RANDOM_RUNS ?? 40);
const seed = Number(process.env.RANDOM_SEED ?? 2026);

async function verdictsOf(spec) {
  const { error, claims } = await check(spec, { keepGoing: true });
  expect(error).toBeNull();
  return claims.map(({ checks }) =>
    // The shortest way to a bad state or step has one length in both forms.
    checks.map(({ kind, name, status, trace }) => ({
      name,
      status,
      steps: kind === "temporal" ? 0 : trace?.steps.length,
    })),
  );
}

test("random processes agree with the same programs as actions", { timeout: 3_600_000 }, async () => {
  const seen = new Set();
  const property = fc.asyncProperty(programs, async (program) => {
    const expected = await verdictsOf(asActions(program));
    expect(await verdictsOf(asProcesses(program))).toEqual(expected);
    for (const { name, status } of expected.flat()) seen.add(`${name} ${status}`);
  });
  await fc.assert(property, { numRuns, seed, unbiased: true, endOnFailure: true });

  // The programs must be varied enough to mean something.
  for (const name of ["deadlock freedom", "invariant", "reachable", "step", "ends", "returns", "answers"])
    for (const status of ["holds", "violated"]) expect(seen).toContain(`${name} ${status}`);
});
