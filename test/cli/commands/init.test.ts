import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mc, ROOT } from "../../support/command.ts";
import { scratchFolder } from "../../support/scratch.ts";

test("an editor has the types where the package is not installed", async () => {
  const wrong = `import { int, model } from "guarded-mc";
    import "guarded-mc/protocols";
    model({ x: int(0, 1) }).invariant("typo", (s) => s.y === 0);`;
  const cwd = scratchFolder({ "wrong.ts": wrong });
  await mc(["init"], { cwd });
  const { stdout } = spawnSync(process.execPath, [join(ROOT, "node_modules/typescript/bin/tsc")], {
    cwd,
    encoding: "utf8",
  });
  expect(stdout.trim().split("\n")).toEqual([expect.stringMatching(/^wrong.ts.*Property 'y' does not exist/)]);
});

test("the hint is a command that works where mc is neither installed nor on the path", async () => {
  const cwd = scratchFolder();
  const hint = /^Next: (.*)$/m.exec((await mc(["init", "my spec.ts"], { cwd })).stdout)?.[1] ?? "";
  expect(spawnSync(hint, { cwd, shell: true, encoding: "utf8" })).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("charged at most once"),
  });
});

test("it overwrites nothing", async () => {
  const cwd = scratchFolder({ "spec.ts": "mine", "tsconfig.json": "mine" });
  expect(await mc(["init"], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("spec.ts exists already"),
  });
  expect(await mc(["init", "other.ts"], { cwd })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("kept tsconfig.json"),
  });
  expect(readdirSync(cwd).map((name) => readFileSync(join(cwd, name), "utf8") === "mine")).toEqual([false, true, true]);
});

test("an editor has the types of immutable where only guarded-mc is visible, as under pnpm", async () => {
  const cwd = scratchFolder({
    "wrong.ts": 'import { Set } from "immutable"; Set([1]).add("a");',
    "node_modules/.keep": "",
  });
  symlinkSync(ROOT, join(cwd, "node_modules/guarded-mc"));
  await mc(["init"], { cwd });
  rmSync(join(cwd, "spec.ts"));
  const { stdout } = spawnSync(process.execPath, [join(ROOT, "node_modules/typescript/bin/tsc")], {
    cwd,
    encoding: "utf8",
  });
  expect(stdout.trim().split("\n")).toEqual([expect.stringMatching(/^wrong.ts.*'string' is not assignable/)]);
});
