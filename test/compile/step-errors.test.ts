import { array, bool, int, listOf, optional, range, setOf, value, valuesOf } from "guarded-mc";
import { Map, Record, Set } from "immutable";
import { describe, expect, test } from "vitest";
import { always, checkModel, ENGINES } from "../support/specs.ts";

const variables = {
  at: int(0, 2),
  row: array(2, int(0, 1)),
  box: setOf(int(0, 1)),
  queue: listOf(bool, 1),
  maybe: optional({ n: int(0, 1) }),
};

/** The mistake is made only after two steps. */
function withMistake(declare, options) {
  return checkModel(
    variables,
    (m) => {
      m.action("advance", always, (s, next) => void (next.at = Math.min(2, s.at + 1)));
      declare(m);
    },
    options,
  );
}

describe.each(ENGINES)("on the %s engine", (engine) => {
  test.each([
    [
      "a value outside its domain",
      (_, next) => void (next.row[1] = 2),
      /next\.row\[1\] = 2 is outside its domain, int\(0, 1\)/,
    ],
    ["undefined as a value", (_, next) => void (next.at = undefined), /next\.at = undefined is outside/],
    ["an array of another length", (_, next) => void (next.row = [0]), /next\.row = \[0\] is outside/],
    ["an element outside a set's domain", (s, next) => void (next.box = s.box.add(5)), /next\.box = \{5\} is outside/],
    ["a list that is too long", (_, next) => void (next.queue = [true, true]), /next\.queue = .* is outside/],
    [
      "a bad edit inside an optional",
      (_, next) => void ((next.maybe = { n: 0 }), (next.maybe.n = 2)),
      /next\.maybe = \{n: 2\} is outside/,
    ],
    ["a read outside an array", (s, next) => void (next.at = s.row[2] ?? 0), /s\.row\[2\] is outside its array/],
    ["a write outside an array", (_, next) => void (next.row[-1] = 0), /next\.row\[-1\] is outside its array/],
    ["an unknown variable read", (s, next) => void (next.at = s.ta ?? 0), /unknown variable s\.ta/],
    ["an unknown variable written", (_, next) => void (next.ta = 0), /unknown variable next\.ta/],
    ["a write to s", (s) => void (s.row[0] = 1), /writes to s\.row\[0\]/],
    ["a sort of s in place", (s) => void s.row.sort(), /writes to s\.row/],
    [
      "an error that the spec catches",
      (s) => {
        try {
          s.at = 0;
        } catch {}
      },
      /writes to s\.at/,
    ],
    ["an exception", () => void JSON.parse("{"), /SyntaxError/],
    ["a returned state", (s) => ({ ...s, at: 0 }), /returns a new state and assigns nothing/],
    ["a returned promise", () => Promise.reject(new Error("late")), /is async/],
    ["a dropped update", (_, next) => void next.box.add(1), /drops the result of next\.box\.add/],
    ["Math.random", (_, next) => void (next.at = Math.floor(Math.random())), /impure.*Math\.random/],
    ["Date.now", (_, next) => void (next.at = Date.now() % 1), /impure.*Date\.now/],
    ["new Date", () => void new Date(), /impure.*new Date/],
    [
      "a runaway loop",
      (s) => {
        for (let node = 1; node !== 0; ) node = 1 - s.row[node];
      },
      /runaway loop/,
    ],
    ["too many branches", (_, __, choose) => void choose(valuesOf(int(0, 1e9))), /limit of 65536 branches/],
    [
      "endless choosing",
      (_, __, choose) => {
        while (choose([true]));
      },
      /calls choose more than/,
    ],
    ["choosing from no iterable", (_, __, choose) => void choose(3), /needs an iterable/],
  ])("%s names the action, the line and the way there", async (_, statement, cause) => {
    const { status, error } = await withMistake((m) => m.action("slip", (s) => s.at === 2, statement), { engine });
    expect(status).toBe("error");
    expect(error.message).toMatch(cause);
    expect(error.message).toContain('action "slip"');
    expect(error).toMatchObject({ file: "test/compile/step-errors.test.ts", line: expect.any(Number) });
    expect(error.trace.steps.map(({ action }) => action)).toEqual([null, "advance", "advance"]);
  });

  test.each([
    ["guard", (m, test) => m.action("slip", test, () => {})],
    ["invariant", (m, test) => m.invariant("slip", test)],
    ["step property", (m, test) => m.step("slip", test)],
    ["temporal property", (m, test) => m.temporal("slip", test)],
    ["bound", (m, test) => m.bound("slip", test)],
  ])("a %s must be a pure test", async (_, declare) => {
    const messageFor = async (test) => (await withMistake((m) => declare(m, test), { engine })).error?.message;
    expect(await messageFor((s) => s.at < 2 || 1)).toMatch(/"slip" must return a boolean, but returned 1/);
    let calls = 0;
    expect(await messageFor(() => calls++ % 2 === 0)).toMatch(/impure/);
    let kept;
    expect(await messageFor((s) => (kept ??= s).at >= 0)).toMatch(/impure/);
  });

  test("a counter that one function raises and another reads is noticed", async () => {
    let steps = 0;
    const result = await withMistake(
      (m) => {
        m.superpose("advance", () => void steps++);
        m.invariant("few", () => steps < 2);
      },
      { engine },
    );
    expect(result.status).not.toBe("passed");
  });

  test("a violation outranks an error one step beyond it", async () => {
    const result = await checkModel(
      { x: int(0, 2) },
      (m) => {
        m.action("up", always, (s, next) => void (next.x = s.x + 1));
        m.invariant("low", (s) => s.x < 2);
      },
      { engine },
    );
    expect(result.status).toBe("failed");
  });
});

test("a dropped update of an Immutable.js value is an error, and a used one is not", async () => {
  const run = (statement) => checkModel({ seen: value(Set()) }, (m) => m.action("note", always, statement));
  expect((await run((_, next) => void next.seen.add(1))).error.message).toMatch(/drops the result of next\.seen\.add/);
  expect((await run((_, next) => void (next.seen = next.seen.add(1).add(2)))).status).toBe("passed");
  expect((await run((_, next) => void (next.seen = Set([next.seen.add(1).size > 0])))).status).toBe("passed");
  expect((await run((s, next) => void (next.seen = s.seen.add([1])))).error.message).toMatch(/not plain arrays/);
});

test("an update is dropped inside another collection too, but not when only some branch uses it", async () => {
  const run = (statement) =>
    checkModel({ by: value(Map({ p: Set() })), box: setOf(bool) }, (m) => m.action("note", always, statement));
  expect((await run((_, next) => void next.by.get("p").add(1))).error.message).toMatch(
    /drops the result of next\.by\.get\(…\)\.add/,
  );
  const choosing = await run((_, next, choose) => {
    next.box = choose([next.box.add(true), next.box.delete(true)]);
  });
  expect([choosing.status, choosing.claims[0].states]).toEqual(["passed", 2]);
});

test("a write from a callback is an error", async () => {
  const result = await checkModel({ on: bool }, (m) =>
    m.action("late", always, (_, next) => void Promise.resolve().then(() => (next.on = true))),
  );
  expect(result.error.message).toMatch(/is async/);
});

test("Records of two classes never pass for one another", async () => {
  const run = ([Ping, Pong]) =>
    checkModel({ last: value(Ping()), log: value(Set(range(9))) }, (m) => {
      m.action("answer", always, (s, next) => void ((next.last = Pong()), (next.log = s.log.add(next.last))));
      m.invariant("unanswered", (s) => !(s.last instanceof Pong));
    });
  expect((await run([Record({ n: 0 }), Record({ n: 0 })])).error.message).toMatch(/two classes of Record/);
  expect((await run([Record({ n: 0 }, "Ping"), Record({ n: 0 }, "Pong")])).status).toBe("failed");
});

test("a function too wide to learn is still checked for wrong indices", async () => {
  const result = await checkModel(
    { bits: array(17, bool) },
    (m) => {
      for (const i of range(17)) m.action(`set(${i})`, always, (_, next) => void (next.bits[i] = true));
      m.invariant("sum", (s) => s.bits[s.bits.reduce((sum, bit) => sum + Number(bit), 0)] !== 7);
    },
    { engine: "explicit" },
  );
  expect(result.error.message).toMatch(/s\.bits\[17\] is outside its array/);
  expect(result.error.trace.steps).toHaveLength(18);
});

test("clocks and random numbers work again afterwards", async () => {
  const before = [Math.random, Date, Date.now, structuredClone];
  await withMistake((m) => m.invariant("slip", () => Math.random() < 2));
  expect([Math.random, Date, Date.now, structuredClone]).toEqual(before);
});
