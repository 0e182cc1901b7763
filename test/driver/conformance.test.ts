import { finiteSet, int, model, oneOf, optional, range, setOf, spec, testConformance, value } from "guarded-mc";
import { Map as ImmutableMap } from "immutable";
import { expect, test } from "vitest";

// A pool that hands out any free slot. Which one is the pool's own choice.
const pool = spec("pool", () => {
  const m = model({ used: setOf(int(0, 2)) });
  m.action(
    "take",
    () => true,
    (s, next, choose) => {
      next.used = s.used.add(choose(range(3).filter((slot) => !s.used.has(slot))));
    },
  );
  for (const slot of range(3)) {
    m.action(
      `give(${slot})`,
      (s) => s.used.has(slot),
      (s, next) => {
        next.used = s.used.delete(slot);
      },
    );
  }
  m.fault(
    "restart",
    "restart",
    () => true,
    (_, next) => {
      next.used = finiteSet([]);
    },
  );
  return m;
});

const adapter = (actions = {}, more = {}) => ({
  create: () => new Set(),
  actions: {
    take: (used) => used.add([2, 1, 0].find((slot) => !used.has(slot))),
    give: (used, { args: [slot] }) => used.delete(slot),
    ...actions,
  },
  project: (used) => ({ used }),
  freeToChoose: ["take"],
  ...more,
});

const mismatchOf = (...args) =>
  testConformance(...args, { seed: 1 }).then(
    () => expect.unreachable(),
    (error) => error,
  );
const actionsOf = ({ trace }) => trace.steps.slice(1).map(({ action }) => action);

test("a right implementation conforms, and a fault occurs only if it has an adapter", async () => {
  const { taken } = await testConformance(pool, adapter(), { runs: 10, seed: 1 });
  expect(Object.keys(taken)).toEqual(["take", "give"]);
  expect(Math.min(taken.take, taken.give)).toBeGreaterThan(10);
  expect(actionsOf(await mismatchOf(pool, adapter({ restart() {} })))).toEqual(["take", "restart"]);
});

test("a choice is the spec's to make, unless the implementation is free to choose", async () => {
  expect(actionsOf(await mismatchOf(pool, adapter({}, { freeToChoose: [] })))).toEqual(["take"]);
  const following = adapter(
    { take: (used, { before, after }) => used.add(...after.used.subtract(before.used)) },
    { freeToChoose: [] },
  );
  await testConformance(pool, following, { runs: 10, seed: 1 });
});

test("a free choice must still be one of the spec's", async () => {
  const error = await mismatchOf(pool, adapter({ take: (used) => used.add(1) }));
  expect(actionsOf(error)).toEqual(["take", "take"]);
  expect(error.message).toContain("used is {1}, but the spec has {0, 1}");
});

test("an async implementation is awaited, its exception is shrunk, and each one is disposed of", async () => {
  const alive = new Set();
  const give = async (used, { args: [slot] }) => {
    await new Promise(setImmediate);
    if (used.size === 3) throw new RangeError("full");
    used.delete(slot);
  };
  const create = async () => [...alive.add(new Set())].at(-1);
  const error = await mismatchOf(pool, adapter({ give }, { create, dispose: async (it) => alive.delete(it) }));
  expect(actionsOf(error)).toEqual(["take", "take", "take", expect.stringMatching(/^give/)]);
  expect([error.cause.message, error.seed, alive.size]).toEqual(["full", 1, 0]);
});

test("a step has its arguments and events, and native maps stand for Immutable ones", async () => {
  const steps = [];
  const store = spec("store", () => {
    const m = model({ map: value(ImmutableMap()), last: optional({ a: oneOf(1), b: oneOf(2) }) });
    m.action(
      "put(-1, k)({a:1,b:2})",
      () => true,
      (s, next, _, emit) => {
        next.map = s.map.set("y", 1).set("x", 2);
        next.last = { a: 1, b: 2 };
        emit({ put: true });
      },
    );
    return m;
  });
  const put = (it, step) => {
    steps.push(step);
    Object.assign(it, { map: new Map(Object.entries({ x: 2, y: 1 })), last: { b: 2, a: 1 } });
  };
  await testConformance(
    store,
    { create: () => ({ map: new Map(), last: null }), actions: { put }, project: (it) => it },
    { runs: 1 },
  );
  expect(steps[0]).toMatchObject({ args: [-1, "k", "{a:1,b:2}"], events: [{ put: true }], before: { last: null } });
});

test.each([
  [adapter({ give: undefined }), {}, 'lack a function for "give"'],
  [adapter({ grab() {} }), {}, `names "grab", but the spec's families are "take", "give", "restart"`],
  [adapter({}, { project: () => ({}) }), {}, "project must return an object with some of the spec's variables"],
  [adapter({}, { project: (usd) => ({ usd }) }), {}, 'project returned "usd"'],
  [adapter(), { runs: 0 }, "the option runs must be a whole number"],
  [adapter(), { run: 5 }, 'there is no option "run"'],
])("a call that would test nothing is refused: %#", async (wrong, options, cause) => {
  await expect(testConformance(pool, wrong, options)).rejects.toThrow(cause);
});
