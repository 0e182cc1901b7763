import fc from "fast-check";
import { expect, test } from "vitest";
import { BlockEvaluator } from "../../src/compile/block-evaluator.ts";
import { LANES } from "../../src/compile/diagrams/batch.ts";
import { Block } from "../../src/compile/diagrams/block.ts";
import { Interpreter } from "../../src/compile/interpreter.ts";
import { Memory } from "../../src/compile/memory.ts";
import { array, bool, int, model, range } from "../../src/model/index.ts";
import { resolve } from "../../src/model/resolve.ts";

/** Learns predicates, and answers them on batches of states, each given as the codes of its slots. */
function learnerOf(variables, predicates) {
  const m = model(variables);
  for (const [i, predicate] of predicates.entries()) m.invariant(`predicate ${i}`, predicate);
  const system = resolve(m);
  const interpreter = new Interpreter(system, new Memory(2 ** 32));
  const { width, slots } = interpreter.layout;
  const evaluator = new BlockEvaluator(
    interpreter,
    system.properties.map((it) => it.test),
    [],
    false,
  );
  const [block, words, masks] = [new Block(width), new Int32Array(LANES * width), new Int32Array(predicates.length)];
  return (codeOf) => {
    for (let lane = 0; lane < LANES; lane++)
      for (const slot of slots) slot.write(words, codeOf(lane, slot.index), lane * width);
    block.load(words, 0, LANES);
    evaluator.evaluate(block);
    evaluator.truthsIn(0, masks);
    return [...masks];
  };
}
const maskOf = (holds) => range(LANES).reduce((mask, lane) => mask | (Number(holds(lane)) << lane), 0);

test("searches of long arrays answer as on plain arrays, however many there are", () => {
  const [LENGTH, MOST] = [6, 11];
  const searches = [
    (row, x) => row.includes(x),
    (row, x) => row.some((it) => it > x),
    (row, x) => row.every((it) => it !== x && it !== 1),
    (row, x) => row[2] === x || row.every((it) => it >= x),
  ];
  const search = fc.tuple(fc.constantFrom(...searches), fc.nat(1), fc.nat(MOST + 1));
  const exactly = (length, item) => fc.array(item, { minLength: length, maxLength: length });
  const predicates = fc.constantFrom(1, 4, 60).chain((count) => exactly(count, fc.tuple(search, search)));
  const batches = exactly(3, exactly(LANES, exactly(2, exactly(LENGTH, fc.nat(MOST)))));
  const property = fc.property(predicates, batches, (pairs, batches) => {
    const holds = ([ask, row, x], { rows }) => ask(rows[row], x);
    const tests = pairs.map(
      ([first, second]) =>
        (s) =>
          holds(first, s) !== holds(second, s),
    );
    const answer = learnerOf({ rows: array(2, array(LENGTH, int(0, MOST))) }, tests);
    for (const states of batches) {
      const expected = tests.map((it) => maskOf((lane) => it({ rows: states[lane] })));
      expect(answer((lane, slot) => states[lane].flat()[slot])).toEqual(expected);
    }
  });
  fc.assert(property, { numRuns: 20, seed: 2026, unbiased: true, endOnFailure: true });
});

test("a search of a long array is learned in a few runs", () => {
  let runs = 0;
  const answer = learnerOf({ row: array(12, int(0, 2)) }, [(s) => (runs++, s.row.includes(2))]);
  for (const batch of range(100)) expect(answer((lane, slot) => ((batch * LANES + lane) >> slot) & 1)).toEqual([0]);
  expect(runs).toBeLessThan(5);
});

test("a function whose paths are reused only late in a search is learned in the end", () => {
  const BITS = 13;
  let runs = 0;
  const answer = learnerOf({ bits: array(BITS, bool) }, [(s) => (runs++, s.bits.indexOf(null) < 0 && s.bits[3])]);
  /** Asks about every state once, and returns how often the function ran. */
  const sweep = () => {
    runs = 0;
    for (let first = 0; first < 2 ** BITS; first += LANES) {
      const [mask] = answer((lane, slot) => ((first + lane) >> slot) & 1);
      if (mask !== (0xff00ff00 | 0)) expect.fail(`wrong answers from state ${first} on`);
    }
    return runs;
  };
  sweep();
  expect(sweep()).toBeGreaterThan(2 ** BITS / 2);
  for (let i = 0; i < 2_000; i++) answer(() => 0);
  for (let i = 0; i < 12; i++) sweep();
  expect(sweep()).toBe(0);
});
