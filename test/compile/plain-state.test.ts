import { check } from "guarded-mc";
import { expect, test } from "vitest";
import { Interpreter } from "../../src/compile/interpreter.ts";
import { Memory } from "../../src/compile/memory.ts";
import { plainDecoder } from "../../src/compile/views/plain-state.ts";
import { array, int, model } from "../../src/model/index.ts";
import { resolve } from "../../src/model/resolve.ts";
import { specText, withTuning } from "../semantics/outcomes.ts";
import { scratchFile } from "../support/scratch.ts";

test.each(["includes", "indexOf"])("%s on a decoded array answers as on an ordinary one", (method) => {
  const ordinary = [2, 0, 2, 1];
  const { layout, evaluator } = new Interpreter(resolve(model({ row: array(4, int(0, 3)) })), new Memory(2 ** 32));
  const state = layout.first();
  for (const slot of layout.slots) slot.write(state, ordinary[slot.index]);
  const { row } = plainDecoder(evaluator.setting.decoder, true)(state);
  for (const wanted of [0, -0, 1, 2, 3, "2", Number.NaN, undefined]) {
    for (const from of [[], [undefined], [1], [3], [9], [-2], [-9]])
      expect(row[method](wanted, ...from)).toBe(ordinary[method](wanted, ...from));
  }
});

test.each([
  "s.row.pop()",
  "s.row.sort()",
  "(s.row[0] = 1)",
  "s.row[0]++",
  "shorten(s.row)",
  "[s.row].map(shorten)",
  "Object.assign(s, { row: [] })",
])("%s is an error in a predicate that has come to run on real objects", async (change) => {
  const body = `const shorten = (row) => row.shift();
    m.action("count", () => true, (s, next, choose) => { const i = choose(range(4)); next.row[i] = Math.min(7, s.row[i] + 1); });
    m.invariant("sum", (s) => s.row.reduce((a, b) => a + b, 0) !== 27 || s.row[1] !== 6 || ${change} !== null);`;
  const file = scratchFile("spec.js", specText("row: array(4, int(0, 7))", body));
  const { error } = await withTuning({ firstRecordings: 0, runsOnViews: 0, firstReview: 1 }, () => check({ file }));
  expect(error.message).toMatch(/invariant "sum".*(read-only|shape is fixed)/);
});
