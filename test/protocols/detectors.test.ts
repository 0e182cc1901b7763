import { always, bool, eventually, int, optional } from "guarded-mc";
import { detectorClasses, detectorTable, failureDetector, leader, protocol, system } from "guarded-mc/protocols";
import { describe, expect, test } from "vitest";
import { errorOf, run, violations } from "./verdicts.ts";

const idle = protocol({ n: 3, local: {}, message: bool });

const classified = (detector, faults = { crash: { budget: 2 } }) =>
  run(() => {
    const m = system(idle, { detector, faults });
    failureDetector(m, { suspects: m.suspects });
    return m;
  });

// The inclusions between the classes, from their definitions.
test.each([
  ["P", "P S ◇P ◇S Q W ◇Q ◇W"],
  ["S", "S ◇S W ◇W"],
  ["◇P", "◇P ◇S ◇Q ◇W"],
  ["◇S", "◇S ◇W"],
  ["Q", "Q W ◇Q ◇W"],
  ["W", "W ◇W"],
  ["◇Q", "◇Q ◇W"],
  ["◇W", "◇W"],
  ["Ω", "◇S ◇W"],
  ["unreliable", ""],
])("the oracle %s is in exactly: %s", async (oracle, names) => {
  const classes = detectorClasses(await classified(oracle));
  expect(Object.keys(classes)).toHaveLength(8);
  for (const [name, answer] of Object.entries(classes)) {
    expect([name, answer]).toEqual([name, names.split(" ").includes(name) ? "yes" : "no"]);
  }
});

test("the table says unknown where no process ever failed", async () => {
  expect(detectorTable(await classified("S", {})).split("\n")).toEqual([
    "accuracy              strong   weak         eventual strong   eventual weak",
    "strong completeness   P: no    S: unknown   ◇P: no            ◇S: unknown",
    "weak completeness     Q: no    W: unknown   ◇Q: no            ◇W: unknown",
  ]);
  expect(() => detectorTable({ error: { message: "oops" }, claims: [] })).toThrow("oops");
});

test.each([
  ["Ω", []],
  ["◇P", ["Eventual leadership"]],
])("as a leader oracle, %s violates %j", async (detector, expected) => {
  const found = await violations(() => {
    const m = system(idle, { detector, faults: { crash: { budget: 2 } } });
    failureDetector(m, { suspects: m.suspects, class: "Ω" });
    return m;
  });
  expect(found).toEqual(expected);
});

test.each([
  ["Ω", []],
  ["◇P", []],
  ["◇S", ["one leader"]],
])("leader() under %s violates %j", async (detector, expected) => {
  const code = protocol({
    n: 3,
    local: { leader: optional(int(0, 2)) },
    message: bool,
    actions: { ask: { run: (p) => Object.assign(p.state, { leader: leader(p) }) } },
  });
  const found = await violations(() => {
    const m = system(code, { detector, faults: { crash: { budget: 1 } } });
    const leads = (q) => (s) =>
      s.status[q] === "up" && s.local.every((it, p) => s.status[p] !== "up" || it.leader === q);
    m.temporal(
      "one leader",
      m.exists(m.processes, (q) => eventually(always(leads(q)))),
    );
    return m;
  });
  expect(found).toEqual(expected);
});

describe.each([false, true])("a process that waits on the detector (sampled: %s)", (sampled) => {
  /** Processes 0 and 1 each act once, when `when` says so about process 2. */
  const waiting = (detector, when) =>
    violations(() => {
      const act = {
        when: (p) => p.id < 2 && !p.state.acted && when(p),
        run: (p) => Object.assign(p.state, { acted: true }),
      };
      const code = protocol({ n: 3, local: { acted: bool }, message: bool, actions: { act } });
      const m = system(code, { detector: { ...detector, sampled }, faults: { crash: { budget: 1, among: [2] } } });
      const up = (s) => s.status[2] === "up";
      m.invariant("never while up", (s) => !up(s) || !s.local[0].acted);
      m.temporal(
        "surely while up",
        eventually((s) => !up(s) || s.local[0].acted),
      );
      m.temporal("both after a crash", always(eventually((s) => up(s) || (s.local[0].acted && s.local[1].acted))));
      m.temporal("one after a crash", always(eventually((s) => up(s) || s.local[0].acted || s.local[1].acted)));
      return m;
    });

  test.each([
    ["P", ["surely while up"]],
    ["Q", ["surely while up", "both after a crash"]],
    ["S", ["never while up", "surely while up"]],
    ["◇W", ["never while up", "surely while up", "both after a crash"]],
    ["unreliable", ["never while up", "surely while up", "both after a crash", "one after a crash"]],
  ])("for a suspicion of %s violates %j", async (oracle, expected) => {
    expect(await waiting({ oracle }, (p) => p.suspects(2))).toEqual(expected);
  });

  test.each([
    ["◇P", false],
    ["◇S", true],
  ])("for trust under %s may wait for ever: %s", async (oracle, waits) => {
    expect((await waiting({ oracle }, (p) => !p.suspects(2))).includes("surely while up")).toBe(waits);
  });

  test("sees no mistake once it is settled, and any once it does not count as correct", async () => {
    const suspicious = (p) => p.suspects(2);
    expect(await waiting({ oracle: "◇P", settled: () => true }, suspicious)).toEqual(["surely while up"]);
    const correct = (s, p) => p !== 0 && s.status[p] === "up";
    expect(await waiting({ oracle: "P", correct }, suspicious)).toEqual([
      "never while up",
      "surely while up",
      "both after a crash",
    ]);
  });
});

test.each([
  ["<>P", 'oracle must be one of "P", "S", "◇P"'],
  [{ oracle: "Ω", sampled: true }, "the oracle Ω cannot be sampled"],
  [{ oracle: "P", settled: () => true }, "the oracle P is not eventual"],
  [{ oracle: "P", sampled: true }, "a sampled oracle has no output between steps"],
  [{ oracle: "P", correct: () => undefined }, "correct must return a boolean"],
  [undefined, "the system was given no detector"],
])("the detector %j is refused", async (detector, message) => {
  expect((await classified(detector)).error.message).toContain(message);
});

test("a misspelt property is refused", async () => {
  const message = await errorOf(() => {
    const m = system(idle, { detector: "P" });
    failureDetector(m, { suspects: m.suspects, expectViolated: ["Accuracy"] });
    return m;
  });
  expect(message).toContain('failureDetector: a name in expectViolated must be one of "Strong completeness"');
});
