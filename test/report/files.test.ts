import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { mc, mcJson } from "../support/command.ts";
import { scratchFolder } from "../support/scratch.ts";
import { counter } from "./counter.ts";
import { HOSTILE, HOSTILE_SPEC, SPELLED_OUT } from "./hostile.ts";
import { elementsOf } from "./xml.ts";

const REPORTS = ["--junit", "out/junit.xml", "--itf", "out/itf", "--html", "out/report.html"];

async function checked(files, flags = [], env = {}) {
  const cwd = scratchFolder(files);
  const run = await mc(["check", ...Object.keys(files), ...REPORTS, ...flags], {
    cwd,
    env: { GITHUB_ACTIONS: "true", GITHUB_WORKSPACE: cwd, ...env },
  });
  const read = (name) => readFileSync(join(cwd, "out", name), "utf8");
  const commands = run.stdout.split("\n").filter((line) => /^\s*::/.test(line));
  return { ...run, cwd, read, commands, junit: elementsOf(read("junit.xml")) };
}

describe("a failure and an error", async () => {
  const { code, junit, commands, read } = await checked({ "a/counter.ts": counter(), "broken.ts": "\nconst = 1;" });

  test("are a failure and an error in JUnit", () => {
    expect(code).toBe(2);
    expect(junit[0]).toMatchObject({ tag: "testsuites", tests: "5", failures: "1", errors: "1" });
    const failure = junit.findIndex(({ tag }) => tag === "failure");
    expect(junit[failure - 1]).toMatchObject({ name: "masking glitch: small", file: "a/counter.ts", line: "8" });
    expect(junit[failure].text).toMatch(/3 ! jump \[fault: glitch\] +x = 3/);
    expect(junit.at(-2)).toMatchObject({ classname: "broken.ts", line: "2" });
  });

  test("are annotated at their lines", () => {
    expect(commands).toEqual([
      expect.stringMatching(/^::error file=a\/counter.ts,line=8,title=counter::.*"small" is violated.*%0A.*x = 3$/),
      expect.stringMatching(/^::error file=broken.ts,line=2,title=mc::/),
    ]);
  });

  test("give an ITF file with the actions", () => {
    expect(JSON.parse(read("itf/counter_masking-glitch_small.itf.json"))).toEqual({
      "#meta": expect.objectContaining({ format: "ITF", source: "a/counter.ts" }),
      vars: ["x"],
      states: [
        { "#meta": { index: 0 }, x: { "#bigint": "0" } },
        { "#meta": { index: 1, action: "up" }, x: { "#bigint": "1" } },
        { "#meta": { index: 2, action: "up" }, x: { "#bigint": "2" } },
        { "#meta": { index: 3, action: "jump", fault: "glitch" }, x: { "#bigint": "3" } },
      ],
    });
  });
});

test("an inconclusive check is not green in JUnit", async () => {
  const { code, junit, commands } = await checked({ "counter.ts": counter() }, ["--max-states", "1"]);
  expect(code).toBe(3);
  expect(junit[0]).toMatchObject({ tests: "4", errors: "4", skipped: "0" });
  expect(commands[0]).toMatch(/^::warning file=counter.ts,title=counter::fault-free is inconclusive/);
});

test("ITF has a form for every kind of value, and its files replay", async () => {
  const source = `
    import { array, eventually, int, listOf, model, oneOf, optional, setOf, spec, value } from "guarded-mc";
    import { List, Map, OrderedSet, Record } from "immutable";
    export default spec("values", () => {
      const m = model({
        sets: array(1, setOf(int(-1, 1))), list: listOf(oneOf("a"), 1), none: optional(int(0, 1)), half: oneOf(0.5),
        open: value(Map([[List([1n]), OrderedSet([2, 1])]])), point: value(Record({ y: true }, "Point")()),
      });
      m.action("fill", () => true, (s, next) => { next.sets[0] = s.sets[0].add(-1); next.list = ["a"]; });
      for (const name of ["never?", "never!"]) m.temporal(name, eventually(() => false));
      return m;
    });`;
  const { cwd, read } = await checked({ "values.ts": source }, ["--keep-going"]);
  const names = ["values_fault-free_never.2.itf.json", "values_fault-free_never.itf.json"];
  expect(readdirSync(join(cwd, "out/itf")).sort()).toEqual(names);
  const { states, loop } = JSON.parse(read(`itf/${names[1]}`));
  const int = (n) => ({ "#bigint": String(n) });
  expect(loop).toBe(1);
  expect(states.at(-1)).toEqual({
    "#meta": { index: 2, action: "fill" },
    sets: [{ "#set": [int(-1)] }],
    list: ["a"],
    none: { tag: "None", value: { "#tup": [] } },
    half: { "#unserializable": "0.5" },
    open: { "#map": [[[int(1)], { "#set": [int(2), int(1)] }]] },
    point: { y: true },
  });
  const { specs } = await mcJson(["replay", "values.ts", `out/itf/${names[1]}`], { cwd });
  expect(specs[0].replay).toMatchObject({ outcome: "fails", differsAt: null });
});

test("ITF files keep names in any script, within the length that a file system allows", async () => {
  const more = ["Без ошибок", "सुरक्षा", "安全".repeat(50)].map((name) => `m.reachable("${name}", (s) => s.x === 1);`);
  const { cwd } = await checked({ "counter.ts": counter({ guard: "false", more: more.join("") }) });
  const names = readdirSync(join(cwd, "out/itf")).filter((name) => name.includes("fault-free"));
  expect(names.sort()).toEqual(
    ["без-ошибок", "सुरक्षा", "安全".repeat(10)].map((it) => `counter_fault-free_${it}.itf.json`),
  );
});

test("with --json the annotations and the page's coverage stay out of the document", async () => {
  const { stdout, stderr, read } = await checked({ "counter.ts": counter() }, ["--json"]);
  expect(JSON.parse(stdout).specs[0].claims[0]).not.toHaveProperty("coverage");
  expect(stderr).toMatch(/^::error file=counter.ts,line=8/);
  expect(read("report.html")).toContain('{"action":"up","enabled":2,"discovered":2}');
});

test("a report that cannot be written is an error, and never replaces a spec", async () => {
  const source = counter({ guard: "false" });
  const cwd = scratchFolder({ "a.ts": source, "b.ts": source });
  const { code, stdout } = await mc(["check", "--html", "a.ts", "b.ts", "--junit", "b.ts/junit.xml"], { cwd });
  expect(code).toBe(2);
  expect(stdout).toContain("--html: a.ts is named like a spec");
  expect(stdout).toContain("--junit: cannot write b.ts/junit.xml");
  expect(readFileSync(join(cwd, "a.ts"), "utf8")).toBe(source);
});

describe("a spec's text stays text", async () => {
  const { cwd, junit, commands, stdout, read } = await checked({ "a,b:c.ts": HOSTILE_SPEC });
  const harmless = /^(?:[^\p{Cc}\u202e]|\n)*$/u;

  test("in XML", () => {
    expect(junit.map(({ tag }) => tag)).not.toContain("img");
    expect(junit[1].name).toBe(`${SPELLED_OUT} (p=${SPELLED_OUT})`);
    expect(junit.find(({ tag }) => tag === "failure").text).toContain(`invariant "${SPELLED_OUT}"`);
  });

  test("in annotations and the log around them", () => {
    expect(commands).toHaveLength(1);
    const [, properties, message] = /^::error (.*?)::(.*)$/.exec(commands[0]);
    expect(properties.split(",").map(decodeURIComponent)).toEqual([
      "file=a,b:c.ts",
      "line=11",
      `title=${SPELLED_OUT} (p=${SPELLED_OUT})`,
    ]);
    expect(decodeURIComponent(message)).toContain(`invariant "${SPELLED_OUT}"`);
    expect(stdout.replace(commands[0], "")).not.toContain("##[");
    expect(stdout).toMatch(harmless);
  });

  test("in file names and ITF", () => {
    const [name, ...others] = readdirSync(join(cwd, "out/itf"));
    expect([name, others]).toEqual([expect.stringMatching(/^[a-z0-9_-]+\.itf\.json$/), []]);
    expect(JSON.parse(read(`itf/${name}`)).states[1][HOSTILE]).toBe(HOSTILE);
  });

  test("in HTML", () => {
    expect(read("report.html").match(/<\/script|<img/gi)).toEqual(["</script", "</script"]);
  });

  test("in DOT and SVG", async () => {
    const svg = elementsOf((await mc(["graph", "a,b:c.ts", "--format", "svg"], { cwd })).stdout);
    expect(new Set(svg.map(({ tag }) => tag))).toEqual(new Set(["svg", "g", "title", "polygon", "path", "text"]));
    expect(svg.map(({ text }) => text)).toEqual(expect.arrayContaining([SPELLED_OUT, `✗ ${SPELLED_OUT}`]));
  });

  test("in the terminal, for replay and simulate", async () => {
    const [name] = readdirSync(join(cwd, "out/itf"));
    for (const args of [
      ["replay", "a,b:c.ts", `out/itf/${name}`],
      ["simulate", "a,b:c.ts", "--runs", "20", "--seed", "1", "--json"],
    ]) {
      const run = await mc(args, { cwd });
      expect([run.code, run.stdout]).toEqual([1, expect.stringMatching(harmless)]);
    }
  });
});
