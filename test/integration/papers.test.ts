// The specs of the papers at the sizes where every part matters, and the planted bugs that only those sizes show.
import { check } from "guarded-mc";
import { expect, test } from "vitest";
import { theorem1, theorem3 } from "../../specs/chandra-toueg/over-the-reduction.ts";
import { fromEventualW, fromW } from "../../specs/chandra-toueg/weak-to-strong.ts";
import { withoutC2 } from "../../specs/global-data/dfhr-flaws.ts";
import { oneHop } from "../../specs/omission/link-flaws.ts";
import links from "../../specs/omission/links.ts";
import { lastVerdicts, shipped } from "../protocols/verdicts.ts";

test.each([
  ["the links at n = 4", links, { n: 4, failures: 3, prune: true }],
  ["S from W with overtaking", fromW, { observers: 1, overtaking: true }],
  ["◇S from ◇W with three observers", fromEventualW, { observers: 3 }],
  ["Theorem 1 over the reduction", theorem1, {}],
  ["Theorem 3 over the reduction", theorem3, {}],
])("every check holds for %s", async (_, definition, params) => {
  expect((await shipped(definition, params)).violated).toEqual([]);
});

test.each([
  [oneHop, ["No loss"]],
  [withoutC2, ["Round bound"]],
])("$name has its known counterexample", async (flaw, violated) => {
  expect((await shipped(flaw)).violated).toEqual(violated);
});

test("three processes do not reach consensus with W alone", async () => {
  const result = await check(theorem1, { params: { f: 1, reduction: false }, threads: 1 });
  expect(lastVerdicts(result).Termination).toBe("violated");
});
