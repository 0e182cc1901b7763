import { describe, expect, test } from "vitest";
import { oracleFor } from "../../random/agreement.ts";
import { blueprints, samples } from "../../random/blueprint.ts";
import { fileOf } from "../../random/spec-files.ts";
import { counter } from "../../report/counter.ts";
import { mc, mcJson } from "../../support/command.ts";
import { scratchFile } from "../../support/scratch.ts";

const checksOf = (specs) => specs.flatMap(({ claims }) => claims.flatMap(({ checks }) => checks));
const actionsOf = ({ steps }) => steps.slice(1).map(({ action }) => action);

// Forty counters have 10^40 states, and only two of them matter.
const HAYSTACK = `
import { array, int, model, range, spec } from "guarded-mc";
export default spec("haystack", () => {
  const m = model({ c: array(40, int(0, 9)) });
  for (const i of range(40)) m.action("up(" + i + ")", () => true, (s, next) => { next.c[i] = (s.c[i] + 1) % 10; });
  m.invariant("no needle", (s) => s.c[7] < 3 || s.c[21] < 2);
  return m;
});`;

test("a failure is shrunk to the steps that matter, and its printed command repeats it", async () => {
  const file = scratchFile("haystack.ts", HAYSTACK);
  const first = await mc(["simulate", file, "--seed", "5"]);
  expect(first.code).toBe(1);
  expect(first.stdout.match(/up\(\d+\)/g).sort()).toEqual(["up(21)", "up(21)", "up(7)", "up(7)", "up(7)"]);
  const again = await mc(/To reproduce: mc (.*)/.exec(first.stdout)[1].split(" "));
  expect(again.stdout.replace(/[\d.]+ s\n/, "")).toBe(first.stdout.replace(/[\d.]+ s\n/, ""));
});

test("a right spec is inconclusive, even where a witness is found", async () => {
  const source = counter({ jump: "next.x = 0;", more: 'm.reachable("two", (s) => s.x === 2);' });
  const { code, specs } = await mcJson(["simulate", scratchFile("right.ts", source), "--runs", "20"]);
  expect(code).toBe(3);
  expect(new Set(checksOf(specs).map(({ status }) => status))).toEqual(new Set(["inconclusive"]));
  expect(actionsOf(checksOf(specs).find(({ name }) => name === "two").trace)).toEqual(["up", "up"]);
});

test("an error in a step comes with its line and a shrunk run", async () => {
  const file = scratchFile(
    "overflow.ts",
    HAYSTACK.replace("% 10", "* (i === 3 && s.c[i] === 2 ? 5 : 1) % 16").replace("s.c[7] < 3", "true"),
  );
  const { code, specs } = await mcJson(["simulate", file, "--seed", "1"]);
  expect([code, specs[0].error.line, actionsOf(specs[0].error.trace)]).toEqual([2, 5, ["up(3)", "up(3)"]]);
});

test("a wrong option is named", async () => {
  const { code, stderr } = await mc(["simulate", "specs/lost-update.ts", "--runs", "many"]);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/--runs must be a whole number.*"many"/)]);
});

describe("on random models", async () => {
  const models = samples(
    blueprints({ open: true }),
    Number(process.env.RANDOM_RUNS ?? 40),
    Number(process.env.RANDOM_SEED ?? 7),
  );
  const file = fileOf(models);
  const exact = await mcJson(["check", file, "--keep-going", "--threads", "1"]);

  test("each simulated trace satisfies the reference checker, and most failures are found", async () => {
    const { specs } = await mcJson(["simulate", file, "--keep-going", "--runs", "20", "--steps", "12", "--seed", "1"]);
    const kinds = new Set();
    for (const [i, model] of models.entries()) {
      expect(specs[i].error).toBeNull();
      const grafted = structuredClone(exact.specs[i]);
      const simulated = checksOf([specs[i]]);
      for (const [j, check] of checksOf([grafted]).entries()) {
        if (!simulated[j].trace || check.status === "inconclusive") continue;
        expect(check.trace, `model ${i}, ${check.name}`).not.toBeNull();
        check.trace = simulated[j].trace;
        kinds.add(check.kind);
      }
      oracleFor(model).assertAgrees(grafted, { shortest: false });
    }
    const found = (results) => checksOf(results).filter(({ trace }) => trace).length;
    expect(found(specs) / found(exact.specs)).toBeGreaterThan(0.8);
    expect(kinds.size).toBe(7);
  });

  test("each counterexample of a check still fails when it is replayed", async () => {
    const { specs } = await mcJson(["replay", file, scratchFile("saved.json", JSON.stringify(exact))]);
    expect(specs.length).toBeGreaterThan(models.length);
    for (const { name, error, replay } of specs) {
      expect(error).toBeNull();
      expect(
        replay.findings.map((it) => it.name),
        `model ${name}`,
      ).toContain(replay.check);
    }
  });
});
