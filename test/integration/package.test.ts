import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/command.ts";
import { scratchFile, scratchFolder } from "../support/scratch.ts";
import { specText } from "../support/specs.ts";

test("the packed package checks a lone spec, has types, and says what a cluster needs", () => {
  const project = scratchFolder({
    "package.json": '{ "type": "module" }',
    "typed.ts": `import { bool, model } from "guarded-mc";\n// @ts-expect-error\nmodel({ on: bool }).invariant("p", (s) => s.of);`,
  });
  const run = (command, args, cwd) => execFileSync(command, args, { cwd, stdio: "pipe" });
  run("npm", ["pack", "--ignore-scripts", "--pack-destination", project], ROOT);
  run(
    "npm",
    ["install", "--ignore-scripts", "--prefer-offline", `./${readdirSync(project).find((it) => it.endsWith(".tgz"))}`],
    project,
  );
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
