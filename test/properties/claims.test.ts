import { array, bool, eventually, int, leadsTo, range } from "guarded-mc";
import { expect, test } from "vitest";
import { mc, mcJson } from "../support/command.ts";
import { always, checkModel, checkNamed } from "../support/specs.ts";

function counter(m) {
  m.action("tick", always, (s, next) => void (next.x = (s.x + 1) % 3));
  m.fault("jolt", "jolt", always, (_, next) => void (next.x = 3));
}
const statuses = ({ claims }) => claims.map(({ checks }) => checks.map(({ status }) => status));
const X = { x: int(0, 3) };

test("a run stops at the first unexpected verdict, unless it is to keep going", async () => {
  const declare = (m) => {
    counter(m);
    m.invariant("never 1", (s) => s.x !== 1);
    m.invariant("never 2", (s) => s.x !== 2);
  };
  expect(statuses(await checkModel(X, declare))).toEqual([
    ["skipped", "violated", "skipped"],
    ["skipped", "skipped", "skipped"],
  ]);
  expect(statuses(await checkModel(X, declare, { keepGoing: true }))).toEqual([
    ["holds", "violated", "violated"],
    ["holds", "violated", "violated"],
  ]);
});

test("a known counterexample must exist, and other claims skip it", async () => {
  const run = (test) => checkModel(X, (m) => void (counter(m), m.invariant("known", test, { expect: "violated" })));
  const found = await run((s) => s.x !== 2);
  expect([found.status, statuses(found)]).toEqual([
    "passed",
    [
      ["holds", "violated"],
      ["holds", "skipped"],
    ],
  ]);
  expect((await run((s) => s.x !== 3)).status).toBe("failed");
});

test("reachable carries its witness, in the claims that it is under", async () => {
  const result = await checkModel(X, (m) => {
    counter(m);
    m.reachable("3 alone", (s) => s.x === 3, { expect: "violated" });
    m.reachable("3 with help", (s) => s.x === 3, { under: "jolt" });
  });
  expect(result.status).toBe("passed");
  expect(checkNamed(result, "3 with help")).toBeUndefined();
  expect(checkNamed(result, "3 with help", 1).trace.steps[1]).toEqual({
    action: "jolt",
    fault: "jolt",
    state: { x: 3 },
  });
});

test("signs of a vacuous pass are warnings, and errors under strict", async () => {
  const declare = (m) => {
    m.action("tick", always, (s, next) => void (next.x = (s.x + 1) % 3));
    for (const i of range(2))
      m.action(
        `idle(${i})`,
        (s) => s.x === 3,
        () => {},
      );
    m.temporal(
      "answers",
      leadsTo((s) => s.x === 3, always),
    );
    m.tolerates([], "nonmasking");
  };
  expect((await checkModel(X, declare)).warnings).toEqual([
    expect.stringMatching(/already legitimate/),
    expect.stringMatching(/"idle" is never enabled/),
    expect.stringMatching(/"answers".*never occurs/),
  ]);
  expect((await checkModel(X, declare, { strict: true })).status).toBe("error");
});

test("a lasso says where each fair action is taken or disabled", async () => {
  const result = await checkModel({ on: bool, done: bool }, (m) => {
    m.action("flip", always, (s, next) => void (next.on = !s.on));
    m.action(
      "finish",
      (s) => s.on,
      (_, next) => void (next.done = true),
    );
    m.temporal(
      "finishes",
      eventually((s) => s.done),
    );
  });
  expect(checkNamed(result, "finishes").trace).toMatchObject({
    loop: 0,
    fairness: [
      { name: "flip", takenAt: 1 },
      { name: "finish", takenAt: null, disabledAt: 0, enabledAt: 1 },
    ],
  });
});

test("claims with the same span share one exploration", async () => {
  const callsWith = async (tolerances) => {
    let calls = 0;
    await checkModel(
      X,
      (m) => {
        counter(m);
        m.restrict("jolt", () => ++calls > 0);
        for (const tolerance of tolerances) m.tolerates("jolt", tolerance);
      },
      { engine: "direct" },
    );
    return calls;
  };
  expect(await callsWith(["fail-safe", "masking", "masking"])).toBe(await callsWith(["masking"]));
});

test("auto takes the symbolic engine where it helps, and says why it left one", async () => {
  const toggles = (m, n) => {
    for (const i of range(n)) m.action(`flip(${i})`, always, (s, next) => void (next.on[i] = !s.on[i]));
  };
  const [large] = (await checkModel({ on: array(60, bool) }, (m) => toggles(m, 60))).claims;
  expect(large).toMatchObject({
    engine: "symbolic",
    states: String(2n ** 60n),
    notes: [expect.stringMatching(/left the explicit engine/)],
  });

  const exploding = (m) => {
    toggles(m, 21);
    m.invariant("sum", (s) => s.on.reduce((sum, on) => sum + Number(on), 0) <= 21);
  };
  expect((await checkModel({ on: array(21, bool) }, exploding, { engine: "symbolic" })).error.message).toMatch(
    /invariant "sum" explodes/,
  );

  const wide = { on: array(3, bool), unused: array(1300, bool) };
  const [, fallback] = (await checkModel(wide, (m) => void (toggles(m, 3), m.stabilizes()), { memory: "40M" })).claims;
  expect(fallback).toMatchObject({
    engine: "explicit",
    notes: [expect.stringMatching(/left the symbolic engine: a state has 1303 bits/)],
  });
});

test("classify tells a detector from a corrector", async () => {
  const { specs, code } = await mcJson(["classify", "specs/triple-redundancy.ts"]);
  const held = specs.map(({ classes: [{ tolerances }] }) =>
    Object.keys(tolerances).filter((it) => tolerances[it].status === "holds"),
  );
  expect([code, held]).toEqual([0, [["fail-safe"], ["nonmasking"], ["fail-safe", "masking", "nonmasking"]]]);
  expect(specs[1].classes[0].tolerances.nonmasking.legitimate).toMatch(/predicate/);

  const { stdout } = await mc([
    "classify",
    "specs/triple-redundancy.ts",
    "--spec",
    "a detector",
    "--trace",
    "bit flip:masking",
  ]);
  expect(stdout).toMatch(/bit flip +✓ yes +✗ no +✗ no +✗ no/);
  expect(stdout).toMatch(/deadlock freedom is violated \(masking bit flip\)/);
  expect(stdout).not.toMatch(/convergence is violated/);
});
