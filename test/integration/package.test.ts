import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/command.ts";
import { scratchFile, scratchFolder } from "../support/scratch.ts";
import { specText } from "../support/specs.ts";

const run = (command, args, cwd) => execFileSync(command, args, { cwd, stdio: "pipe" });

/** A project with the packed package in it, and some others. */
function installed(files, ...others) {
  const project = scratchFolder(files);
  run("npm", ["pack", "--ignore-scripts", "--pack-destination", project], ROOT);
  const packed = `./${readdirSync(project).find((it) => it.endsWith(".tgz"))}`;
  run("npm", ["install", "--ignore-scripts", "--prefer-offline", "--legacy-peer-deps", packed, ...others], project);
  return project;
}

test("the packed package checks a lone spec, has types, and says what a cluster needs", () => {
  const project = installed({
    "package.json": '{ "type": "module" }',
    "typed.ts": `import { bool, model } from "guarded-mc";\n// @ts-expect-error\nmodel({ on: bool }).invariant("p", (s) => s.of);`,
  });
  const mc = (...args) =>
    spawnSync(join(project, "node_modules/.bin/mc"), args, {
      encoding: "utf8",
      env: { ...process.env, MC_CLUSTER_KEY: "key" },
    });

  const lone = scratchFile(
    "lone.ts",
    specText("{ on: bool }", 'm.action("flip", () => true, (s, next) => { next.on = !s.on; });'),
  );
  expect(mc("check", lone)).toMatchObject({ status: 0, stdout: expect.stringContaining("2 states") });
  expect(mc("worker", "redis://127.0.0.1:1")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("npm install bullmq ioredis"),
  });
  const tsc = [
    join(ROOT, "node_modules/typescript/bin/tsc"),
    "--noEmit",
    "--strict",
    "--skipLibCheck",
    "--module",
    "nodenext",
    "typed.ts",
  ];
  expect(spawnSync(process.execPath, tsc, { cwd: project, encoding: "utf8" })).toMatchObject({ status: 0, stdout: "" });
});

test("it works under Jest in both modes and in Vitest's vmThreads, and with the types of Vitest 5", () => {
  const body = `test("check", async () => {
    const endless = mc.spec("endless", () => {
      const m = mc.model({ on: mc.bool });
      m.invariant("p", () => { for (;;); });
      return m;
    });
    expect((await mc.check(endless, { timeout: 0.1 })).claims[0].incomplete).toMatch(/timeout of 0.1 s/);
    const file = "node_modules/guarded-mc/specs/two-phase-commit.ts";
    const options = { timeout: 60, symmetry: false, threads: 2, checkpoint: "saved-" + process.pid };
    expect(await mc.check({ file }, options)).toMatchObject({ error: null, claims: [{ states: 6 ** 3 + 4 ** 3 + 2 ** 3 }] });
    expect((await mc.check({ file: "wrong.ts" })).error).toMatchObject({ message: expect.stringMatching(/TypeError/), line: 3 });
    const flag = mc.spec("flag", () => {
      const m = mc.model({ on: mc.bool });
      m.action("flip", () => true, (s, next) => { next.on = !s.on; });
      return m;
    });
    await mc.testConformance(flag, { create: () => ({ on: false }), actions: { flip: (it) => { it.on = !it.on; } }, project: (it) => it });
    expect(Object.keys(protocols).length).toBeGreaterThan(0);
  }, 60000);`;
  const imports = 'import * as mc from "guarded-mc"; import * as protocols from "guarded-mc/protocols";';
  const project = installed(
    {
      "package.json": JSON.stringify({ jest: { testMatch: ["**/*.test.*js"], transform: {} } }),
      "common.test.js": `const mc = require("guarded-mc"), protocols = require("guarded-mc/protocols");${body}`,
      "modules.test.mjs": imports + body,
      "wrong.ts": specText("{ on: bool }", 'm.invariant("p", (s) => s.on.a.b);'),
      "typed.mts": `import "guarded-mc/vitest"; import { expect } from "vitest";
        await expect(1).toHold({ timeout: 1 });\n// @ts-expect-error\nawait expect(1).toViolate(1);`,
    },
    "jest@30",
    "vitest@5",
    "ioredis@5.2.4",
    "bullmq",
  );
  const node = (...args) => {
    const env = { ...process.env, MC_EAGER_THREADS: "1", MC_CLUSTER_KEY: "key" };
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: project, env, encoding: "utf8" });
    return { status, output: stdout + stderr };
  };
  const jest = "node_modules/jest/bin/jest.js";
  for (const args of [
    [jest, "common"],
    ["--experimental-vm-modules", jest, "modules.test"],
    [join(ROOT, "node_modules/vitest/vitest.mjs"), "run", "modules.test", "--globals", "--pool=vmThreads"],
  ]) {
    const { status, output } = node(...args);
    expect(status, output).toBe(0);
  }
  // Without skipLibCheck, which would hide a clash in our declarations. Other packages' errors are not ours.
  const { output } = node(
    join(ROOT, "node_modules/typescript/bin/tsc"),
    ..."--noEmit --strict --module nodenext typed.mts".split(" "),
  );
  expect(output.split("\n").filter((line) => /^typed|guarded-mc.*vitest|Matchers/.test(line))).toEqual([]);
  expect(node("node_modules/guarded-mc/bin/mc.js", "worker", "redis://127.0.0.1:1").output).toContain(
    "ioredis 5.2.5 or later",
  );
}, 300_000);
