import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { MC, mcJson, ROOT, startMc, until } from "../support/command.ts";
import { scratchFolder } from "../support/scratch.ts";
import { specText } from "../support/specs.ts";

const env = { MC_CHECKPOINT_SECONDS: "0.01" };
const SAMPLE = join(ROOT, "test/samples/checkpoint-1");
const journalsIn = (folder) =>
  readdirSync(folder)
    .filter((it) => it.endsWith(".journal"))
    .map((it) => join(folder, it));
const savedBytes = (folder) => journalsIn(folder).reduce((sum, it) => sum + statSync(it).size, 0);
const twoPhase = (n, folder) => [
  "check",
  "specs/two-phase-commit.ts",
  "-p",
  `n=${n}`,
  "--no-symmetry",
  "--checkpoint",
  folder,
];

function sample() {
  const cwd = scratchFolder();
  cpSync(SAMPLE, cwd, { recursive: true });
  const run = (...more) => mcJson(["check", "gossip.ts", "--checkpoint", "saved", ...more], { cwd });
  return { cwd, run, journals: journalsIn(join(cwd, "saved")) };
}

test("kills at random moments resume to the exact count", async () => {
  const folder = scratchFolder();
  for (const delay of fc.sample(fc.integer({ min: 0, max: 60 }), { seed: 3, numRuns: 4, unbiased: true })) {
    const before = savedBytes(folder);
    const { child, done } = startMc(twoPhase(8, folder), { env });
    await until(() => savedBytes(folder) > before + 1e6 || child.exitCode !== null);
    await sleep(delay);
    child.kill("SIGKILL");
    await done;
  }
  const { code, specs } = await mcJson(twoPhase(8, folder));
  expect([code, specs[0].claims[0]]).toMatchObject([
    0,
    { states: 6 ** 8 + 4 ** 8 + 2 ** 8, notes: [expect.stringMatching(/^resumed/)] },
  ]);
});

// The sample was stopped by --max-states 40. It holds open values, Records and the edges of a cycle search.
test("a checkpoint of format 1 resumes to the result of a fresh run", async () => {
  const { cwd, run } = sample();
  const [resumed] = (await run()).specs;
  const [fresh] = (await mcJson(["check", "gossip.ts"], { cwd })).specs;
  expect(resumed.status).toBe("passed");
  for (const [i, claim] of resumed.claims.entries()) {
    expect(claim.notes).toEqual([expect.stringMatching(/^resumed from the checkpoint at \d\d states/)]);
    expect([claim.states, claim.checks.map(({ status }) => status)]).toEqual([
      fresh.claims[i].states,
      fresh.claims[i].checks.map(({ status }) => status),
    ]);
  }
  expect(resumed.claims[0].states).toBe(2 ** 6);
});

test("searches that stopped at different points still agree on the ids of values", async () => {
  const body = `m.action("grow", (s) => s.word.length < 9, (s, next) => { next.word = s.word + "a"; });
    m.fault("typo", "slip", (s) => s.word.length < 9 && !s.word.includes("b"), (s, next) => { next.word = s.word + "b"; });
    m.terminal((s) => s.word.length === Number(process.env.LONGEST));`;
  const cwd = scratchFolder({ "words.ts": specText('{ word: value("") }', body) });
  const run = (LONGEST, ...more) =>
    mcJson(["check", "words.ts", "--checkpoint", "saved", ...more], {
      cwd,
      env: { MC_CHECKPOINT_SECONDS: "0", LONGEST },
    });
  await run("9", "--max-depth", "4");
  // Each word of n letters has no "b", or one in any of n places.
  expect(await run("9")).toMatchObject({ code: 0, specs: [{ claims: [{ states: 10 }, { states: 55 }] }] });
  expect((await run("8")).specs[0].error.message).toMatch(/\$LONGEST changed/);
});

test("a torn last write is dropped, and damage before it is refused", async () => {
  const torn = sample();
  for (const journal of torn.journals) truncateSync(journal, statSync(journal).size - 11);
  expect(await torn.run()).toMatchObject({ code: 0, specs: [{ claims: [{ states: 2 ** 6 }, {}] }] });

  const damaged = sample();
  for (const journal of damaged.journals) {
    const bytes = readFileSync(journal);
    bytes[bytes.readUInt32LE(4) + 20] ^= 1;
    writeFileSync(journal, bytes);
  }
  expect((await damaged.run()).specs[0].error.message).toMatch(/damaged: a checksum fails/);
});

test("a checkpoint of anything else is refused by name, and left as it was", async () => {
  const { cwd, run } = sample();
  const before = savedBytes(join(cwd, "saved"));
  const refusal = async (result) => (await result).specs[0].error.message;
  expect(await refusal(run("-p", "rumours=5"))).toMatch(/other parameters: rumours=6, and not rumours=5/);
  expect(await refusal(mcJson(twoPhase(3, join(cwd, "saved"))))).toMatch(/another spec, "gossip"/);
  writeFileSync(join(cwd, "rumour.ts"), "// Edited.\n", { flag: "a" });
  expect(await refusal(run())).toMatch(/rumour\.ts changed/);
  writeFileSync(join(cwd, "saved/checkpoint.json"), '{ "format": 3 }');
  expect(await refusal(run())).toMatch(/format 3, from a newer mc/);
  expect(savedBytes(join(cwd, "saved"))).toBe(before);
});

test.skipIf(process.platform === "win32")(
  "a write that fails is a clear error, and leaves the last checkpoint good",
  async () => {
    const folder = scratchFolder();
    // A limit on the size of files fails a write as a full disk does.
    const limited = [
      "-c",
      'trap "" XFSZ; ulimit -f 1500; "$@" || true',
      "sh",
      process.execPath,
      MC,
      ...twoPhase(7, folder),
    ];
    const output = execFileSync("sh", limited, { cwd: ROOT, env: { ...process.env, ...env }, encoding: "utf8" });
    expect(output).toMatch(/cannot write the checkpoint .* What was saved before is intact/);
    const [claim] = (await mcJson(twoPhase(7, folder))).specs[0].claims;
    expect(claim).toMatchObject({ states: 6 ** 7 + 4 ** 7 + 2 ** 7, notes: [expect.stringMatching(/^resumed/)] });
  },
);

test("a search that a limit stops is saved there, however short it was", async () => {
  const folder = scratchFolder();
  expect((await mcJson([...twoPhase(6, folder), "--max-states", "20000"])).specs[0].status).toBe("inconclusive");
  const [claim] = (await mcJson(twoPhase(6, folder))).specs[0].claims;
  expect(claim).toMatchObject({ states: 6 ** 6 + 4 ** 6 + 2 ** 6, notes: [expect.stringMatching(/at 20000 states/)] });
});
