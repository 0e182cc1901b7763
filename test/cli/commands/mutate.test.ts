import { describe, expect, test } from "vitest";
import { mc, mcJson, startMc, until } from "../../support/command.ts";
import { scratchFile } from "../../support/scratch.ts";

/** The first line of `body` is line 3. */
const fileOf = (variables, body) =>
  scratchFile(
    "spec.ts",
    `import { always, array, bool, eventually, ids, int, listOf, model, optional, setOf, spec, value } from "guarded-mc";
export default spec("test", () => { const P = ids(2); const m = model(${variables});
${body}
return m; });`,
  );

/** The result, with each mutant and its outcome under its title. */
async function mutated(file, flags = [], options = {}) {
  const { specs, code } = await mcJson(["mutate", file, ...flags], options);
  const [result] = specs;
  const named = Object.fromEntries((result.mutants ?? []).map((it) => [`${it.family} ${it.description}`, it]));
  const outcomes = Object.fromEntries(Object.entries(named).map(([title, { outcome }]) => [title, outcome]));
  return { ...result, code, named, outcomes };
}

// Nothing reads `visited`, and the guard and the restriction of `leave` say the same.
const LOCK = fileOf(
  "{ held: bool, p: array(P, { inside: bool, visited: bool }) }",
  `for (const i of P) {
  m.action("enter(" + i + ")", () => true, (s, next) => {
    next.p[i] = { inside: true, visited: true };
    next.held = true;
  }, { fair: "strong" });
  m.action("leave(" + i + ")", (s) => s.p[i].inside, (s, next) => { next.p[i] = { ...s.p[i], inside: false }; next.held = false; });
  m.restrict("leave(" + i + ")", (s) => s.p[i].inside);
}
m.restrict("enter", (s) => !s.held);
m.temporal("all enter", m.forAll(P, (i) => always(eventually((s) => s.p[i].inside))));
m.invariant("exclusion", (s) => !s.p.every(({ inside }) => inside));`,
);

const counter = (domain) =>
  fileOf(
    `{ x: ${domain} }`,
    `m.action("up", (s) => s.x < 2, (s, next) => { next.x = s.x + 1; });
m.terminal((s) => s.x === 2); m.reachable("top", (s) => s.x === 2);`,
  );

describe("mutants", () => {
  test("each kind is made once for a family, and a survivor has its line", async () => {
    // Threads that started at once would check the spec without its mutation.
    const { outcomes, named, status, code } = await mutated(LOCK, [], { env: { MC_EAGER_THREADS: "1" } });
    expect(outcomes).toEqual({
      "enter removed": "caught",
      "enter without a restriction": "caught",
      "enter without its write of held": "caught",
      "enter without its write of p[].inside": "caught",
      "enter without its write of p[].visited": "survived",
      "enter with weak fairness in place of strong": "caught",
      "leave removed": "caught",
      "leave without its guard": "survived",
      "leave without a restriction": "survived",
      "leave without its write of held": "caught",
      "leave without its write of p[].inside": "caught",
      "leave without fairness": "caught",
    });
    expect([status, code]).toEqual(["failed", 1]);
    expect(named["enter without its write of p[].visited"]).toMatchObject({ kind: "write", source: { line: 5 } });
    expect(named["leave without a restriction"]).toMatchObject({ source: { line: 9 }, missedBy: ["fault-free"] });
    expect(named["enter without a restriction"].caughtBy).toEqual([{ claim: "fault-free", check: "exclusion" }]);
  });

  test("a write is found however it is made", async () => {
    const file = fileOf(
      "{ done: bool, log: listOf(bool, 1), seen: setOf(bool), box: optional({ full: bool }), row: array(2, bool) }",
      `m.init((first) => { first.box = { full: false }; });
m.action("go", (s) => !s.done, (s, next) => { next.log = [true]; next.box.full = true; next.row.fill(true); next.done = true; });
m.superpose("go", (s, next) => { next.seen = next.seen.add(true); });
m.terminal((s) => s.done);
m.reachable("all", (s) => s.done && s.log.length === 1 && s.seen.size === 1 && s.box.full && s.row[1]);`,
    );
    const { mutants } = await mutated(file);
    expect(mutants.filter(({ kind }) => kind === "write").map((it) => [it.description, it.outcome])).toEqual(
      ["box", "done", "log", "row", "seen"].map((name) => [`without its write of ${name}`, "caught"]),
    );
  });

  test("a corrector matters only to the claims with faults, and faults are not mutated", async () => {
    const file = fileOf(
      "{ ok: bool }",
      `m.init((first) => { first.ok = true; }); m.terminal((s) => s.ok);
m.action("repair", (s) => !s.ok, (s, next) => { next.ok = true; });
m.fault("glitch", "spoil", () => true, (s, next) => { next.ok = false; });
m.tolerates("glitch", "nonmasking"); m.stabilizes();`,
    );
    const { named, mutants } = await mutated(file, ["--keep-going"]);
    expect(new Set(mutants.map(({ family }) => family))).toEqual(new Set(["repair"]));
    expect(named["repair removed"]).toMatchObject({
      missedBy: ["fault-free"],
      caughtBy: ["nonmasking glitch", "stabilizing"].map((claim) => ({ claim, check: "convergence" })),
    });
  });

  test("the text ends with the survivors, and --only picks a family", async () => {
    const { stdout } = await mc(["mutate", LOCK, "--only", "leave"]);
    expect(stdout).toMatch(/✓ leave removed +fault-free: deadlock freedom\n/);
    expect(stdout).toMatch(
      /survived\n +✗ leave without its guard +\S*spec.ts:8\n.*\n\n6 mutants: 4 caught, 2 survived\n/,
    );
  });

  test("a family that two lines declare has mutants for each", async () => {
    const file = fileOf(
      "{ x: bool, y: bool }",
      `m.action("set(x)", () => true, (s, next) => { next.x = true; }); m.reachable("x", (s) => s.x);
m.action("set(y)", () => true, (s, next) => { next.y = true; });`,
    );
    expect((await mc(["mutate", file])).stdout).toMatch(/✓ set removed \(line 3\).*✗ set removed \(line 4\)/s);
  });

  test("a process loses its waits and its writes, and keeps its place", async () => {
    const file = fileOf(
      "{ ready: bool, done: bool }",
      `m.process("cook", function* (p) { yield* p.step("cook", (s, next) => { next.ready = true; }); });
m.process("guest", function* (p) { yield* p.when("eat", (s) => s.ready, (s, next) => { next.done = true; }); });
m.invariant("cooked first", (s) => s.ready || !s.done);`,
    );
    expect((await mutated(file)).outcomes).toEqual({
      "cook removed": "caught",
      "cook without its write of ready": "caught",
      "guest removed": "caught",
      "guest without its guard": "caught",
      "guest without its write of done": "survived",
    });
  });

  test("it passes when every mutant is caught", async () => {
    const file = fileOf(
      "{ x: bool }",
      `m.action("flip", () => true, (s, next) => { next.x = !s.x; }); m.reachable("set", (s) => s.x);`,
    );
    const { status, code, mutants } = await mutated(file);
    expect([status, code, mutants.map(({ kind }) => kind)]).toEqual(["passed", 0, ["action", "write"]]);
  });
});

describe("no verdict is not a catch", () => {
  test("an error in a mutant", async () => {
    const { named, code } = await mutated(counter("int(0, 2)"));
    expect(named["up without its guard"]).toMatchObject({ outcome: "error", caughtBy: [] });
    expect([named["up without its guard"].reason, code]).toEqual([expect.stringContaining("outside its domain"), 3]);
  });

  test.each([
    ["--max-states", "50", "50"],
    ["--mutant-timeout", "0.3", "timeout of 0.3 s"],
  ])("a mutant with endless states, under %s", async (flag, limit, reason) => {
    const { named, code } = await mutated(counter("value(0)"), [flag, limit]);
    expect(named["up without its guard"]).toMatchObject({
      outcome: "inconclusive",
      reason: expect.stringContaining(reason),
    });
    expect(code).toBe(3);
  });

  test("--timeout ends the mutants that are left", async () => {
    const { outcomes, code } = await mutated(counter("value(0)"), ["--timeout", "1"]);
    // A slow machine may not get past the unchanged spec.
    expect([outcomes["up without its write of x"] ?? "inconclusive", code]).toEqual(["inconclusive", 3]);
  });

  test("Ctrl-C gives a report", async () => {
    const file = fileOf(
      "{ x: value(0) }",
      `m.action("up", (s) => s.x < 2, (s, next) => { if (s.x === 9) console.log("endless"); next.x = s.x + 1; }); m.terminal(() => true);`,
    );
    const { child, output, done } = startMc(["mutate", file]);
    await until(() => output.stderr.includes("endless"));
    child.kill("SIGINT");
    expect((await done).stdout).toMatch(/\? up without its write of x .*not checked: the run was interrupted/);
  });
});

describe("refusals", () => {
  const failing = `m.action("a", () => true, () => {}); m.invariant("never", () => false);`;
  test.each([
    ["a spec that fails as it is", [fileOf("{ x: bool }", failing)], "fails as it is"],
    ["a spec without actions", [fileOf("{ x: bool }", "m.terminal(() => true);")], "no action to mutate"],
    ["an unknown family", [LOCK, "--only", "exit"], 'no family "exit". Its families are "enter", "leave"'],
    ["a wrong limit", [LOCK, "--mutant-timeout", "soon"], "must be a positive number of seconds"],
  ])("%s", async (_, [file, ...flags], message) => {
    const { error, code } = await mutated(file, flags);
    expect([error.message, code]).toEqual([expect.stringContaining(message), 2]);
  });
});
