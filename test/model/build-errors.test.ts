import { array, bool, check, always as forEver, int, model, oneOf, spec, taken, value } from "guarded-mc";
import { expect, test } from "vitest";
import { always, checkModel } from "../support/specs.ts";

const idle = () => {};

test.each([
  ["no initial state", (m) => m.init((first, choose) => void (first.x = choose([]))), /no initial state/],
  ["an empty within", (m) => m.stabilizes({ within: () => false }), /within is empty/],
  ["two actions of one name", (m) => m.action("go", always, idle), /duplicate name.*"go"/],
  ["two properties of one name", (m) => [m.invariant("p", always), m.step("p", always)][0], /duplicate name.*"p"/],
  ["a built-in name", (m) => m.invariant("closure", always), /built-in check/],
  ["a variable declared twice", (m) => m.extend({ x: bool }), /duplicate variable "x"/],
  [
    "mixed fairness",
    (m) => [m.action("a", always, idle, { group: "g" }), m.action("b", always, idle, { group: "g", fair: "none" })][0],
    /mixed fairness/,
  ],
  ["fairness on a fault", (m) => m.fairness("hit", "weak"), /"hit" is a fault/],
  [
    "a fault with a fair option",
    (m) => m.fault("crash", "other", always, idle, { fair: "weak" }),
    /cannot have fairness/,
  ],
  ["a lost declaration", (m) => [m.extend({ y: bool }), m.invariant("late", always)][0], /"late" is lost/],
  ["a selector that matches nothing", (m) => m.restrict("og", always), /"og" matches no action.*"go"/],
  ["taken of nothing", (m) => m.temporal("t", forEver(taken("og"))), /"og" matches no action/],
  ["a round of nothing", (m) => m.stabilizes({ round: () => false }), /matches no action/],
  ["an unknown fault class", (m) => m.tolerates("crsh", "masking"), /no fault has the class "crsh"/],
  ["an unknown class in under", (m) => m.reachable("r", always, { under: "crsh" }), /"crsh"/],
  ["an unknown class in reachableUnder", (m) => m.stabilizes({ legitimate: { reachableUnder: ["crsh"] } }), /"crsh"/],
  [
    "an unknown expectViolated",
    (m) => m.tolerates("crash", "fail-safe", { expectViolated: ["deadlock freedom"] }),
    /has no check "deadlock freedom"/,
  ],
  ["a misspelt option", (m) => m.invariant("p", always, { expected: "violated" }), /no option "expected"/],
  ["an option that would be ignored", (m) => m.tolerates("crash", "masking", { within: always }), /no option "within"/],
  ["an unknown tolerance", (m) => m.tolerates("crash", "masked"), /must be one of/],
  ["an async guard", (m) => m.action("a", async () => true, idle), /is async/],
  ["a formula too many", (m) => m.temporal("t", forEver(always, always)), /too many formulas/],
  ["a formula as an invariant", (m) => m.invariant("p", forEver(always)), /must be a function/],
  ["too many variables", (m) => m.extend({ big: array(1000, array(1000, bool)) }), /1000001 variables/],
  [
    "every state of an open domain",
    (m) => {
      m.stabilizes();
      return m.extend({ open: value(0) });
    },
    /open has an open value/,
  ],
])("%s is an error at a line of the spec", async (_, mistake, cause) => {
  const { status, error } = await checkModel({ x: int(0, 1) }, (m) => {
    m.action("go", always, idle);
    m.fault("crash", "hit", always, idle);
    return mistake(m);
  });
  expect(status).toBe("error");
  expect(error).toMatchObject({
    message: expect.stringMatching(cause),
    file: expect.stringMatching(/^test/),
    line: expect.any(Number),
  });
});

test("extend leaves the original as it was", async () => {
  const result = await checkModel({ x: bool }, (m) => {
    m.action("go", always, idle);
    m.extend({ y: bool }).invariant("never", () => false);
  });
  expect(result).toMatchObject({ status: "passed", warnings: [expect.stringMatching(/returns another/)] });
});

test("parameters are checked against their defaults", async () => {
  const sized = spec("sized", { n: 2, mode: oneOf("a", "b") }, ({ n }) => {
    const m = model({ x: int(0, n) });
    m.action("go", always, (s, next) => void (next.x = (s.x + 1) % (n + 1)));
    return m;
  });
  expect(await check(sized, { params: { n: 4 } })).toMatchObject({
    params: { n: 4, mode: "a" },
    claims: [{ states: 5 }],
  });
  const messageFor = async (params) => (await check(sized, { params })).error.message;
  expect(await messageFor({ m: 1 })).toMatch(/no parameter "m"/);
  expect(await messageFor({ n: "4" })).toMatch(/must be a number/);
  expect(await messageFor({ mode: "c" })).toMatch(/must be in oneOf\("a", "b"\)/);
});

test("a wrong call is an error, and never a pass", async () => {
  expect((await check(spec("forgetful", () => {}))).error.message).toMatch(/must return its model/);
  expect((await check({})).error.message).toMatch(/expected a spec/);
  expect((await checkModel({}, idle, { maxstates: 1 })).error.message).toMatch(/no option "maxstates"/);
  expect((await checkModel({}, idle, { threads: 0 })).error.message).toMatch(/threads must be a whole number/);
});
