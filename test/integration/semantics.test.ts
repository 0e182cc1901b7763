// The tests of semantics that take time: searches long enough to give up on learning, and more random specs.
import { check } from "guarded-mc";
import { describe, expect, test } from "vitest";
import { outcomeOf, trap } from "../semantics/outcomes.ts";
import { testSeeds } from "../semantics/random-suite.ts";

test.each([
  ["deep-equal-array", 18],
  ["deep-equal-record", 17],
])("%s is violated with %i switches", async (name, n) => {
  expect(outcomeOf(await check({ file: trap(name) }, { params: { n } }))).toMatchObject({ violatedIn: n - 1 });
});

describe("with every setting, a random spec", () => testSeeds({ first: 100, count: 20, mostStates: 700, share: 1 }));
