import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mcJson, ROOT } from "../support/command.ts";
import { scratchFile, scratchFolder } from "../support/scratch.ts";
import { checkNamed } from "../support/specs.ts";

const fileOf = (body) =>
  scratchFile(
    "votes.ts",
    `import { array, bool, eventually, model, range, spec } from "guarded-mc";
    export default spec("votes", () => {
      const m = model({ vote: array(30, bool), done: bool });
      const cast = (next, choose) => { for (const i of range(30)) next.vote[i] = choose([false, true]); };
      const notAllThree = (s) => !(s.vote[27] && s.vote[28] && s.vote[29]);
      ${body}
      return m;
    });`,
  );
const simulate = (file, ...flags) => mcJson(["simulate", file, "--seed", "1", "--timeout", "60", ...flags]);
const LAST_THREE = Array.from({ length: 30 }, (_, i) => i >= 27);
const MANY_STARTS = `m.init(cast); m.action("idle", () => true, () => {}); m.invariant("few", notAllThree);`;

test("a violation among 2^30 initial states is found, shrunk and replayed", async () => {
  const file = fileOf(MANY_STARTS);
  const found = await simulate(file);
  expect([found.code, checkNamed(found.specs[0], "few").trace.steps]).toMatchObject([
    1,
    [{ state: { vote: LAST_THREE } }],
  ]);
  const saved = scratchFile("saved.json", JSON.stringify(found));
  expect((await mcJson(["replay", file, saved, "--timeout", "60"])).code).toBe(1);
});

test("so is one among 2^30 branches of a step", async () => {
  const { specs } = await simulate(
    fileOf(`m.action("cast", () => true, (s, next, choose, emit) => { cast(next, choose); emit({ last: next.vote[29] }); });
      m.step("few", (s, next) => notAllThree(next));`),
  );
  expect(checkNamed(specs[0], "few").trace.steps).toMatchObject([
    {},
    { state: { vote: LAST_THREE }, events: [{ last: true }] },
  ]);
});

test.each([
  ["one of 200 branches", "choose(choose(range(200)) === 77 ? [1] : [])"],
  ["one of 2^30 branches", "cast(next, choose); choose(next.vote.every((it, i) => it === (i % 3 === 0)) ? [1] : [])"],
])("an action that lives in %s gives no deadlock and no fair loop", async (_, choice) => {
  const body = `m.action("finish", (s) => !s.done, (s, next, choose) => { ${choice}; next.done = true; });
    m.terminal((s) => s.done); m.temporal("ends", eventually((s) => s.done));`;
  const { code, specs } = await simulate(fileOf(body), "--runs", "1");
  expect([code, specs[0].claims[0].incomplete]).toEqual([3, expect.stringContaining("random runs")]);
});

test("an action whose branches are all dead is disabled", async () => {
  const { specs } = await simulate(
    fileOf(`m.action("try", () => true, (s, n, choose) => { choose(range(9)); choose([]); });`),
  );
  expect(checkNamed(specs[0], "deadlock freedom").status).toBe("violated");
});

test("global settings of fast-check do not reach the runs", async () => {
  const settings = `import { configureGlobal } from ${JSON.stringify(`${ROOT}node_modules/fast-check/lib/fast-check.js`)};
    configureGlobal({ interruptAfterTimeLimit: 0 });`;
  const env = { NODE_OPTIONS: `--import ${scratchFile("settings.mjs", settings)}` };
  expect((await mcJson(["simulate", fileOf(MANY_STARTS), "--seed", "1"], { env })).code).toBe(1);
});

test("each run can be written as ITF", async () => {
  const folder = scratchFolder();
  const file = fileOf(`m.action("flip", () => true, (s, next) => { next.done = !s.done; });`);
  await simulate(file, "--runs", "2", "--steps", "3", "--itf-runs", folder);
  const names = readdirSync(folder).sort();
  expect(names).toEqual(["votes_fault-free_run-1.itf.json", "votes_fault-free_run-2.itf.json"]);
  const { states } = JSON.parse(readFileSync(join(folder, names[1]), "utf8"));
  expect(states.map((it) => `${it["#meta"].action} ${it.done}`)).toEqual([
    "undefined false",
    "flip true",
    "flip false",
    "flip true",
  ]);
});
