// What a search's callback reads is learned for that call alone. Nothing may carry it out of there unseen.
import { check } from "guarded-mc";
import { describe, expect, test } from "vitest";
import { Program } from "../../src/compile/source/program.ts";
import { scratchFile } from "../support/scratch.ts";
import { outcomeOf, specText } from "./outcomes.ts";

/** The invariant is false only after the last step, by when the rest of a long search has been learned. */
async function lateOutcome(variables, start, change, invariant) {
  const body = `m.init((first) => { ${start} });
    m.action("x", (s) => s.x < 60, (s, next) => { next.x++; });
    m.action("y", (s) => s.y < 20 && s.x < 60, (s, next) => { next.y++; });
    m.action("bug", (s) => s.x === 60 && s.y === 10, (s, next) => { next.x++; ${change} });
    m.terminal(() => true);
    m.invariant("late", (s) => { ${invariant} });`;
  const text = specText(`x: int(0, 61), y: int(0, 20), ${variables}`, body);
  const imports = ["Range as Upto", "OrderedSet", "OrderedMap", "Stack"].filter((it) =>
    text.includes(it.split(" ").at(-1)),
  );
  const file = scratchFile("spec.js", `${imports.map((it) => `import { ${it} } from "immutable";`).join("")}${text}`);
  return outcomeOf(await check({ file }));
}

describe.each(["setOf(int(0, 20))", "setOf(int(0, 999_999))", "value(ISet())"])("a spread of %s", (domain) => {
  test.each([
    ["its later calls", "!s.want.some((x) => held.includes(x))"],
    ["the code after it", "s.want.some((x) => x === 1 && held[0] === 9) || !held.includes(2)"],
  ])("that is first read in a callback counts as read by %s", async (_, verdict) => {
    const outcome = await lateOutcome(
      `want: ${domain}, held: ${domain}`,
      "first.want = first.want.add(1).add(2); first.held = first.held.add(5);",
      "next.held = s.held.add(2); next.want = s.want.delete(1);",
      `const held = [...s.held]; return ${verdict};`,
    );
    expect(outcome).toMatchObject({ status: "failed", violatedIn: 71 });
  });
});

describe.each(["mapOf(int(0, 3), int(0, 30))", "value(IMap())"])("a spread of %s", (domain) => {
  test.each([
    "for (const pair of pairs.filter(([, left]) => left > 0)) pair[1]--;",
    "pairs.find(([key]) => key === 0)[1]--;",
  ])("is searched as it is after %s", async (edit) => {
    const outcome = await lateOutcome(
      `leases: ${domain}`,
      "first.leases = first.leases.set(0, 9);",
      "next.leases = s.leases.set(0, 1);",
      `if (s.x + s.y < 70) return true; const pairs = [...s.leases]; ${edit} return pairs.every(([, left]) => left > 0);`,
    );
    expect(outcome).toMatchObject({ status: "failed", violatedIn: 71 });
  });
});

test.each([
  "const yes = s.votes.valueSeq().filter((v) => v); return s.limits.every((l) => yes.count() < l);",
  "const up = Upto(0, 3).filter((i) => s.up[i] === 1); return s.limits.every((l) => up.count() < l);",
  "const up = Upto(0, 3).filter((i) => s.up[i] === 1); return s.limits.every((l) => up.last() !== 2 || l < 0);",
  `const [key, bad] = [List([s.held]), ISet(range(10).map((i) => List([ISet([i, 50])])))];
   return s.limits.every((l) => !bad.has(key) || l < 0);`,
  `const [key, bad] = [List([s.own]), ISet(range(10).map((i) => List([finiteSet([i, 12])])))];
   return s.limits.every((l) => !bad.has(key) || l < 0);`,
])("what Immutable.js remembers in a callback is not taken for a constant: %s", async (invariant) => {
  const outcome = await lateOutcome(
    `limits: setOf(int(0, 20)), up: array(3, int(0, 1)), votes: value(IMap({ a: true, b: false, c: false })),
     held: value(ISet([1])), own: setOf(int(0, 20))`,
    "first.limits = finiteSet([2, 3]); first.up[0] = 1; first.own = finiteSet([1]);",
    `next.limits = s.limits.delete(2); next.up = [1, 1, 1]; next.votes = s.votes.set("b", true).set("c", true);
     next.held = s.held.add(50); next.own = s.own.add(12);`,
    invariant,
  );
  expect(outcome).toMatchObject({ status: "failed", violatedIn: 71 });
});

test.each([
  ["OrderedSet([1])", "add(9)", "OrderedSet([1, i + 2])"],
  ["OrderedMap({ a: 10 })", 'set("a", 9)', "OrderedMap({ a: i })"],
  ["Stack([1])", "push(9)", "Stack([i, 1])"],
])("the hash of %s is not taken for a constant", async (start, change, bad) => {
  const outcome = await lateOutcome(
    `ids: setOf(int(0, 20)), held: value(${start})`,
    "first.ids = finiteSet([2, 3]);",
    `next.ids = s.ids.delete(2); next.held = s.held.${change};`,
    `const [key, bad] = [List([s.held]), ISet(range(10).map((i) => List([${bad}])))];
     return s.ids.every((l) => !bad.has(key) || l < 0);`,
  );
  expect(outcome).toMatchObject({ status: "failed", violatedIn: 71 });
});

// Each makes `isRight` true only if the callback really ran on the member 2.
const NOTE = "(i) => seen.push(i) > 0";
const COMPARE = "const compare = (a, b) => { seen.push(a, b); return a - b; };";
test.each([
  ["const own = ISet().asMutable();", "own.union([i]).size > 0", "own.has(2)"],
  ["const own = List([1, 2, 3, 4]).asMutable();", "own.skip(1).size > 0", "own.size === 2"],
  [COMPARE, "List([i, 9]).max(compare) === 9"],
  [COMPARE, "List([i, 9]).maxBy((it) => it, compare) === 9"],
  [`const log = {}; for (const name of ["has", "get"]) log[name] = ${NOTE};`, "log.has(i)"],
  [`const log = {}; const note = ${NOTE}; for (const name in { has: 1 }) log[name] = note;`, "log.has(i)"],
  [`const log = {}; const put = (name, it) => { log[name] = it; }; put("has", ${NOTE});`, "log.has(i)"],
  [`const log = Object.fromEntries(["has"].map((name) => [name, ${NOTE}]));`, "log.has(i)"],
  [`const log = {}; for (const name of "has get".split(" ")) log[name] = ${NOTE};`, "log.has(i)"],
  [`const log = Object.fromEntries([["HAS".toLowerCase(), ${NOTE}]]);`, "log.has(i)"],
  [`const log = {}; [log.has] = [${NOTE}];`, "log.has(i)"],
  ["const counter = { valueOf: () => seen.push(0) };", "counter < 40 + i", "seen.length === 2"],
  ["const rest = Object.freeze([1, 2, 3].values());", "{ const [a] = rest; return a > 0; }", "rest.next().value === 3"],
  ["let last = 0;", "{ for (last of [0, 1, 2, 3]) if (last === i) return false; return true; }", "last === 2", "!"],
])("after %s a search calls %s on every member", async (before, callback, isRight = "seen.includes(2)", not = "") => {
  const outcome = await lateOutcome(
    "ids: setOf(int(0, 20))",
    "first.ids = finiteSet([2, 3]);",
    "next.ids = s.ids.delete(2);",
    `const seen = []; ${before} return ${not}s.ids.every((i) => ${callback}) && ${isRight};`,
  );
  expect(outcome).toMatchObject({ status: "failed", violatedIn: 71 });
});

test("comparing with the empty Set by identity gets a warning", async () => {
  const body = `m.action("ack", () => true, (s, next) => { next.pending = s.pending.delete(1); });
    m.invariant("never drained", (s) => s.pending !== ISet());`;
  const { warnings } = await check({ file: scratchFile("spec.js", specText("pending: value(ISet([1]))", body)) });
  expect(warnings).toEqual([expect.stringContaining("by identity")]);
});

test.each([
  ["m.valueSeq().filter(f).toArray()", false],
  ["[...m.keySeq()]; for (const x of m.entrySeq().map(f));", false],
  ['var R = __provided("immutable", "Range"); R(0, 3).some(f)', false],
  ["choose(m.keys()); new Set(m.values()); all.union(m.keySeq())", false],
  ["const message = { from: a }; Array.from(m.keys())", false],
  ["new Cursor(m.keys())", true],
  ["const nextSeq = 1; f(nextSeq)", false],
  ["const all = m.valueSeq()", true],
  ["f(m.valueSeq().map(g))", true],
  ['const all = m["valueSeq"]()', true],
  ['var R = __provided("immutable", "Range"); const make = R', true],
  ["const { Range: make } = library", true],
  ["const it = all[Symbol.iterator]()", true],
  ["cache.set(1, m.keys())", true],
])("whether %s may keep something lazy: %s", (code, keeps) => {
  expect(Program.of(code).hasHiddenState).toBe(keeps);
});

describe("the result of map on an Immutable.js Map stays as it was made", () => {
  const outcomeWith = async (variables, body) =>
    outcomeOf(await check({ file: scratchFile("spec.js", specText(variables, body)) }));

  test("when next changes", async () => {
    const outcome = await outcomeWith(
      "timers: value(IMap({ a: 150, b: 300 })), elapsed: int(0, 200), fired: bool, x: int(0, 99)",
      `m.action("x", (s) => s.x < 99, (s, next) => { next.x++; });
       m.action("wait", (s) => s.elapsed < 200, (s, next) => { next.elapsed++; });
       m.action("poll", () => true, (s, next) => {
         const left = s.timers.map((t) => t - next.elapsed);
         next.elapsed = 0;
         if (left.get("a") === 0) next.fired = true;
       });
       m.invariant("never fires", (s) => !s.fired);`,
    );
    expect(outcome).toMatchObject({ status: "failed", violatedIn: 151 });
  });

  test("when its callback would now throw", async () => {
    const outcome = await outcomeWith(
      "balance: value(IMap({ a: 1, b: 2 })), queue: listOf({ amount: N }), rich: bool",
      `m.init((first) => { first.queue = [{ amount: 2 }]; });
       m.action("pay", (s) => s.queue.length > 0, (s, next) => {
         const paid = s.balance.map((it) => it + next.queue[0].amount);
         next.queue.shift();
         next.rich = paid.get("b") > 3;
       });
       m.invariant("poor", (s) => !s.rich);`,
    );
    expect(outcome).toMatchObject({ status: "failed", violatedIn: 1 });
  });
});
