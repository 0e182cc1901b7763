import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { check } from "guarded-mc";
import { afterEach, expect, test, vi } from "vitest";
import { mcJson, ROOT } from "../support/command.ts";
import { scratchFolder } from "../support/scratch.ts";
import { specText } from "../support/specs.ts";

afterEach(() => vi.unstubAllEnvs());

/** It holds if `limit` is 9, and fails if it is 3. The limit is first needed deep in the search. */
const limited = (top, limit) =>
  top +
  specText(
    "{ x: int(0, 5) }",
    `m.action("up", () => true, (s, next) => { next.x = (s.x + 1) % 6; });
     m.invariant("small", (s) => s.x < 3 || s.x < Number(${limit}));`,
  );

test.each([
  ["limit.tsx", 'import limit from "./limit.tsx";', "limit"],
  ["limit.txt", 'import limit from "./limit.txt";', "limit"],
  ["limit.txt", 'import fs from "fs";', 'fs.readFileSync(new URL("limit.txt", import.meta.url))'],
  [
    "limit.txt",
    'import { readFile } from "node:fs/promises"; const n = await readFile(__dirname + "/limit.txt");',
    "n",
  ],
  ["limit.tsx", 'const name = ["./limit.tsx"][0]; const { default: limit } = await import(name);', "limit"],
  ["limit.json", 'import { createRequire } from "module";', 'createRequire(import.meta.url)("./limit.json")'],
  ["$LIMIT", "const { LIMIT } = process.env;", "LIMIT"],
  ["$LIMIT", "const { LIMIT } = { ...process.env };", "LIMIT"],
  ["$LIMIT", 'import { env } from "node:process";', 'env["LIM" + "IT"]'],
  ["$LIMIT", "const all = globalThis;", "all.process.env.LIMIT"],
  ["$LIMIT", 'import limit from "pkg";', "limit()"],
])("a checkpoint notices a change of %s (%#)", async (input, top, limit) => {
  const folder = scratchFolder({
    "a.ts": limited(top, limit),
    "node_modules/pkg/index.js": "module.exports = () => process.env.LIMIT;",
  });
  const set = (n) => {
    vi.stubEnv("LIMIT", String(n));
    for (const name of ["limit.txt", "limit.json"]) writeFileSync(join(folder, name), String(n));
    writeFileSync(join(folder, "limit.tsx"), `export default ${n};`);
  };
  const run = (checkpoint) => check({ file: join(folder, "a.ts") }, { checkpoint, threads: 1 });
  const saved = join(folder, "saved");
  set(9);
  expect([(await run(saved)).status, (await run(saved)).status]).toEqual(["passed", "passed"]);
  set(3);
  expect((await run()).status).toBe("failed");
  expect((await run(saved)).error?.message).toContain(`${input} changed`);
});

test("it notices what only another thread has read, and not what nobody has", async () => {
  const top = 'import { isMainThread } from "node:worker_threads";';
  const body = `for (const i of range(12)) m.action("flip" + i, () => true, (s, next) => { next.on[i] = !s.on[i]; });
    m.invariant("p", (s) => isMainThread || process.env.LIMIT !== "3");`;
  const cwd = scratchFolder({ "a.ts": top + specText("{ on: array(12, bool) }", body) });
  const run = (env) =>
    mcJson(["check", "a.ts", "--checkpoint", "saved", "--threads", "2", "--engine", "direct"], {
      cwd,
      env: { MC_EAGER_THREADS: "1", ...env },
    });
  expect([(await run({ LIMIT: "9" })).code, (await run({ LIMIT: "9", OTHER: "1" })).code]).toEqual([0, 0]);
  expect((await run({ LIMIT: "3" })).specs[0].error.message).toContain("$LIMIT changed");
});

// Each was stopped by --max-depth 2, with LAMPS=5. The first was saved through a link to its folder.
test.each(["checkpoint-1-variable", "checkpoint-2"])("%s resumes, and only with the same inputs", async (sample) => {
  const folder = scratchFolder();
  cpSync(join(ROOT, "test/samples", sample), join(folder, "real"), { recursive: true });
  symlinkSync(join(folder, "real"), join(folder, "link"));
  const run = () => check({ file: join(folder, "link/lamps.ts") }, { checkpoint: join(folder, "link/saved") });
  vi.stubEnv("LAMPS", "4");
  expect((await run()).error.message).toContain("$LAMPS changed");
  vi.stubEnv("LAMPS", "5");
  expect((await run()).claims[0]).toMatchObject({ states: 2 ** 5, notes: [expect.stringMatching(/^resumed/)] });
  expect(JSON.parse(readFileSync(join(folder, "real/saved/checkpoint.json"), "utf8")).format).toBe(Number(sample[11]));
});
