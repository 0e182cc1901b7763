import fc from "fast-check";
import { array, int, range } from "guarded-mc";
import { expect, test } from "vitest";
import { checkModel } from "../support/specs.ts";

const CELLS = 7;
const cell = fc.nat(CELLS - 1);
const digit = fc.nat(2);

/** Each touches few cells, so that many pairs commute. Where it writes may depend on what it reads. */
const rule = fc.record({
  tests: fc.array(fc.tuple(cell, digit), { maxLength: 2 }),
  sought: fc.option(digit, { freq: 2 }),
  cleared: fc.option(cell, { freq: 2 }),
  target: cell,
  indirect: fc.option(cell, { freq: 2 }),
  values: fc.array(digit, { minLength: 1, maxLength: 2 }),
});
const isEnabled = ({ tests, sought }, cells) =>
  tests.every(([at, value]) => cells[at] === value) && (sought === null || cells.includes(sought));
const targetOf = ({ target, indirect }, cells) => (indirect !== null && cells[indirect] === 2 ? indirect : target);

/** The number of states within each depth. */
function countsOf(rules, inBounds) {
  const seen = new Set([Array(CELLS).fill(0).join("")]);
  const counts = [];
  for (let level = [Array(CELLS).fill(0)]; level.length > 0; ) {
    counts.push(seen.size);
    level = level
      .filter(inBounds)
      .flatMap((cells) =>
        rules
          .filter((it) => isEnabled(it, cells))
          .flatMap((it) =>
            it.values.map((value) =>
              cells.map((held, at) => (at === it.cleared ? 0 : held)).with(targetOf(it, cells), value),
            ),
          ),
      )
      .filter((cells) => seen.size < seen.add(cells.join("")).size);
  }
  return counts;
}

test("leaving out commuting steps loses no state and delays none", async () => {
  const sizes = fc.constantFrom(4, 6, 8, 10, 12, 16, 40, 140);
  const models = sizes.chain((length) => fc.array(rule, { minLength: length, maxLength: length }));
  const property = fc.asyncProperty(models, fc.option(cell, { freq: 2 }), fc.nat(5), async (rules, bounded, depth) => {
    const inBounds = (cells) => bounded === null || cells[bounded] !== 1;
    const declare = (m) => {
      for (const i of range(rules.length)) {
        m.action(
          `rule(${i})`,
          (s) => isEnabled(rules[i], s.cells),
          (s, next, choose) => {
            if (rules[i].cleared !== null) next.cells[rules[i].cleared] = 0;
            next.cells[targetOf(rules[i], s.cells)] = choose(rules[i].values);
          },
        );
      }
      m.terminal(() => true);
      if (bounded !== null) m.bound("bound", (s) => inBounds(s.cells));
    };
    const run = async (limit) =>
      (await checkModel({ cells: array(CELLS, int(0, 2)) }, declare, { engine: "explicit", ...limit })).claims[0];
    const counts = countsOf(rules, inBounds);
    expect(await run({})).toMatchObject({ states: counts.at(-1), depth: counts.length - 1 });
    expect((await run({ maxDepth: depth })).states).toBe(counts[depth] ?? counts.at(-1));
  });
  await fc.assert(property, { numRuns: 40, seed: 2026, unbiased: true, endOnFailure: true });
});
