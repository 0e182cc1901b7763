// The examples' properties notice when a part that matters is broken. docs/specs/mutants.md explains the other mutants.
import { expect, test } from "vitest";
import { mcJson } from "../support/command.ts";

test.each(["lru-cache", "worker-pool"])("every mutant of examples/%s is caught", async (name) => {
  const { specs } = await mcJson(["mutate", `examples/${name}/spec.ts`]);
  expect(new Set(specs[0].mutants.map(({ outcome }) => outcome))).toEqual(new Set(["caught"]));
});
