import { expect, test } from "vitest";
import { mc, mcJson, startMc, until } from "../../support/command.ts";
import { scratchFile, scratchFolder } from "../../support/scratch.ts";
import { specText } from "../../support/specs.ts";

const TICK = `m.action("tick", () => true, (s, next) => { next.x = (s.x + 1) % params.n; });`;
const counter = (more = "") => specText("{ x: int(0, 1e9), other: bool }", `${TICK}\n${more}`, "{ n: 3, on: false }");
const FAILING = counter(`m.invariant("small", (s) => s.x < 2);`);
const BROKEN = counter(`m.invariant("broken", (s) => s.y);`);
const BOUNDED = counter(`m.bound("low", (s) => s.x < 1);`);

test("a failure shows the property's line, what each step changed, and how to see it again", async () => {
  const body = `m.fault("noise", "jump", (s) => s.x === 1, (s, next) => { next.x = 7; });\nm.invariant("small", (s) => s.x < 5);`;
  const { stdout, code } = await mc(["check", "my spec.ts"], { cwd: scratchFolder({ "my spec.ts": counter(body) }) });
  expect(code).toBe(1);
  expect(stdout.slice(stdout.indexOf("✗ invariant"))).toBe(`✗ invariant "small" is violated (masking noise)
  my spec.ts:5  m.invariant("small", (s) => s.x < 5);

  0   start                x = 0
                           other = false
  1   tick                 x = 1
  2 ! jump [fault: noise]  x = 7

To reproduce: mc check 'my spec.ts' --spec test -p n=3 -p on=false

failed
`);
});

test("colour honours NO_COLOR, and a spec's text cannot drive the terminal", async () => {
  const file = scratchFile("loud.ts", counter(`m.invariant("\\u001b[2Jsmall", (s) => s.x < 2);`));
  expect((await mc(["check", file], { env: { FORCE_COLOR: "1", NO_COLOR: "" } })).stdout).toContain("\u001b[1;31m");
  expect((await mc(["check", file], { env: { FORCE_COLOR: "1", NO_COLOR: "1" } })).stdout).not.toContain("\u001b");
});

test.each([
  [{ "a.ts": counter(), "lib/words.ts": "export const word = 1;" }, 0, "passed"],
  [{ "a.ts": counter(), "b.ts": BOUNDED }, 3, "inconclusive"],
  [{ "a.ts": BOUNDED, "b/c.ts": FAILING }, 1, "failed"],
  [{ "a.ts": BROKEN, "b.ts": FAILING }, 2, "error"],
  [{ "words.ts": "export const word = 1;" }, 2, "error"],
])("a folder gives its worst outcome (%#)", async (files, code, status) => {
  expect(await mcJson(["check", scratchFolder(files)])).toMatchObject({ format: 1, code, status });
});

test("parameters are swept in every combination", async () => {
  const { specs } = await mcJson(["check", scratchFile("a.ts", counter()), "-p", "n=2..3,7", "-p", "on=true,false"]);
  expect(specs.map(({ params, claims }) => `${params.on} ${claims[0].states}`)).toEqual([
    "true 2",
    "false 2",
    "true 3",
    "false 3",
    "true 7",
    "false 7",
  ]);
});

test.each([
  [["-p", "size=1"], /no spec has a parameter "size"/],
  [["-p", "n=many"], /must be a number/],
  [["-p", "n=5..1"], /empty/],
  [["--spec", "tset"], /no spec is named "tset"/],
  [["--max-states", "lots"], /--max-states must be a whole number/],
  [["--memory", "much"], /--memory must be a size/],
  [["--engin", "direct"], /unknown option/],
  [["missing.ts"], /no file or folder missing\.ts/],
])("%j is an error, in JSON too", async (args, cause) => {
  const { code, specs } = await mcJson(["check", scratchFile("a.ts", counter()), ...args]);
  expect([code, specs.at(-1).error.message]).toEqual([2, expect.stringMatching(cause)]);
});

test("a spec can neither spoil the JSON nor end the process with a pass", async () => {
  const logging = await mcJson(["check", scratchFile("a.ts", counter(`console.log("hello");`))]);
  expect([logging.code, logging.stderr]).toEqual([0, "hello\n"]);
  expect(await mcJson(["check", scratchFile("a.ts", counter("process.exit(0);"))])).toMatchObject({
    code: 2,
    status: "error",
  });
});

test.each([
  ["a long search", `m.invariant("p", (s) => { if (s.x === 50) console.log("running"); return true; });`],
  [
    "a loop in the spec",
    `m.invariant("p", (s) => { if (s.x === 50) { console.log("running"); for (;;); } return true; });`,
  ],
])("Ctrl-C in %s prints what is known and exits 3", async (_, body) => {
  const known = `m.invariant("small", (s) => s.x < 2, { expect: "violated" });`;
  const { child, output, done } = startMc([
    "check",
    scratchFile("a.ts", counter(known + body)),
    "-p",
    "n=1e9",
    "--json",
  ]);
  await until(() => output.stderr.includes("running"));
  child.kill("SIGINT");
  const { code, stdout } = await done;
  const [claim] = JSON.parse(stdout).specs[0].claims;
  expect([code, claim.checks.map(({ status }) => status)]).toEqual([3, ["inconclusive", "violated", "inconclusive"]]);
  expect(claim.states).toBeGreaterThan(50);
});
