import fc from "fast-check";
import { check } from "guarded-mc";
import { expect, test } from "vitest";
import { bruteForce, shortestOf, symmetricBlueprints, symmetricSpecOf } from "./symmetric-model.ts";

const numRuns = Number(process.env.RANDOM_RUNS ?? 150) / 6;
const seed = Number(process.env.RANDOM_SEED ?? 2026);

test("symmetry stores exactly one state of each orbit, and changes no verdict", { timeout: 3_600_000 }, async () => {
  const property = fc.asyncProperty(symmetricBlueprints, async (blueprint) => {
    const expected = bruteForce(blueprint);
    fc.pre(expected !== null);
    const spec = symmetricSpecOf(blueprint);
    const reduced = await check(spec, { keepGoing: true });
    expect(reduced.error).toBeNull();
    expect(reduced.claims[0]).toMatchObject({ states: expected.orbits, symmetry: true });
    expect(shortestOf(reduced)).toEqual(expected.shortest);
    const whole = await check(spec, { keepGoing: true, symmetry: false });
    expect(whole.claims[0]).toMatchObject({ states: expected.states, symmetry: false });
  });
  await fc.assert(property, { numRuns: Math.ceil(numRuns), seed, unbiased: true, endOnFailure: true });
});
