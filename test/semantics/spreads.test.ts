// Arrays that are spread from a collection are learned, and are still arrays.
import { check } from "guarded-mc";
import { describe, expect, test } from "vitest";
import { withSpreadsCalled } from "../../src/load/spreads.ts";
import { scratchFile } from "../support/scratch.ts";
import { outcomeOf, specText, withTuning } from "./outcomes.ts";

const SETS = {
  bits: ["setOf({ n: int(0, 11) })", "({ n })"],
  pooled: ["setOf({ n: int(0, 999_999) })", "({ n })"],
  Immutable: ["value(ISet())", "Message({ n })"],
};

/** Every subset of twelve messages. */
const fileOf = ([domain, message], rest) =>
  scratchFile(
    "spec.js",
    specText(
      `sent: ${domain}`,
      `const Message = Record({ n: 0 });
       for (const n of range(12)) m.action("send" + n, () => true, (s, next) => { next.sent = s.sent.add(${message}); });
       ${rest}`,
    ),
  );

describe.each(Object.entries(SETS))("a spread of a set (%s)", (_, set) => {
  test.each([
    "[...s.sent].filter((x) => x.n > 2).filter((x) => x.n % 5 === 0).map((x) => x.n).length < 3",
    "[...s.sent].flatMap((x) => (x.n % 5 === 1 ? [x.n, x.n] : [])).length < 7",
  ])("depends only on the members that are kept, in %s", async (invariant) => {
    const result = await check({ file: fileOf(set, `m.invariant("few", (s) => ${invariant});`) }, { profile: true });
    expect(outcomeOf(result)).toMatchObject({ status: "passed", states: 2 ** 12 });
    expect(result.profile.find(({ role }) => role.includes("few")).runs).toBeLessThan(2 ** 12 / 8);
  });

  test("gives a choice every option that can go on, when most of them never can", async () => {
    const rest = `m.action("pick", () => true, (s, next, choose) => {
        const { n } = choose([...s.sent]);
        if (n < 10 || (n === 10 && s.sent.size < 9)) choose([]);
        next.sent = s.sent.filter((x) => x.n !== n);
      });`;
    const { claims } = await check({ file: fileOf(set, rest) }, { coverage: true });
    // Half the subsets have 11. Of the others, those with 10 and at least 8 of the rest can pick.
    expect(claims[0].coverage.find(({ action }) => action === "pick").enabled).toBe(2 ** 11 + 45 + 10 + 1);
  });

  test("may be kept in a memo, and read in a later call", async () => {
    const body = `const memo = new Map();
      m.invariant("same", (s) => {
        const key = s.sent.size === 1 ? s.sent.find(() => true).n : -1;
        if (key < 0) return true;
        if (!memo.has(key)) return memo.set(key, [...s.sent].filter((x) => x.n > 99)).has(key);
        return memo.get(key).join() === "";
      });`;
    expect(outcomeOf(await check({ file: fileOf(set, body) }))).toMatchObject({ status: "passed", states: 2 ** 12 });
  });
});

test("a filtered spread of a long Immutable.js Set has the set's order, even where hashes are equal", async () => {
  // "Aa" and "BB" have one hash, and so has every word of four of them.
  const body = `const words = range(11).map((n) => range(4).map((i) => ((n >> i) & 1 ? "Aa" : "BB")).join(""));
    for (const word of words) m.action(word, () => true, (s, next) => { next.sent = s.sent.add(word); });
    for (const skipped of ["AaAa", "BBBBBBBB"])
      m.invariant(skipped, (s) => {
        const listed = [];
        s.sent.forEach((x) => void (x.startsWith(skipped) || listed.push(x)));
        return [...s.sent].filter((x) => !x.startsWith(skipped)).join() === listed.join();
      });`;
  const file = scratchFile("spec.js", specText("sent: value(ISet())", body));
  const result = await withTuning({ firstRecordings: 1e6 }, () => check({ file }, { threads: 1 }));
  expect(outcomeOf(result)).toMatchObject({ status: "passed", states: 2 ** 11 });
});

test.each([
  ["[...a].some(f)", "$mc(a).some(f)"],
  ["[...[...a, b]]", "$mc([...a, b])"],
  ["Array.from(a, f)", "$mc.from  (a, f)"],
  ["[...a] = b; f('[...a]', `[...a]`)", null],
  ["function f(Array) { return Array.from(a); }", null],
  ["const $mc = [...a];", null],
])("the loader's form of %s", (code, rewritten) => expect(withSpreadsCalled(code)).toBe(rewritten ?? code));

test.each([
  "next.log.push(all);",
  "next.log.splice(0, 0, all);",
  "next.log.push([]); next.log[0] = all;",
  "next.log = [all];",
])("an array that is stored, as by %s, holds the members of each state", async (store) => {
  const body = `for (const n of range(9))
      m.action("send" + n, (s) => s.log.length === 0, (s, next) => { next.sent = s.sent.add(n); });
    m.action("copy", (s) => s.log.length === 0, (s, next) => { const all = [...s.sent]; ${store} next.sent = s.sent.clear(); });`;
  const file = scratchFile("spec.js", specText("sent: setOf(int(0, 8)), log: listOf(listOf(int(0, 8), 9), 1)", body));
  expect(outcomeOf(await check({ file }))).toMatchObject({ status: "passed", states: 2 * 2 ** 9 });
});
