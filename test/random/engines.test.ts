import fc from "fast-check";
import { check } from "guarded-mc";
import { expect, test } from "vitest";
import { oracleFor } from "./agreement.ts";
import { blueprints, declaringBlueprints, livenessBlueprints } from "./blueprint.ts";
import { specOf } from "./build.ts";

// For a longer hunt: RANDOM_RUNS=20000 RANDOM_SEED=7 npx vitest run test/random
const numRuns = Number(process.env.RANDOM_RUNS ?? 150);
const seed = Number(process.env.RANDOM_SEED ?? 2026);

const WAYS = [
  { engine: "explicit" },
  { engine: "direct" },
  { engine: "symbolic" },
  { engine: "explicit", search: "dfs" },
  { engine: "explicit", fingerprints: true },
];

test("every engine and search agrees with the reference checker", { timeout: 3_600_000 }, async () => {
  const seen = new Map();
  const property = fc.asyncProperty(blueprints({ open: true }), async (blueprint) => {
    const { assertAgrees } = oracleFor(blueprint);
    const spec = specOf(blueprint);
    const open = blueprint.variables.some(({ form }) => form === "value");
    const warnings = new Set();
    for (const way of WAYS.filter(({ engine }) => !open || engine !== "symbolic")) {
      const result = await check(spec, { ...way, keepGoing: true });
      assertAgrees(result, { shortest: way.search !== "dfs" });
      warnings.add(JSON.stringify(result.warnings));
      // Stopping at the first violation must not change the outcome.
      expect((await check(spec, way)).status).toBe(result.status);
      for (const { kind, status } of result.claims.flatMap(({ checks }) => checks)) {
        seen.set(`${kind} ${status}`, (seen.get(`${kind} ${status}`) ?? 0) + 1);
      }
    }
    expect(warnings.size).toBe(1);
  });
  await fc.assert(property, { numRuns, seed, unbiased: true, endOnFailure: true });

  // The models must be varied enough to mean something.
  for (const kind of ["deadlock", "invariant", "step", "reachable", "temporal", "closure", "convergence"]) {
    for (const status of ["holds", "violated"])
      expect(seen.get(`${kind} ${status}`), `${kind} ${status}`).toBeGreaterThan(10);
  }
});

test("both cycle searches agree with it on the usual formulas", { timeout: 3_600_000 }, async () => {
  const property = fc.asyncProperty(livenessBlueprints, async (blueprint) => {
    const { assertAgrees } = oracleFor(blueprint);
    for (const engine of ["explicit", "symbolic"])
      assertAgrees(await check(specOf(blueprint), { engine, keepGoing: true }));
  });
  await fc.assert(property, { numRuns: Math.ceil(0.6 * numRuns), seed, unbiased: true, endOnFailure: true });
});

test("they agree with it on constraints, inductive invariants and refinements", { timeout: 3_600_000 }, async () => {
  const seen = new Set();
  const property = fc.asyncProperty(declaringBlueprints, async (blueprint) => {
    const { assertAgrees } = oracleFor(blueprint);
    const spec = specOf(blueprint);
    for (const way of WAYS) {
      const result = await check(spec, { ...way, keepGoing: true });
      assertAgrees(result, { shortest: way.search !== "dfs" });
      if (way === WAYS[0]) expect((await check(spec, way)).status).toBe(result.status);
      for (const { checks, within, faults } of result.claims)
        for (const { kind, status, trace } of checks)
          for (const detail of [status, within && "within", faults.length && "faults", trace?.loop >= 0 && "loop"])
            seen.add(`${kind} ${status} ${detail}`);
    }
  });
  await fc.assert(property, { numRuns: Math.ceil(0.6 * numRuns), seed, unbiased: true, endOnFailure: true });

  for (const kind of ["inductive", "refinement", "temporal"])
    for (const status of ["holds", "violated"])
      for (const detail of ["within", "faults"]) expect(seen).toContain(`${kind} ${status} ${detail}`);
  expect(seen).toContain("refinement violated loop");
});

test("a limit never turns a violation into a pass, or the reverse", async () => {
  const limits = fc.oneof(
    fc.record({ maxStates: fc.integer({ min: 1, max: 12 }) }),
    fc.record({ maxDepth: fc.nat(3) }),
  );
  const property = fc.asyncProperty(
    blueprints({ open: false }),
    limits,
    fc.constantFrom(...WAYS),
    async (blueprint, limit, way) => {
      const { claims } = oracleFor(blueprint);
      const result = await check(specOf(blueprint), { ...way, ...limit, keepGoing: true });
      expect(result.error).toBeNull();
      result.claims.forEach((claim, i) => {
        if (claim.incomplete === null) expect(claim.states).toBe(claims[i].states);
        for (const { name, kind, status } of claim.checks.filter((it) => it.status !== "inconclusive")) {
          expect((status === "holds") === (kind === "reachable"), name).toBe(claims[i].checks[name].found);
        }
      });
    },
  );
  await fc.assert(property, { numRuns, seed, unbiased: true, endOnFailure: true });
});
