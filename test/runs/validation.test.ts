import { execFileSync } from "node:child_process";
import { array, bool, int, model, range, setOf, spec, validate, value } from "guarded-mc";
import { Map as ImmutableMap } from "immutable";
import { describe, expect, test } from "vitest";
import { mc, ROOT } from "../support/command.ts";
import { scratchFile } from "../support/scratch.ts";
import { always } from "../support/specs.ts";

const specOf = (variables, declare) =>
  spec("test", () => {
    const m = model(variables);
    declare(m);
    return m;
  });

/** `toss` picks a side unseen, and `show` reveals it. */
const coin = (more = () => {}) =>
  specOf(
    { side: int(0, 2), shown: int(0, 2), seen: setOf(int(0, 2)), owner: { name: value("é"), age: int(0, 1) } },
    (m) => {
      m.action("toss", always, (_, next, choose) => void (next.side = choose([1, 2])));
      for (const side of [1, 2]) {
        m.action(
          `show(${side})`,
          (s) => s.side === side,
          (s, next) => Object.assign(next, { shown: side, seen: s.seen.add(side) }) && undefined,
        );
      }
      m.fault("wind", "blow", always, (_, next) => void (next.side = 0));
      more(m);
    },
  );

const [toss, show] = [{ action: "toss" }, { action: "show" }];
const verdictOf = async (...args) => {
  const { status, unexplained, error } = await validate(...args);
  return [status, unexplained?.line, unexplained?.property, error?.message].filter(Boolean).join(" ");
};

test.each([
  ["passed", [toss, { action: "show(2)" }, { action: "show", state: { shown: 2 }, time: 5 }]],
  ["failed 3", [toss, { action: "show(2)" }, { action: "show(1)" }]],
  ["failed 1", [show]],
  ["failed 2", [toss, { action: "show(7)" }]],
  ["passed", [{ state: { side: 0, owner: { age: 0 } } }, {}, { state: { shown: 1 } }]],
  ["failed 1", [{ state: { shown: 1 } }]],
  ["failed 1", [{ state: { owner: { aeg: 0 } } }]],
  ["failed 1", [{ action: "toss", state: { side: "1" } }]],
  ["passed", [toss, show, toss, { action: "show", state: { seen: [2, 1] } }, { state: { seen: new Set([1, 2]) } }]],
  ["failed 4", [toss, show, toss, { action: "show", state: { seen: [2, 2] } }]],
])("every run that fits is followed: %s for %j", async (wanted, log) => {
  expect(await verdictOf(coin(), log)).toBe(wanted);
});

test("a line with no explanation comes with what the spec allows, the closest first", async () => {
  const { unexplained } = await validate(coin(), [
    { ...toss, state: { side: 1 } },
    { ...show, state: { shown: 2 } },
  ]);
  expect(unexplained.allowed.map(({ action }) => action)).toEqual(["show(1)", "toss", "toss", "blow"]);
  expect(unexplained.allowed[0].differences).toEqual([{ path: "shown", logged: 2, spec: 1 }]);
});

test("hidden steps may come between lines, and a fault that had to be assumed is named", async () => {
  const log = [{ action: "show(1)" }, { action: "show(2)" }];
  expect(await validate(coin(), log, { hidden: ["toss", "blow"] })).toMatchObject({ status: "passed", notes: [] });
  expect((await validate(coin(), [toss, { state: { side: 0 } }])).notes.join()).toContain("blow at line 2");
});

describe.each([
  ["an invariant", (m) => m.invariant("safe", (s) => s.side !== 2)],
  ["an invariant with a known violation", (m) => m.invariant("safe", (s) => s.side !== 2, { expect: "violated" })],
  ["a step property", (m) => m.step("safe", (s, next) => next.side !== 2 || s.side === 2)],
  ["an unreachable state", (m) => m.reachable("safe", (s) => s.side === 2, { expect: "violated" })],
])("%s", (_, declare) => {
  test("fails a log only if no run that fits keeps it", async () => {
    expect(await verdictOf(coin(declare), [toss, show])).toBe("passed");
    expect(await verdictOf(coin(declare), [{ ...toss, state: { side: 2 } }])).toBe("failed 1 safe");
    expect(await verdictOf(coin(declare), [{ action: "show(2)" }], { hidden: ["toss"] })).toBe("failed 1 safe");
    expect(await verdictOf(coin(declare), [toss, { action: "show(2)" }])).toBe("failed 2 safe");
  });
});

test("an initial state is judged too", async () => {
  const unsafe = coin((m) => m.invariant("safe", (s) => s.side !== 0));
  expect(await verdictOf(unsafe, [toss])).toBe("failed 1 safe");
});

test("where states were dropped, a match still passes but a failure is inconclusive", async () => {
  const votes = specOf({ vote: array(30, bool) }, (m) => {
    m.init((first, choose) => range(30).forEach((i) => void (first.vote[i] = choose([false, true]))));
    m.action("idle", always, () => {});
  });
  const [ayes, noes] = [true, false].map((it) => ({ state: { vote: Array(30).fill(it) } }));
  expect(await verdictOf(votes, [ayes, ayes], { maxStates: 10 })).toBe("passed");
  expect(await verdictOf(votes, [ayes, noes], { maxStates: 10 })).toBe("inconclusive");
});

test("a long log of ever new values is followed to its last line", async () => {
  const counter = specOf({ count: value(ImmutableMap({ n: 0 })) }, (m) => {
    m.action(
      "up",
      always,
      (s, next, choose) => void (next.count = s.count.set("n", s.count.get("n") + choose(range(50)))),
    );
  });
  const step = { action: "up", state: { count: { n: 0 } } };
  function* log() {
    for (let line = 1; line <= 1_100; line++) {
      step.state.count.n += line < 1_100 ? 49 : 50;
      yield step;
    }
  }
  expect(await verdictOf(counter, log())).toBe("failed 1100");
});

test("a stream that falls silent ends at the timeout", async () => {
  async function* log() {
    yield toss;
    await new Promise(() => {});
  }
  expect(await verdictOf(coin(), log(), { timeout: 0.05 })).toBe("inconclusive");
});

describe("a file", () => {
  const text = '{"action":"toss","state":{"owner":{"name":"é"}}}\n\n  \n{"action":"show(1)"}\n{"action":"show(2)"}';
  const utf16 = (it) => Buffer.from(it, "utf16le");
  test.each([
    ["CRLF and a mark", `\uFEFF${text.replaceAll("\n", "\r\n")}\r\n`],
    ["CR", text.replaceAll("\n", "\r")],
    ["UTF-16", utf16(`\uFEFF${text}`)],
    ["big-endian UTF-16 without a mark", utf16(text).swap16()],
    ["a CRLF across two chunks", text.replace("\n", `${" ".repeat(65_535 - Buffer.from(text).indexOf("\n"))}\r\n`)],
  ])("with %s is read", async (_, contents) => {
    expect(await verdictOf(coin(), scratchFile("run.jsonl", contents))).toBe("failed 5");
  });

  test.each([
    ['{"action":"toss"', "is not JSON"],
    ["[1]", "a step is an object"],
    ['{"action":"tos"}', 'families are "toss", "show", "blow"'],
    ['{"action":3}', "a name in quotes"],
    ['{"state":{"sid":1}}', 'the variable "sid"'],
    ['{"action":"toss","sate":{"side":0}}', 'a field "sate" and no "state"'],
    ['{"action":"toss","side":0}', 'outside "state"'],
    ['{"message":"hello"}', 'neither "action" nor "state"'],
    [Buffer.from('{"by":"é"}', "latin1"), "neither UTF-8 nor UTF-16"],
  ])("with the line %s is refused", async (line, cause) => {
    const file = scratchFile("run.jsonl", Buffer.concat([Buffer.from('{"action":"toss"}\n\n'), Buffer.from(line)]));
    expect(await validate(coin(), file)).toMatchObject({
      status: "error",
      error: { line: 3, message: expect.stringContaining(cause) },
    });
  });

  test.each(["", "\uFEFF\n \n"])("with no step is no pass", async (contents) => {
    expect(await verdictOf(coin(), scratchFile("run.jsonl", contents))).toMatch(/^error .* has no steps/);
  });
});

test.each([
  [{ hidden: ["tos"] }, '"tos" cannot be hidden'],
  [{ hidden: "toss" }, "must be a list of names"],
  [{ hiden: [] }, 'no option "hiden"'],
])("the options %j are refused", async (options, cause) => {
  expect(await verdictOf(coin(), [toss], options)).toContain(cause);
});

test.each([
  [[], 0, "is a run of the spec: 8 steps"],
  [["--hasty"], 1, "start(2) is not enabled there"],
])("the command judges the log of the example's pool, run with %j", async (flags, wanted, words) => {
  const log = execFileSync(process.execPath, [`${ROOT}examples/worker-pool/pool.mjs`, ...flags]);
  const { code, stdout } = await mc(["validate", "examples/worker-pool/spec.ts", scratchFile("run.jsonl", log)]);
  expect([code, stdout]).toEqual([wanted, expect.stringContaining(words)]);
});
