import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { mc, mcJson } from "../support/command.ts";
import { scratchFolder } from "../support/scratch.ts";
import { specText } from "../support/specs.ts";

const TICK = `m.action("tick", () => true, (s, next) => { next.x = (s.x + 1) % params.n; });`;
const counter = (more = "") => specText("{ x: int(0, 1e9), other: bool }", `${TICK}\n${more}`, "{ n: 3, on: false }");
const FAILING = counter(`m.invariant("small", (s) => s.x < 2);`);
const BROKEN = counter(`m.invariant("broken", (s) => s.y);`);

test("no spec is missed behind a link or in a Map, and each file has its own import.meta.url", async () => {
  const elsewhere = scratchFolder({
    "lib/made.js": `${FAILING}if (!import.meta.url.endsWith("made.js")) throw new Error(import.meta.url);`,
    "specs/all.ts": 'import made from "../lib/made.js"; export const all = new Map([["one", made]]);',
  });
  const folder = scratchFolder({ "a.ts": counter() });
  symlinkSync(join(elsewhere, "specs"), join(folder, "linked"));
  symlinkSync(folder, join(folder, "loop"));
  expect((await mcJson(["check", folder])).specs.map(({ status }) => status)).toEqual(["passed", "failed"]);
});

test.each([
  ["a syntax error", counter("const = 1;"), /Expected identifier/, 4],
  ["a wrong import", `\nimport { modle } from "guarded-mc"; modle();`, /No matching export.*modle/, 2],
  ["an exception at the top", `\n\nthrow new RangeError("early");`, /RangeError: early/, 3],
  [
    "a spec that is never exported",
    `${counter()}\nspec("forgotten", () => model({}));`,
    /"forgotten" is built but never exported/,
    7,
  ],
  ["a mistake in a step", BROKEN, /unknown variable s\.y/, 4],
  ["an unknown encoding", Buffer.from(counter("// café"), "latin1"), /Save it as UTF-8/, 4],
])("%s gives its line and no stack", async (_, text, cause, line) => {
  const { code, stdout, stderr } = await mc(["check", "a.ts"], { cwd: scratchFolder({ "a.ts": text }) });
  expect([code, stderr]).toEqual([2, ""]);
  expect(stdout).toMatch(cause);
  expect(stdout).toContain(`a.ts:${line}`);
  expect(stdout).not.toMatch(/^\s+at /m);
});

describe("a spec works as people save it", () => {
  const text = counter(`m.invariant("très petit 小", (s) => s.x < 2);`);
  const utf16 = (marked) => Buffer.from(marked, "utf16le");
  test("in any encoding, place and kind of module", async () => {
    const files = {
      "bom.ts": `\uFEFF${text}`,
      "crlf.mts": text.replaceAll("\n", "\r\n"),
      "le.ts": utf16(`\uFEFF${text}`),
      "be.ts": utf16(`\uFEFF${text}`).swap16(),
      "unmarked.ts": utf16(text),
      "mes modèles (100%) #1/é.js": text,
      "commonjs/a.js": text,
      "built-ins.ts": `import { ok } from "node:assert"; import os from "os"; ok(os.EOL);${text}`,
      "awaiting.ts": `await null;${text}`,
    };
    const { specs } = await mcJson(["check", "."], {
      cwd: scratchFolder({ ...files, "commonjs/package.json": '{ "type": "commonjs" }' }),
    });
    expect(specs.map(({ file }) => file).sort()).toEqual(Object.keys(files).sort());
    for (const { file, claims } of specs)
      expect(claims[0].checks[1]).toMatchObject({
        name: "très petit 小",
        status: "violated",
        source: { file, line: 4 },
      });
  });

  test("with its mistakes located in the file that it imports", async () => {
    const folder = scratchFolder({
      "lib.ts": utf16("\uFEFF\nexport const test = (s) => s.x.y.z;"),
      "a.ts": `import { test } from "./lib.js";${counter(`m.invariant("p", test);`)}`,
    });
    expect((await mcJson(["check", join(folder, "a.ts")])).specs[0].error).toMatchObject({
      file: join(folder, "lib.ts"),
      line: 2,
    });
  });
});

test("a link in the spec's path changes neither its errors nor its lines", async () => {
  const cwd = scratchFolder({
    "store/deep/down/forgets.ts": `${counter()}\nspec("forgotten", () => model({}));`,
    "store/deep/down/small.ts": FAILING,
  });
  symlinkSync(join(cwd, "store/deep/down"), join(cwd, "linked"));
  const [forgets, small] = (await mcJson(["check", "linked"], { cwd })).specs;
  expect(forgets.error).toMatchObject({ message: expect.stringContaining("never exported"), line: 7 });
  expect(small.claims[0].checks[1].source).toEqual({ file: "store/deep/down/small.ts", line: 4 });
});
