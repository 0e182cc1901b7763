import { expect, test } from "vitest";
import { mcJson } from "../support/command.ts";
import { oracleFor } from "./agreement.ts";
import { blueprints, samples } from "./blueprint.ts";
import { fileOf } from "./spec-files.ts";
import { bruteForce, shortestOf, symmetricBlueprints } from "./symmetric-model.ts";

// Threads otherwise start only in large searches.
const env = { MC_EAGER_THREADS: "1" };

// A cycle search runs on one thread, so these models have none.
const models = samples(blueprints({ open: true }), 250, 11)
  .map((blueprint) => ({ ...blueprint, temporal: [], claims: [] }))
  .filter((blueprint) => oracleFor(blueprint).claims[0].states >= 12)
  .slice(0, 6);

test.each([1, 2, 4])("%i threads agree with the reference checker", async (threads) => {
  const { specs } = await mcJson(["check", fileOf(models), "--keep-going", "--threads", String(threads)], { env });
  expect(specs).toHaveLength(6);
  for (const [i, blueprint] of models.entries()) oracleFor(blueprint).assertAgrees(specs[i]);
});

test("threads agree on orbits", async () => {
  const symmetric = samples(symmetricBlueprints, 12, 5)
    .filter((it) => bruteForce(it)?.orbits > 10)
    .slice(0, 2);
  const { specs } = await mcJson(["check", fileOf(symmetric, "symmetricSpecOf"), "--keep-going", "--threads", "3"], {
    env,
  });
  expect(specs).toHaveLength(2);
  for (const [i, blueprint] of symmetric.entries()) {
    const { orbits, shortest } = bruteForce(blueprint);
    expect([specs[i].claims[0].states, shortestOf(specs[i])]).toEqual([orbits, shortest]);
  }
});
