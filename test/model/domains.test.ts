import {
  array,
  bool,
  equal,
  finiteSet,
  ids,
  int,
  listOf,
  oneOf,
  optional,
  range,
  setOf,
  union,
  value,
  valuesOf,
} from "guarded-mc";
import { List, Map, Record, Set } from "immutable";
import { expect, test } from "vitest";
import { always, checkModel, ENGINES } from "../support/specs.ts";

test.each([
  [bool, [false, true]],
  [int(-1, 1), [-1, 0, 1]],
  [oneOf("b", 1, null), ["b", 1, null]],
  [optional(ids(2)), [null, 0, 1]],
  [optional(optional(bool)), [null, false, true]],
  [union(int(0, 2), int(1, 3), oneOf("x")), [0, 1, 2, 3, "x"]],
  [
    array(2, int(0, 1)),
    [
      [0, 0],
      [0, 1],
      [1, 0],
      [1, 1],
    ],
  ],
  [listOf(oneOf("a", "b"), 1), [[], ["a"], ["b"]]],
  [
    { a: bool, b: oneOf(7) },
    [
      { a: false, b: 7 },
      { a: true, b: 7 },
    ],
  ],
])("valuesOf(%s) lists each value once, in domain order", (shape, values) => {
  expect([...valuesOf(shape)]).toEqual(values);
});

test.each([
  [setOf({ n: int(0, 1), b: bool }), 2 ** 4],
  [optional(setOf(int(0, 2))), 1 + 2 ** 3],
  [listOf({ n: int(0, 2) }, 3), 1 + 3 + 9 + 27],
  [union({ kind: oneOf("a"), n: int(0, 2) }, { kind: oneOf("b"), on: bool }), 5],
  [array(2, { marks: setOf(bool), last: optional(bool) }), 12 ** 2],
])("a variable of %s takes each value as a state of its own", async (shape, size) => {
  for (const engine of ENGINES) {
    const result = await checkModel(
      { x: shape },
      (m) => {
        m.action("pick", always, (_, next, choose) => void (next.x = choose(valuesOf(shape))));
        m.invariant("reads back", (s) => [...valuesOf(shape)].filter((it) => equal(it, s.x)).length === 1);
      },
      { engine },
    );
    expect([result.status, result.claims[0].states]).toEqual(["passed", size]);
  }
});

test.each([
  [int(0, 1e9), [0, 1e9, 123_456_789]],
  [int(-1e15, 1e15), [-1e15, 1e15, 0]],
  [listOf(int(0, 999), 20), [[], range(20), [999]]],
  [optional(setOf(int(0, 99))), [null, finiteSet([99, 3]), finiteSet([])]],
  [optional({ held: value(List()) }), [null, { held: List([1]) }, { held: List() }]],
])("a vast domain, %s, works in a small state space", async (shape, values) => {
  const result = await checkModel({ x: shape }, (m) => {
    m.action("pick", always, (_, next, choose) => void (next.x = choose(values)));
    m.invariant("reads back", (s) => values.some((it) => equal(it, s.x)));
  });
  expect([result.status, result.claims[0].states]).toEqual(["passed", 3]);
});

test("a FiniteSet is persistent, compares by value and iterates in domain order", async () => {
  const loose = finiteSet([{ n: 2 }, { n: 1 }, { n: 2 }]);
  expect([loose.size, loose.has({ n: 1 }), [...loose.delete({ n: 1 })], loose.size]).toEqual([2, true, [{ n: 2 }], 2]);
  const seen = [];
  await checkModel({ set: setOf(oneOf("z", "y", "x")) }, (m) => {
    m.invariant("probe", ({ set }) => {
      const all = set.union(["x", "z", "y"]);
      seen.push([
        [...all],
        [...all.subtract(["y"])],
        [...all.intersect(["x", "w"])],
        all.filter((it) => it > "x").size,
        all.equals(finiteSet(["x", "y", "z"])),
        all.clear().isEmpty(),
        set.has("w"),
      ]);
      return true;
    });
  });
  expect(seen[0]).toEqual([["z", "y", "x"], ["z", "x"], ["x"], 2, true, true, false]);
});

test("equal values iterate alike, whatever order they were built in", async () => {
  const orders = new globalThis.Set();
  const result = await checkModel(
    { seen: value(Set()), by: value(Map()) },
    (m) => {
      for (const item of ["c", "a", "b"]) {
        m.action(item, always, (s, next) => {
          next.seen = s.seen.add(item);
          next.by = s.by.set(item, 1);
        });
      }
      m.invariant("probe", (s) => s.seen.size < 3 || orders.add([...s.seen, ...s.by.keys()].join()).size === 1);
    },
    { engine: "direct" },
  );
  expect([result.status, result.claims[0].states]).toEqual(["passed", 8]);
});

test("a Record keeps its class, and traces tell look-alike values apart", async () => {
  class Point extends Record({ x: 0 }, "Point") {
    moved() {
      return this.set("x", (this.x + 1) % 3);
    }
  }
  const bag = List([Set([1]), Map([[1, 2n]]), undefined]);
  const result = await checkModel({ p: value(new Point()), bag: value(bag) }, (m) => {
    m.action("move", always, (s, next) => void (next.p = s.p.moved()));
    m.invariant("near", (s) => s.p.x < 2);
  });
  expect(result.claims[0].checks[1].trace.steps[2].state).toEqual({
    p: { "#record": "Point", x: 2 },
    bag: [{ "#set": [1] }, { "#map": [[1, { "#bigint": "2" }]] }, { "#unserializable": "undefined" }],
  });
});

test.each([
  [() => int(2, 1), /is empty/],
  [() => int(0, 0.5), /whole numbers/],
  [() => int(0, 2 ** 60), /too large/],
  [() => oneOf(), /empty/],
  [() => array(1e9, bool), /over the limit of 65536/],
  [() => array(2, 3), /expected a domain/],
  [() => valuesOf(setOf(value(0))), /finite domain/],
  [() => valuesOf(listOf(bool)), /finite domain/],
  [() => value([1]), /not plain arrays/],
])("%s is refused", (make, cause) => {
  expect(make).toThrow(cause);
});
