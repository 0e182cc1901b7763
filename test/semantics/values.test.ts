// Identity, equality, clones and lost updates, with small and large domains, learned and not.
import { check } from "guarded-mc";
import { describe, expect, test } from "vitest";
import { scratchFile } from "../support/scratch.ts";
import { outcomeOf, specText, withTuning } from "./outcomes.ts";

const WAYS = [
  [2, {}],
  [9999, {}],
  [9999, { firstRecordings: 0, runsOnViews: 0 }],
];

async function expectEveryWay(variables, body, expected) {
  const file = scratchFile("spec.js", specText(variables, body));
  for (const [most, tuning] of WAYS) {
    const result = await withTuning(tuning, () => check({ file }, { params: { most }, threads: 1 }));
    expect(outcomeOf(result), JSON.stringify({ most, tuning })).toMatchObject(expected);
  }
}

describe("two variables with equal values", () => {
  test.each([
    ["optional({ n: N })", "{ n: 1 }"],
    ["union(N, listOf(N, 3))", "[1]"],
    ["listOf(listOf(N, 2))", "[[1], [1]]"],
    ["setOf({ n: N })", "finiteSet([{ n: 1 }])"],
    ["mapOf(N, { n: N })", "finiteMap([[0, { n: 1 }]])"],
    ["bagOf({ n: N })", "bag([{ n: 1 }, { n: 1 }])"],
  ])("of %s are two objects, and comparing them by identity gets a warning", (domain, held) =>
    expectEveryWay(
      `a: ${domain}, b: ${domain}`,
      `m.action("fill", () => true, (s, next) => { next.a = ${held}; next.b = next.a; });
       m.invariant("one each", (s) => s.a === s.a && equal(s.a, s.b) && equal(structuredClone(s).a, s.b));
       m.invariant("two", (s) => !s.a || s.a !== s.b);`,
      { status: "passed", states: 2, warnings: [expect.stringMatching(/"two" compares .* by identity/)] },
    ),
  );
});

const go = (statement) => `m.action("go", () => true, (s, next, choose) => { ${statement} });`;

describe("a lost update is an error", () => {
  test.each([
    ["in a ternary", "x: setOf(N), on: bool", "s.on ? next.x.delete(1) : next.x.add(1);", /drops .*next\.x\.add/],
    ["in a helper", "x: bagOf(N)", "const put = (it) => it.add(1); put(next.x);", /drops .*it\.add/],
    ["in a loop", "x: mapOf(N, N)", "[0, 1].forEach((key) => next.x.set(key, 1));", /drops .*next\.x\.set/],
    ["at the end of a chain", "x: setOf(N)", "s.x.add(0).add(1);", /drops .*s\.x\.add/],
    ["in a list", "x: listOf(setOf(N))", "next.x = [finiteSet([])]; next.x[0].add(1);", /drops .*\.add/],
    ["in a Map", "x: value(IMap({ a: ISet() }))", `next.x.get("a").add(1);`, /drops .*\.add/],
    ["of a List", "x: value(List())", "next.x.push(1);", /drops .*next\.x\.push/],
    ["of a Record", "x: value(Record({ n: 0 })())", `next.x.set("n", 1);`, /drops .*next\.x\.set/],
    ["of a map's value", "x: mapOf(N, { n: N })", "next.x = s.x.set(0, { n: 0 }); next.x.get(0).n = 1;", /read-only/],
    ["of a list on s", "x: listOf(N)", "s.x.push(1);", /read-only/],
    ["to a misspelt field", "x: optional({ term: N })", "next.x = { term: 0 }; next.x.trem = 1;", /trem/],
    ["from a misspelt field", "x: listOf({ term: N })", "next.x = [{ term: s.x[0]?.trem ?? 1 }];", /trem/],
  ])("%s", (_, variables, statement, message) =>
    expectEveryWay(variables, go(statement), { error: expect.stringMatching(message) }),
  );
});

test.each([
  ["is used on some paths", "const more = s.x.add(1); if (choose([true, false])) next.x = more;"],
  ["is only asked about", "if (s.x.add(1).size === 1) next.x = finiteSet([1]);"],
  ["is one of the options", "next.x = choose([s.x, s.x.add(1)]);"],
])("an update that %s is no mistake", (_, statement) =>
  expectEveryWay("x: setOf(N)", go(statement), { status: "passed", states: 2, warnings: [] }),
);

test("Infinity is a value like any other", () =>
  expectEveryWay("x: value(0)", go("next.x = Infinity;"), { status: "passed", states: 2, warnings: [] }));
