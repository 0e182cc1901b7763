import { bool, check, spec } from "guarded-mc";
import { system } from "guarded-mc/protocols";
import { expect, test } from "vitest";

const warningsOf = async (run, engine) => {
  const code = { n: 1, local: { rang: bool }, message: bool, init: (p) => p.startTimer("alarm", 1) };
  const build = () => {
    const m = system({ ...code, timers: { alarm: { longest: 1, run } } }, { network: { delay: 1 } });
    m.terminal(() => true);
    return m;
  };
  const result = await check(spec("alarm", build), { engine });
  expect(result.error).toBeNull();
  return result.warnings.join();
};

test.each(["explicit", "symbolic"])("a claim in which time can never pass again says so: %s", async (engine) => {
  expect(await warningsOf((p) => p.startTimer("alarm", 0), engine)).toContain("time can never pass again");
  expect(await warningsOf((p) => p.startTimer("alarm", 1), engine)).not.toContain("time can never pass again");
});
