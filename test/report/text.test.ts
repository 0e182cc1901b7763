import { describe, expect, test } from "vitest";
import { columnsOf } from "../../src/report/columns.ts";
import { junitReport } from "../../src/report/junit.ts";
import { StateText } from "../../src/report/state-text.ts";
import { PLAIN } from "../../src/report/style.ts";
import { specReport, summary } from "../../src/report/text.ts";
import { fairnessLines, traceLines } from "../../src/report/trace-text.ts";
import { clipped, widthOf } from "../../src/report/width.ts";
import { HOSTILE, SPELLED_OUT } from "./hostile.ts";
import { CONSTRAINED, INDUCTION, MESSAGES, REFINEMENT } from "./results.ts";
import { elementsOf } from "./xml.ts";

const OPTIONS = { style: PLAIN, allTraces: false, command: null, readLine: () => null };
const textOf = (result) => specReport(result, OPTIONS);
const junitOf = (result) => elementsOf(junitReport([result], OPTIONS));
const withClaim = (result, more) => ({ ...result, claims: [{ ...result.claims[0], ...more }] });

describe("a constraint that was reached", () => {
  test("is named in the claim, the last line and JUnit", () => {
    expect(textOf(CONSTRAINED)).toContain('    passed within "few terms": runs that go beyond were not followed\n');
    expect(summary([CONSTRAINED], PLAIN)).toBe('passed within "few terms"\n');
    const junit = junitOf(CONSTRAINED);
    expect(junit[0]).toMatchObject({ tests: "1", failures: "0", errors: "0" });
    expect(junit.at(-1)).toMatchObject({
      tag: "system-out",
      text: expect.stringMatching(/^passed within "few terms"/),
    });
  });

  test("is not lost among other specs", () => {
    const free = withClaim(CONSTRAINED, { within: [] });
    expect(summary([free], PLAIN)).toBe("passed\n");
    expect(summary([free, CONSTRAINED], PLAIN)).toBe(
      'passed within constraints: of 2 specs, 2 passed (1 within "few terms")\n',
    );
    expect(summary([INDUCTION, CONSTRAINED], PLAIN)).toBe(
      'failed: of 2 specs, 1 passed (1 within "few terms"), 1 failed\n',
    );
  });

  test("makes no pass of a failure or an unfinished search", () => {
    const unfinished = { ...withClaim(CONSTRAINED, { incomplete: "out of time" }), status: "inconclusive" };
    for (const result of [withClaim(INDUCTION, { within: ["few terms"] }), unfinished]) {
      expect(textOf(result)).toContain('searched within "few terms"');
      expect(textOf(result) + summary([result], PLAIN)).not.toContain("passed");
    }
  });
});

test("a claim says whether its symmetry is proven", () => {
  expect(textOf(CONSTRAINED)).toContain("the symmetry is sampled, not proven");
  expect(textOf(withClaim(CONSTRAINED, { symmetryTest: "proven" }))).toContain("the symmetry is proven\n");
});

test("the profile is a table with the slowest function first", () => {
  expect(textOf(CONSTRAINED)).toContain(`
profile
  seconds    calls   runs    reuse  function    widest variable  source
    1.500    3,000  2,000     1.5×  the effect  log              a.ts:7
    0.250  120,000     12  10,000×  the guard   -                -
`);
});

test("a refinement shows its choices, the abstract image and the explanation", () => {
  const expected = `✗ refinement "safe" is violated (fault-free)

  0   start                votes = {}
                           abstract: chosen = {}
  1   vote [chose "a", 1]  votes["a"] = 1
                           abstract: chosen + 1
  2   wait                 no change
                           abstract: no change
  3   vote [chose "a", 2]  votes["a"] = 2
                           abstract: chosen + 2 − 1
  No abstract action changes chosen in this way.`;
  expect(textOf(REFINEMENT)).toContain(expected);
  expect(junitOf(REFINEMENT).at(-1)).toMatchObject({ tag: "failure", type: "refinement", text: expected });
});

test("a counterexample to induction says that its start may be unreachable", () => {
  expect(textOf(INDUCTION)).toMatch(
    /inductive invariant "safe" is violated.*\n\n {2}The first state may be unreachable/,
  );
  expect(textOf(REFINEMENT)).not.toContain("unreachable");
});

test("events call processes by their names", () => {
  expect(textOf(MESSAGES)).toMatch(/ask +leader sends \{kind: "vote", term: 1\} to follower\n/);
  expect(textOf(MESSAGES)).toMatch(/hear +follower receives \{kind: "vote", term: 1\} from leader\n/);
  expect(textOf(MESSAGES)).toMatch(/stop +follower crashes\n/);
});

test("a step of a process shows its label, line and outcome, and not its history", () => {
  const step = (label, x, more) => ({
    action: "client",
    state: { x, "@client": `[${label}]`, "@mine": 0 },
    events: [{ event: "step", process: "client", step: label, ...more }],
  });
  const steps = [
    { action: null, state: { x: 0, "@client": "[]", "@mine": 0 } },
    step("read", 0, { returned: null, source: { file: "specs/a.ts", line: 4 } }),
    step("write", 2, { threw: "full" }),
    step("end", 3),
    { action: "kill", fault: "x", state: { x: 3, "@client": "[]", "@mine": 0 } },
  ];
  expect(traceLines({ steps, loop: null }, PLAIN)).toEqual([
    "  0   start            x = 0",
    "                       @mine = 0",
    "  1   client: read     a.ts:4 returned null",
    '  2   client: write    threw "full"',
    "                       x = 2",
    "  3   client: end      x = 3",
    "  4 ! kill [fault: x]  client starts again",
  ]);
  expect(columnsOf({ steps, loop: null }).map(({ path }) => path)).toEqual(["x", "@mine"]);
});

test("every new text from a spec stays text", () => {
  const events = [
    { event: "crash", process: 0, processName: HOSTILE },
    { event: "step", process: HOSTILE, step: HOSTILE, source: { file: HOSTILE, line: 1 } },
  ];
  const steps = [{ action: "a", state: {}, choices: [HOSTILE], abstract: { [HOSTILE]: 1 }, events }];
  const check = { ...REFINEMENT.claims[0].checks[0], explanation: HOSTILE, trace: { steps, loop: null } };
  const profile = [{ ...CONSTRAINED.profile[0], role: HOSTILE, widest: HOSTILE }];
  const result = { ...withClaim(REFINEMENT, { within: [HOSTILE], checks: [check] }), profile };
  const text = textOf(result) + summary([withClaim(CONSTRAINED, { within: [HOSTILE] })], PLAIN);
  expect(text).toMatch(/^(?:[^\p{Cc}\u202e]|\n)*$/u);
  expect(junitOf(result).at(-1).text).toContain(SPELLED_OUT);
});

describe("maps and bags", () => {
  const text = new StateText({ maps: ["m"], sets: ["m[]", "m[key]"], bags: ["b"] });
  const changes = (before, after) => text.changes(before, after).map(({ path, text }) => `${path} ${text}`);

  test("a map changes key by key", () => {
    expect(text.value([[[1], [2, 3]]], "m")).toBe("{{1} → {2, 3}}");
    const [before, after] = ["[[[1], [2]], [[4], []]]", "[[[1], [2, 3]], [[5], [6]]]"].map((it) => JSON.parse(it));
    expect(changes({ m: before }, { m: after })).toEqual(["m[{1}] + 3", "m[{5}] = {6}", "m[{4}] deleted"]);
  });

  test("a bag gains and loses single copies", () => {
    expect(text.value([1, 1], "b")).toBe("{1, 1}");
    expect(changes({ b: [1, 2, 2] }, { b: [1, 1, 1, 2] })).toEqual(["b + 1 + 1 − 2"]);
  });
});

test("a loop names the actions that bear on it, and counts the rest", () => {
  const note = (name, more) => ({ name, fair: "weak", takenAt: null, disabledAt: 1, enabledAt: null, ...more });
  const idle = Array.from({ length: 64 }, (_, i) => note(`idle(${i})`));
  expect(fairnessLines([note("spin", { takenAt: 2 }), note("end", { enabledAt: 2 }), ...idle], PLAIN)).toEqual([
    "The loop is fair:",
    "  taken          spin at step 2",
    "  disabled       end after step 1",
    "  never enabled  64 fair actions",
    "This loop exists only because end is weakly and not strongly fair.",
    "Strong fairness for it would rule it out.",
  ]);
});

describe("wide characters", () => {
  // By Unicode's East Asian Width, as wcwidth reads it.
  test.each([
    ["é→ж", 3],
    ["e\u0301", 1],
    ["送信（１）", 10],
    ["サーバー", 8],
    ["ｶﾞ", 2],
    ["전송", 4],
    ["👩‍👩‍👧🇯🇵❤️", 6],
    ["\u200b", 0],
  ])("%s takes %i columns", (text, width) => expect(widthOf(text)).toBe(width));

  test("line up in a trace, and are never cut in half", () => {
    const steps = [null, "送信する", "e\u0301"].map((action, x) => ({ action, state: { x } }));
    expect(traceLines({ steps, loop: null }, PLAIN)).toEqual([
      "  0   start     x = 0",
      "  1   送信する  x = 1",
      "  2   e\u0301         x = 2",
    ]);
    expect(clipped("😀😀😀", 4)).toBe("😀…");
  });
});
