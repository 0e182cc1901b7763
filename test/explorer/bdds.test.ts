import fc from "fast-check";
import { expect, test } from "vitest";
import { Memory } from "../../src/compile/memory.ts";
import { Bdds } from "../../src/explorer/symbolic/bdds.ts";
import { sift } from "../../src/explorer/symbolic/sifting.ts";

const BITS = 6;
const range = (count) => [...Array(count).keys()];
const STATES = range(2 ** BITS);
const literals = (state, after = 0, bits = range(BITS)) =>
  bits.map((bit) => 4 * bit + 2 * after + ((state >> bit) & 1));
const sorted = (states) => [...new Set(states)].sort((a, b) => a - b);

test("operations agree with plain sets, before and after sifting", () => {
  const states = fc.subarray(STATES);
  const steps = fc.array(fc.tuple(fc.nat(63), fc.nat(63)), { maxLength: 40 });
  const order = fc.shuffledSubarray(range(BITS), { minLength: BITS });
  const property = fc.property(
    order,
    states,
    states,
    steps,
    fc.subarray(range(BITS)),
    (order, a, b, steps, written) => {
      const bdds = new Bdds(order, new Memory(2 ** 40));
      const setOf = (members) => bdds.any(members.map((state) => bdds.cube(literals(state))));
      const membersOf = (set) => STATES.filter((state) => bdds.and(set, bdds.cube(literals(state))) !== 0);
      const mask = written.reduce((bits, bit) => bits | (1 << bit), 0);
      const pairs = steps.map(([from, to]) => [from, (from & ~mask) | (to & mask)]);
      const relation = {
        bdd: bdds.any(pairs.map(([from, to]) => bdds.cube([...literals(from), ...literals(to, 1, written)]))),
        written: bdds.bitSet(written),
      };
      const [A, B] = [setOf(a), setOf(b)];
      const roots = [A, B, relation.bdd];
      bdds.own(() => roots);
      for (const _ of ["as built", "sifted"]) {
        expect(membersOf(bdds.or(A, B))).toEqual(sorted([...a, ...b]));
        expect(membersOf(bdds.without(A, B))).toEqual(a.filter((state) => !b.includes(state)));
        expect(membersOf(bdds.image(A, relation))).toEqual(
          sorted(pairs.filter(([from]) => a.includes(from)).map(([, to]) => to)),
        );
        expect(membersOf(bdds.preimage(A, relation))).toEqual(
          sorted(pairs.filter(([, to]) => a.includes(to)).map(([from]) => from)),
        );
        expect(membersOf(bdds.project(A, relation.written))).toEqual(
          STATES.filter((state) => a.some((it) => ((it ^ state) & mask) === 0)),
        );
        expect([bdds.count(A, BITS), setOf(a)]).toEqual([BigInt(a.length), A]);
        bdds.results.length = 0;
        bdds.cache.fill(0);
        bdds.table.collect(roots);
        sift(bdds.table, roots, Infinity);
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test("sifting finds the order in which equality is linear", () => {
  const bdds = new Bdds(range(20), new Memory(2 ** 40));
  const same = (a, b) => bdds.or(bdds.cube([4 * a, 4 * b]), bdds.cube([4 * a + 1, 4 * b + 1]));
  const equality = bdds.all(range(10).map((bit) => same(bit, bit + 10)));
  expect(bdds.size(equality)).toBe(3 * 2 ** 10 - 3);
  bdds.table.collect([equality]);
  sift(bdds.table, [equality], Infinity);
  expect([bdds.size(equality), bdds.count(equality, 20)]).toEqual([3 * 10, 2n ** 10n]);
});
