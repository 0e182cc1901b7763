import fc from "fast-check";
import { expect, test } from "vitest";
import { Batch, LANES } from "../../src/compile/diagrams/batch.ts";
import { Forest } from "../../src/compile/diagrams/forest.ts";
import { Memory } from "../../src/compile/memory.ts";

const BITS = [0, 5, 31, 32, 40, 63];
const bitOf = (state, bit) => (state[bit >>> 5] >>> bit) & 1;
const states = (length) => fc.array(fc.tuple(fc.integer(), fc.integer()), { minLength: length, maxLength: length });

/** A decision tree whose leaves are 0, for nothing, or small numbers. */
const treeOn = (bits) =>
  bits.length === 0
    ? fc.nat(3)
    : fc.oneof(fc.nat(3), {
        weight: 6,
        arbitrary: fc.tuple(fc.constant(bits[0]), treeOn(bits.slice(1)), treeOn(bits.slice(1))),
      });

function pathIn(tree, state) {
  const bits = [];
  let at = tree;
  for (; Array.isArray(at); at = at[1 + bitOf(state, at[0])]) bits.push(at[0]);
  return { bits, outcome: at };
}

test("generated code and the walk together send each lane to its leaf, whenever the code was made", () => {
  const trees = fc.array(fc.oneof(treeOn(BITS), treeOn(BITS.toReversed())), { minLength: 1, maxLength: 5 });
  const rounds = fc.array(
    fc.record({
      learned: states(12),
      asked: states(LANES),
      lanes: fc.integer(),
      generate: fc.boolean(),
      forgotten: fc.nat(9),
    }),
    { minLength: 4 },
  );
  const property = fc.property(trees, rounds, (diagrams, rounds) => {
    const unknown = diagrams.map((_, i) => -1000 * (i + 1));
    const leafFor = (i, outcome) => outcome && unknown[i] - outcome;
    const forest = new Forest(unknown, new Memory(2 ** 30));
    const known = diagrams.map(() => new Set());
    const pathName = (i, state) =>
      pathIn(diagrams[i], state)
        .bits.map((bit) => bitOf(state, bit))
        .join();
    const batch = new Batch(2);
    for (const { learned, asked, lanes, generate, forgotten } of rounds) {
      if (forgotten < diagrams.length) {
        forest.forget(forgotten);
        known[forgotten].clear();
      }
      for (const [i, tree] of diagrams.entries()) {
        for (const state of learned.filter((it) => known[i].size < known[i].add(pathName(i, it)).size)) {
          const { bits, outcome } = pathIn(tree, state);
          expect(forest.graft(i, Int32Array.from(state), bits, leafFor(i, outcome))).toBe(true);
        }
      }
      batch.load(Int32Array.from(asked.flat()), 0, LANES);
      if (generate) forest.generateCode(batch, batch.lanes);
      const found = forest.evaluate(batch, lanes);
      const hits = [...forest.hits.view.subarray(0, found)];
      for (const [lane, state] of asked.entries()) {
        const expected = diagrams
          .map((tree, i) => (known[i].has(pathName(i, state)) ? leafFor(i, pathIn(tree, state).outcome) : unknown[i]))
          .filter((leaf) => leaf !== 0 && (lanes >>> lane) & 1);
        const reached = hits.filter((_, at) => at % 2 === 0 && (hits[at + 1] >>> lane) & 1);
        expect(reached.sort((a, b) => b - a)).toEqual(expected);
      }
    }
  });
  fc.assert(property, { numRuns: 40, seed: 2026, unbiased: true, endOnFailure: true });
});
