// Maps, bags, sets and lists of any size, under symmetry, threads, checkpoints, traces and replay.
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { check } from "guarded-mc";
import { describe, expect, test } from "vitest";
import { specText } from "../semantics/outcomes.ts";
import { mcJson } from "../support/command.ts";
import { scratchFile, scratchFolder } from "../support/scratch.ts";

const binomial = (n, k) => (k === 0 ? 1 : (binomial(n - 1, k - 1) * n) / k);
/** The orbits of three interchangeable processes that each have one of so many values. */
const multisets = (values) => binomial(values + 2, 3);

// In each, `p` is one of three ids and `v` is 0 or 1. `N` has a million values.
const MODELS = {
  "a map": ["mapOf(P, { big: N })", "next.x = s.x.set(p, { big: v });", 3 ** 3, multisets(3)],
  "a map of lists": [
    "mapOf(P, listOf(N))",
    "next.x = s.x.set(p, [...(s.x.get(p) ?? []), v].slice(-2));",
    7 ** 3,
    multisets(7),
  ],
  // Up to renaming, three points have 16 partial functions (OEIS A126285) and 104 relations (A000595).
  "a map from ids to ids": ["mapOf(P, P)", "next.x = s.x.set(p, choose(P));", 4 ** 3, 16],
  "a bag": ["bagOf({ p: P, v: N })", "if (s.x.copies({ p, v }) < 2) next.x = s.x.add({ p, v });", 9 ** 3, multisets(9)],
  "a large set": ["setOf({ p: P, q: P, big: N })", "next.x = s.x.add({ p, q: choose(P), big: 7 });", 2 ** 9, 104],
  // The orbits of lists of ids are the partitions of their positions into at most three parts.
  "a list": [
    "listOf(P)",
    "next.x.push(p); if (next.x.length > 4) next.x.shift();",
    (3 ** 5 - 1) / 2,
    1 + 1 + 2 + 5 + 14,
  ],
};

const textOf = (domain, statement, more = "") =>
  specText(
    `x: ${domain}`,
    `for (const p of P) m.action("go" + p, () => true, (s, next, choose) => { const v = choose([0, 1]); ${statement} });
     ${more}`,
  ).replace("{ most: 2 }", "{ most: 999999 }");

describe.each(Object.entries(MODELS))("%s", (_, [domain, statement, states, orbits]) => {
  const file = scratchFile("spec.js", textOf(domain, statement));
  const claimOf = async (options) => {
    const { error, claims } = await check({ file }, { threads: 1, ...options });
    expect(error).toBeNull();
    return claims[0];
  };

  test("has the states and the orbits that a formula gives", async () => {
    expect(await claimOf({ symmetry: false })).toMatchObject({ states, incomplete: null });
    expect(await claimOf({})).toMatchObject({ states: orbits, symmetry: true, incomplete: null });
  });

  test("resumes from a checkpoint", async () => {
    const options = { symmetry: false, checkpoint: scratchFolder() };
    expect((await claimOf({ ...options, maxStates: Math.floor(states / 3) })).incomplete).not.toBeNull();
    expect(await claimOf(options)).toMatchObject({ states, notes: [expect.stringMatching(/^resumed/)] });
  });
});

test.each([
  [[], 3],
  [["--no-symmetry"], 2],
])("threads count the same, with the flags %j", async (flags, column) => {
  const models = Object.values(MODELS);
  const files = models.map(([domain, statement]) => scratchFile("spec.js", textOf(domain, statement)));
  const { specs } = await mcJson(["check", ...files, "--threads", "2", ...flags], { env: { MC_EAGER_THREADS: "1" } });
  const counts = files.map(
    (file) => specs.find((it) => file.endsWith(it.file.replace(/^(\.\.\/)+/, ""))).claims[0].states,
  );
  expect(counts).toEqual(models.map((it) => it[column]));
});

test("a trace shows nested collections, and replays from JSON and from ITF", async () => {
  const text = (limit) =>
    specText(
      "votes: mapOf({ term: N }, setOf(N)), network: bagOf(listOf(N)), log: listOf(mapOf(N, bool))",
      `m.action("go", (s) => s.log.length < 2, (s, next) => {
         next.votes = s.votes.set({ term: 1 }, finiteSet([2, s.log.length]));
         next.network = s.network.add([2, 0]);
         next.log.push(finiteMap([[s.log.length, true]]));
       });
       m.invariant("few", (s) => s.network.size < ${limit});`,
    );
  const cwd = scratchFolder({ "wrong.js": text(2), "right.js": text(3) });
  const document = await mcJson(["check", "wrong.js", "--itf", "itf"], { cwd });
  const { trace } = document.specs[0].claims[0].checks.find(({ name }) => name === "few");
  expect(JSON.stringify(trace.steps.at(-1).state)).toBe(
    `{"votes":[[{"term":1},[1,2]]],"network":[[2,0],[2,0]],"log":[[[0,true]],[[1,true]]]}`,
  );
  expect(trace).toMatchObject({ maps: ["votes", "log[]"], sets: ["votes[]"], bags: ["network"] });

  writeFileSync(join(cwd, "saved.json"), JSON.stringify(document));
  const replay = async (spec, saved) => (await mcJson(["replay", spec, saved], { cwd })).specs[0].replay;
  const itf = join("itf", readdirSync(join(cwd, "itf"))[0]);
  expect(await replay("wrong.js", "saved.json")).toMatchObject({ outcome: "fails", differsAt: null });
  expect(await replay("wrong.js", itf)).toMatchObject({ outcome: "fails", differsAt: null });
  expect(await replay("right.js", itf)).toMatchObject({ outcome: "passes", differsAt: null });
});
