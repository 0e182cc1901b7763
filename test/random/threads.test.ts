import { expect, test } from "vitest";
import { mcJson } from "../support/command.ts";
import { oracleFor } from "./agreement.ts";
import { blueprints, declaringBlueprints, livenessBlueprints, samples } from "./blueprint.ts";
import { fileOf } from "./spec-files.ts";
import { bruteForce, shortestOf, symmetricBlueprints } from "./symmetric-model.ts";

// Threads otherwise start only in large searches.
const env = { MC_EAGER_THREADS: "1" };

const models = samples(blueprints({ open: true }), 250, 11)
  .map((blueprint, i) => (i % 2 === 0 ? { ...blueprint, temporal: [], claims: [] } : blueprint))
  .filter((blueprint) => oracleFor(blueprint).claims[0].states >= 12)
  .slice(0, 6);

test.each([1, 2, 4])("%i threads agree with the reference checker", async (threads) => {
  const { specs } = await mcJson(["check", fileOf(models), "--keep-going", "--threads", String(threads)], { env });
  expect(specs).toHaveLength(6);
  for (const [i, blueprint] of models.entries()) oracleFor(blueprint).assertAgrees(specs[i]);
});

test("threads agree with it on graphs and fair runs, under constraints too", async () => {
  const isLarge = (blueprint) => oracleFor(blueprint).claims[0].states >= 8;
  const some = [livenessBlueprints, declaringBlueprints].flatMap((it) =>
    samples(it, 60, 3).filter(isLarge).slice(0, 3),
  );
  const { specs } = await mcJson(["check", fileOf(some), "--keep-going", "--threads", "2"], { env });
  expect(specs).toHaveLength(6);
  for (const [i, blueprint] of some.entries()) oracleFor(blueprint).assertAgrees(specs[i]);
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
