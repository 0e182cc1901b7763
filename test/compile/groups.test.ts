// Many states going through the trees together get the answers that each gets by itself.
import fc from "fast-check";
import { check } from "guarded-mc";
import { expect, test } from "vitest";
import { Choices } from "../../src/compile/choices.ts";
import { Groups } from "../../src/compile/groups/groups.ts";
import { outcomeOf, specText } from "../semantics/outcomes.ts";
import { scratchFile } from "../support/scratch.ts";

test("a split makes one group for each answer, and keeps the order in each", () => {
  const groups = new Groups();
  const answers = fc.array(fc.oneof(fc.integer({ min: -2, max: 3 }), fc.integer()), { maxLength: 300, size: "max" });
  const property = fc.property(answers, fc.nat(9), (answers, from) => {
    groups.ensure(from + answers.length);
    groups.items.set([...answers.keys()], from);
    groups.answers.set(answers, from);
    groups.split(7, from, from + answers.length);
    const found = new Map();
    while (groups.height > 0) {
      groups.pop();
      found.set(groups.key, [...groups.items.subarray(groups.from, groups.to)]);
    }
    const positionsOf = (answer) => [...answers.keys()].filter((i) => answers[i] === answer);
    expect(found).toEqual(new Map(answers.map((answer) => [answer, positionsOf(answer)])));
  });
  fc.assert(property, { numRuns: 60, seed: 2026 });
});

/** The subsets of 13 numbers. The level with 7 members has 1,716 of them, which is more than one block. */
function subsetsWith(rest) {
  const add = `m.action("add", () => true, (s, next, choose) => { next.set = s.set.add(choose(range(13))); });`;
  return check({ file: scratchFile("spec.js", specText("set: value(ISet())", add + rest)) }, { threads: 1 });
}

const isLate = "s.set.size === 7 && s.set.every((x) => x > 5)";

test.each([
  ["an invariant", `m.invariant("never", (s) => !(${isLate}));`, 7],
  ["a step property", `m.step("never", (s, next) => !(${isLate} && next.set.has(0)));`, 8],
])("%s that fails in one state of a long level is traced to it", async (_, property, steps) => {
  expect(outcomeOf(await subsetsWith(property))).toMatchObject({ status: "failed", violatedIn: steps });
});

test("an error in one state of a long level is traced to it", async () => {
  const { error } = await subsetsWith(`m.action("bad", (s) => ${isLate}, () => { throw new Error("boom"); });`);
  expect(error.message).toMatch(/boom/);
  expect(
    JSON.stringify(error.trace.steps.at(-1).state)
      .match(/\d+/g)
      .map(Number)
      .toSorted((a, b) => a - b),
  ).toEqual([6, 7, 8, 9, 10, 11, 12]);
});

test("no statement runs in a state beyond a constraint", async () => {
  const result = await subsetsWith(`m.constraint("small", (s) => s.set.size < 7);
    m.action("bad", (s) => s.set.size === 7, () => { throw new Error("boom"); });`);
  expect(outcomeOf(result)).toMatchObject({ status: "passed", states: 2 ** 12 });
});

test("a statement that is learned is still held to the limit on branches", async () => {
  const body = `m.action("grow", (s) => s.set.size < 41, (s, next) => { next.set = s.set.add(s.set.size); });
    m.action("wide", () => true, (s, next, choose) => { choose(s.set); });
    m.superpose("wide", (s, next, choose) => { choose(range(40)); });
    m.superpose("wide", (s, next, choose) => { choose(range(40)); });`;
  const { error } = await check({ file: scratchFile("spec.js", specText("set: value(ISet())", body)) }, { threads: 1 });
  expect(error.message).toMatch(/limit of 65536 branches/);
});

test("a walk leaves a choice to a run if an earlier branch took its options in another order", () => {
  const choices = new Choices(10);
  choices.pick(3);
  choices.advance();
  expect([choices.wouldRefuse(3), choices.wouldRefuse(3, true)]).toEqual([false, true]);
});
