import { isDeepStrictEqual } from "node:util";
import { array, equal, int, optional } from "guarded-mc";
import { fromJS } from "immutable";
import { describe, expect, test } from "vitest";
import { actionsOf, always, checkModel, checkNamed, ENGINES } from "../support/specs.ts";

const variables = {
  row: array(3, int(0, 3)),
  people: array(2, { age: int(0, 3) }),
  maybe: optional({ n: int(0, 3) }),
  done: int(0, 1),
};
const start = () => ({ row: [2, 0, 1], people: [{ age: 1 }, { age: 2 }], maybe: { n: 0 }, done: 0 });
const memo = new WeakMap();

// The expected state is what the same statement does to real objects.
describe.each(ENGINES)("on the %s engine, views behave as plain data in", (engine) => {
  test.each([
    [
      "spreads and destructuring",
      ({ row: [a, ...rest], people }, next) => void ((next.row = [...rest, a]), (next.people[0] = { ...people[1] })),
    ],
    [
      "array methods",
      (s, next) =>
        void (next.row = [
          s.row.toSorted().at(-1),
          s.row.findLastIndex((it) => it < 1),
          s.row.concat(s.row).flat().length - 3,
        ]),
    ],
    [
      "searches",
      (s, next) =>
        void (next.row = [s.row.includes(1), s.row.some((it) => it > 2), s.row.every((it) => it !== 3)].map(Number)),
    ],
    [
      "a search that would fail on a value that no element has",
      (s, next) => {
        const incomparable = Object.create(null);
        next.row[0] = Number(s.row.every((it) => it < 3 || it < incomparable));
      },
    ],
    ["a borrowed search", (s, next) => void (next.row[0] = Number(s.row.includes.call([3], 3)))],
    [
      "a search with an effect",
      (s, next) => {
        let seen = 0;
        s.row.some((it) => ++seen + it > 3);
        next.row[0] = seen;
      },
    ],
    ["methods in place", (_, next) => void (next.row.sort(), next.people.reverse(), next.row.fill(3, 2))],
    ["a swap of records", (_, next) => void ([next.people[0], next.people[1]] = [next.people[1], next.people[0]])],
    ["an edit inside an optional", (_, next) => void (next.maybe.n += 2)],
    ["reading next", (_, next) => void ((next.row[0] = 3), (next.row[1] = next.row[0]))],
    ["JSON", (s, next) => void (next.people = JSON.parse(JSON.stringify(s)).people.reverse())],
    ["structuredClone", (s, next) => void (next.people = structuredClone(s.people).reverse())],
    [
      "reflection",
      (s, next) =>
        void (next.row = [
          Object.keys(s.row).length,
          Object.entries(s.people[1])[0][1],
          Number(Array.isArray(s.row) && "row" in s),
        ]),
    ],
    [
      "libraries",
      (s, next) =>
        void (next.row = [
          fromJS(s.people).getIn([1, "age"]),
          Number(isDeepStrictEqual(s.people[0], { age: 1 })),
          Number(equal(s.row, [2, 0, 1])),
        ]),
    ],
    ["a memo keyed on the state", (s, next) => void (next.row[1] = memo.get(s) ?? memo.set(s, s.row[0]).get(s))],
  ])("%s", async (_, statement) => {
    const expected = start();
    statement(start(), expected);
    const result = await checkModel(
      variables,
      (m) => {
        m.init((first) => void Object.assign(first, start()));
        m.action("go", (s) => s.done === 0, statement);
        m.superpose("go", (_, next) => void (next.done = 1));
        m.invariant("not done", (s) => s.done === 0);
      },
      { engine },
    );
    expect(result.error).toBeNull();
    expect(checkNamed(result, "not done").trace.steps[1].state).toEqual({ ...expected, done: 1 });
  });
});

test("a whole record is copied when it is assigned, and emitted events reach the trace", async () => {
  const result = await checkModel(variables, (m) => {
    m.action("go", always, (s, next, _, emit) => {
      next.people[1] = next.people[0];
      next.people[0].age = 3;
      emit({ saw: s.people[0] });
    });
    m.invariant("young", (s) => s.people[0].age < 3);
  });
  const check = checkNamed(result, "young");
  expect(actionsOf(check)).toEqual(["go"]);
  expect(check.trace.steps[1]).toMatchObject({
    state: { people: [{ age: 3 }, { age: 0 }] },
    events: [{ saw: { age: 0 } }],
  });
});
