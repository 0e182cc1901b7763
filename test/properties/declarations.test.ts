// What the reports of constraints, refinements and inductive invariants say. test/random checks their verdicts.
import { bool, check, eventually, int, model, spec } from "guarded-mc";
import { describe, expect, test } from "vitest";

function counter(declare, most = 9) {
  return spec("counter", () => {
    const m = model({ n: int(0, most), idle: bool });
    m.action(
      "count",
      () => true,
      (s, next) => void (next.n = s.n + 1),
    );
    declare(m);
    return m;
  });
}
const small = (m) => m.constraint("small", (s) => s.n <= 3);
const named = (result, name) => result.claims[0].checks.find((it) => it.name === name);

describe.each(["explicit", "symbolic"])("on the %s engine", (engine) => {
  test("a constraint is named, and the state beyond it is judged but not counted", async () => {
    expect(await check(counter(small), { engine })).toMatchObject({
      status: "passed",
      claims: [{ states: 4, within: ["small"] }],
    });
    const judged = counter((m) => (small(m), m.invariant("below 4", (s) => s.n < 4)));
    expect((await check(judged, { engine })).status).toBe("failed");
  });

  test("a formula that holds only because every fair run leaves gets a warning", async () => {
    const result = await check(
      counter(
        (m) => (
          small(m),
          m.temporal(
            "idles",
            eventually((s) => s.idle),
          )
        ),
      ),
      { engine },
    );
    expect(result.status).toBe("passed");
    expect(result.warnings.join()).toMatch(/"idles".*no fair run/);
  });

  test("a counterexample to induction says that it may be unreachable", async () => {
    const result = await check(
      counter((m) => (small(m), m.inductive("rests", (s) => !s.idle || s.n < 2))),
      { engine },
    );
    const { trace } = named(result, "rests");
    expect(trace.unreachable).toBe(true);
    expect(trace.steps.map(({ state }) => state)).toEqual([1, 2].map((n) => ({ n, idle: true })));
  });

  test("a refinement says which abstract variable went wrong, or which action is starved", async () => {
    const refining = (map) =>
      counter((m) => {
        const abstract = model({ lit: bool });
        abstract.action(
          "light",
          (s) => !s.lit,
          (_, next) => void (next.lit = true),
        );
        m.restrict("count", (s) => s.n < 3);
        m.terminal(() => true);
        m.refines("lamp", abstract, map);
      });
    const verdict = async (map) => named(await check(refining(map), { engine }), "lamp");
    expect((await verdict((s) => ({ lit: s.n > 1 }))).status).toBe("holds");
    expect((await verdict((s) => ({ lit: s.n === 1 }))).explanation).toMatch(/changes "?lit/);
    expect((await verdict((s) => ({ lit: s.n > 5 }))).explanation).toContain('"light" is starved');
  });
});

test("a value outside its range suggests a constraint", async () => {
  expect((await check(counter(() => {}))).error.message).toContain("m.constraint");
});

test("a recovery claim under a constraint is refused", async () => {
  const result = await check(counter((m) => (small(m), m.tolerates([], "nonmasking"))));
  expect(result.error.message).toContain("constraint");
});
