import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readTraces } from "../../../src/cli/trace-file.ts";
import { counter } from "../../report/counter.ts";
import { mc, mcJson, ROOT } from "../../support/command.ts";
import { scratchFile } from "../../support/scratch.ts";

const sample = (name) => join(ROOT, "test/samples", name);
const DOCUMENT = sample("trace-format-1.json");

async function replayed(source, trace = DOCUMENT, ...flags) {
  const { code, specs } = await mcJson(["replay", scratchFile("spec.ts", source), trace, ...flags]);
  return { code, message: specs[0].error?.message, ...specs[0].replay };
}

async function savedFrom(source) {
  return scratchFile("saved.json", (await mc(["check", scratchFile("spec.ts", source), "--json"])).stdout);
}

test.each(["trace-format-1.json", "trace-format-1.itf.json", "trace-format-2.itf.json", "trace-bare.json"])(
  "%s still fails",
  async (name) => {
    expect(await replayed(counter(), sample(name))).toMatchObject({
      code: 1,
      outcome: "fails",
      claim: { tolerance: "masking", faults: ["glitch"] },
      differsAt: null,
      findings: [{ name: "small" }],
    });
  },
);

test.each([
  [
    "a stronger guard",
    { guard: "false" },
    { code: 0, outcome: "blocked", blockedAt: 3, reason: "jump is not enabled" },
  ],
  ["another statement", { jump: "next.x = 0;" }, { code: 0, outcome: "passes", differsAt: 3 }],
  ["a new variable", { variables: "y: bool" }, { code: 1, outcome: "fails", differsAt: null }],
  [
    "a fix that breaks something else",
    { variables: "y: bool", jump: "next.y = true;", more: 'm.invariant("no y", (s) => !s.y);' },
    { code: 1, outcome: "fails", findings: [{ name: "no y" }] },
  ],
])("after %s", async (_, change, expected) => {
  expect(await replayed(counter(change))).toMatchObject(expected);
});

describe("a lasso", async () => {
  const spinner = (finish, spin = "") => `
    import { bool, eventually, model, spec } from "guarded-mc";
    export default spec("spinner", () => {
      const m = model({ done: bool, ${spin && "odd: bool"} });
      m.action("spin", () => true, (s, next) => { ${spin} });
      m.action("finish", (s) => !s.done, (_, next) => { next.done = true; }, { fair: "${finish}" });
      m.temporal("ends", eventually((s) => s.done));
      return m;
    });`;
  const saved = await savedFrom(spinner("none"));

  test("no longer fails once it is unfair", async () => {
    const reason = 'its loop is unfair to "finish"';
    expect(await replayed(spinner("weak"), saved)).toMatchObject({ code: 0, outcome: "passes", reason });
  });

  test("still fails if it now takes two laps to close", async () => {
    const { outcome, findings } = await replayed(spinner("none", "next.odd = !s.odd;"), saved);
    expect([outcome, findings[0].trace.steps.length]).toEqual(["fails", 3]);
  });
});

test("it does not pass a trace that it cannot judge", async () => {
  const stuck = (bound) => counter({ more: `m.tolerates("glitch", "nonmasking"); m.bound("low", (s) => ${bound});` });
  const { code, outcome } = await replayed(stuck("s.x !== 1"), await savedFrom(stuck("true")));
  expect([code, outcome]).toEqual([3, "inconclusive"]);
});

test("the run to an error gives the error again, until it is fixed", async () => {
  const overflowing = counter({ jump: "next.x = 4;" });
  const saved = await savedFrom(overflowing);
  expect(await replayed(overflowing, saved)).toMatchObject({ code: 2, message: expect.stringContaining("next.x = 4") });
  expect(await replayed(counter({ jump: "next.x = 0;" }), saved)).toMatchObject({ code: 0, outcome: "passes" });
});

test("a trace of another spec is refused", async () => {
  const renamed = counter().replace('"counter"', '"other"');
  expect(await replayed(renamed)).toMatchObject({
    code: 2,
    message: expect.stringMatching(/another spec, "counter".*--spec/),
  });
  expect(await replayed(renamed, DOCUMENT, "--spec", "other")).toMatchObject({ outcome: "fails" });
  const { message } = await replayed(counter().replace(/\bx\b/g, "z"), sample("trace-bare.json"));
  expect(message).toContain(`its variables are "x", and this spec's are "z"`);
});

describe("a trace file", () => {
  const text = JSON.stringify(JSON.parse(readFileSync(DOCUMENT, "utf8")), null, 2);
  const file = scratchFile("trace.json", "");
  const read = (contents) => (writeFileSync(file, contents), readTraces(file));

  test.each([
    ["a BOM and CRLF", `\ufeff${text.replaceAll("\n", "\r\n")}`],
    ["UTF-16LE", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16BE", Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
  ])("may have %s", (_, contents) => {
    expect(read(contents)[0].trace.steps.map(({ state }) => state.x)).toEqual([0, 1, 2, 3]);
  });

  test("that is cut anywhere is called truncated", () => {
    for (let length = 1; length < text.length; length += 31)
      expect(() => read(text.slice(0, length))).toThrow("is truncated");
  });

  test.each([
    ["", "is empty"],
    ["<html>", "is not JSON"],
    ['{"name":"a package"}', "is JSON, but no trace"],
    ["null", "is JSON, but no trace"],
    ['{"format":2,"specs":[]}', "has format 2, and this mc reads format 1"],
    ['{"format":1,"specs":[]}', "holds no trace"],
    ['{"vars":["x"],"states":[{"x":1}]}', "is an ITF trace that mc did not write"],
    ['{"steps":[{"state":{}},{"state":{}}]}', "steps[1].action must be the name of an action"],
    ['{"steps":[{"state":{}}],"loop":1}', "loop must be the number of a step, from 0 to 0"],
  ])("that is %j is refused", (contents, cause) => {
    expect(() => read(contents)).toThrow(cause);
  });
});
