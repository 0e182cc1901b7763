import { check, eventually, finiteSet, ids, int, model, setOf, spec, taken } from "guarded-mc";
import { Map as ImmutableMap, List } from "immutable";
import { expect, test } from "vitest";
import { mcJson } from "../../support/command.ts";
import { scratchFile } from "../../support/scratch.ts";
import { actionsOf, checkModel, checkNamed, specText } from "../../support/specs.ts";

const x = int(0, 9);
const stepsOf = ({ trace }) => trace.steps.flatMap(({ events = [] }) => events).filter(({ event }) => event === "step");
const idle = () => {};

function* increment(p) {
  const seen = yield* p.step("read", (s) => s.x);
  yield* p.step("write", (_, next) => {
    next.x = seen + 1;
  });
}

test.each(["explicit", "direct"])("two processes lose an update, on the %s engine", async (engine) => {
  const result = await checkModel(
    { x },
    (m) => {
      const both = [m.process("a", increment), m.process("b", increment)];
      m.invariant("counted", (s) => both.some((it) => it.at(s) !== null) || s.x === 2);
    },
    { engine },
  );
  const broken = checkNamed(result, "counted");
  expect(actionsOf(broken).sort()).toEqual(["a", "a", "b", "b"]);
  expect(stepsOf(broken).map(({ step, returned }) => [step, returned])).toEqual([
    ["read", 0],
    ["read", 0],
    ["write", undefined],
    ["write", undefined],
  ]);
});

test("it is no deadlock when all processes have ended, and is one while any waits", async () => {
  const run = (least) =>
    checkModel({ x }, (m) => {
      m.process("a", increment);
      m.process("b", function* (p) {
        yield* p.when("wait", (s) => s.x >= least);
      });
    });
  expect((await run(1)).status).toBe("passed");
  expect(checkNamed(await run(2), "deadlock freedom").status).toBe("violated");
});

test("a step's result comes back as it was, and later steps do not change it", async () => {
  const values = [undefined, null, "undefined", ["undefined"], Number.NaN, -Infinity, 2n, { b: [1], a: undefined }];
  const collections = [finiteSet([2, 1]), List([1]), ImmutableMap([[1, List([2])]])];
  const result = await checkModel({ pair: { x }, set: setOf(x) }, (m) => {
    m.process("a", function* (p) {
      const kept = yield* p.step("read", (s, next) => {
        next.set = s.set.add(3);
        return [s.pair, next.set, values, collections];
      });
      yield* p.step("change", (s, next) => {
        next.pair.x = 5;
        next.set = s.set.clear();
      });
      expect([kept[0], [...kept[1]], kept[2]]).toStrictEqual([{ x: 0 }, [3], values]);
      expect(kept[3].map((it, i) => it.equals(collections[i]))).toEqual([true, true, true]);
    });
  });
  expect(result.error).toBeNull();
  expect(result.claims[0].states).toBe(3);
});

test("an Error from a step reaches catch and finally, and its assignments stand", async () => {
  const result = await checkModel({ x }, (m) => {
    m.process("a", function* (p) {
      try {
        yield* p.step("fail", (_, next) => {
          next.x = 1;
          throw new Error("refused");
        });
      } catch (error) {
        yield* p.step(`caught ${error.message}`, idle);
      } finally {
        yield* p.step("finish", (_, next) => void next.x++);
      }
    });
    m.invariant("below 2", (s) => s.x < 2);
  });
  const steps = stepsOf(checkNamed(result, "below 2"));
  expect(steps.map(({ step }) => step)).toEqual(["fail", "caught refused", "finish"]);
  expect(steps[0].threw).toBe("refused");
});

test("a loop forgets its finished turns, and keeps the locals around it", async () => {
  const result = await checkModel({ x }, (m) => {
    m.process("a", function* (p) {
      const base = yield* p.step("pick", (_s, _next, choose) => choose([1, 2]));
      const extra = yield* p.loop(function* () {
        const got = yield* p.step("try", (_s, _next, choose) => choose([null, 0, 4]));
        if (got !== null) return got;
      });
      yield* p.step("store", (_, next) => {
        next.x = base + extra;
      });
    });
    m.invariant("a sum", (s) => [0, 1, 2, 5, 6].includes(s.x));
  });
  expect(result.status).toBe("passed");
  expect(result.claims[0].states).toBe(1 + 2 + 4 + 4);
});

test("a restart loses the place and the locals, but never revives a process that has ended", async () => {
  const result = await checkModel(
    { x },
    (m) => {
      const a = m.process("a", increment, { restartOn: "crash" });
      m.invariant("once", (s) => s.x <= 1);
      m.temporal(
        "ends",
        eventually((s) => a.at(s) === null),
      );
      m.step("no restart", (_s, _next, action) => action !== "restart(a)");
    },
    { keepGoing: true },
  );
  expect(["once", "ends"].map((name) => checkNamed(result, name, 1).status)).toEqual(["holds", "holds"]);
  expect(actionsOf(checkNamed(result, "no restart", 1))).toEqual(["a", "restart(a)"]);
});

test("a process carries over to an extension, and selectors name it", async () => {
  const result = await checkModel({ x }, (base) => {
    base.process("a(0)", increment);
    const m = base.extend({ steps: x });
    m.superpose("a", (_, next) => void next.steps++);
    m.temporal("runs", eventually(taken("a")));
    m.reachable("two steps", (s) => s.steps === 2 && s.x === 1);
    return m;
  });
  expect(result.status).toBe("passed");
});

test("ids in a history are never renamed", async () => {
  const nodes = ids(3);
  const built = spec("ids", () => {
    const m = model({ owner: nodes });
    m.process("a", function* (p) {
      const picked = yield* p.step("pick", (_s, _next, choose) => choose(nodes));
      yield* p.step("own", (_, next) => {
        next.owner = picked;
      });
    });
    return m;
  });
  expect((await check(built)).claims[0].states).toBe(1 + 3 + 3);
});

test("threads agree on histories", async () => {
  const body = `for (const i of range(4)) m.process("p" + i, function* (p) {
    const seen = yield* p.step("read", (s) => s.x);
    yield* p.step("write", (_, next) => { next.x = (seen + 1) % 8; });
  }, { repeat: true });`;
  const file = scratchFile("threads.ts", specText("{ x: int(0, 7) }", body));
  const [one, two] = await Promise.all(["1", "2"].map((n) => mcJson(["check", file, "--threads", n])));
  expect([one.code, two.code]).toEqual([0, 0]);
  expect(two.specs[0].claims[0].states).toBe(one.specs[0].claims[0].states);
});
