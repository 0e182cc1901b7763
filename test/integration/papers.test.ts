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
  [links, { n: 4, failures: 3, prune: true }],
  [fromW, { observers: 1, overtaking: true }],
  [fromEventualW, { observers: 3 }],
  [theorem1, {}],
  [theorem3, {}],
])("$0.name holds with $1", async (definition, params) => {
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
