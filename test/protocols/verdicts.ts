import { check, spec } from "guarded-mc";
import { expect } from "vitest";

/** Checks the model that `build` returns, to the end. */
export const run = (build) => check(spec("test", build), { keepGoing: true, threads: 1 });

/** The status of each check in a result's last claim, which is the one with faults if there are any. */
export function lastVerdicts(result) {
  if (result.error) throw new Error(result.error.message);
  return Object.fromEntries(result.claims.at(-1).checks.map(({ name, status }) => [name, status]));
}

/** The names of the checks that are violated in the last claim. Stopping is no deadlock here. */
export async function violations(build) {
  const verdicts = lastVerdicts(await run(build));
  delete verdicts["deadlock freedom"];
  const undecided = Object.values(verdicts).find((status) => status !== "holds" && status !== "violated");
  if (undecided) throw new Error(`a check is ${undecided}`);
  return Object.keys(verdicts).filter((name) => verdicts[name] === "violated");
}

/** Which of `candidates` `observe` gives, as text, in some state of the last claim. Any other is "something else". */
export async function outcomes(build, observe, candidates) {
  const found = await violations(() => {
    const m = build();
    for (const it of candidates) m.invariant(`not ${it}`, (s) => String(observe(s, m)) !== it);
    m.invariant("not something else", (s) => candidates.includes(String(observe(s, m))));
    return m;
  });
  return found.map((name) => name.slice("not ".length));
}

/** Checks a shipped spec as `--strict` does, and expects it to pass. Returns its violations in any claim. */
export async function shipped(definition, params = {}) {
  const result = await check(definition, { params, strict: true, threads: 1 });
  expect(result).toMatchObject({ status: "passed", error: null, warnings: [] });
  const violated = result.claims.flatMap(({ checks }) => checks).filter(({ status }) => status === "violated");
  return { result, violated: [...new Set(violated.map(({ name }) => name))] };
}

export const errorOf = async (build) => (await run(build)).error?.message;

export const traceOf = (result, name) =>
  result.claims.flatMap(({ checks }) => checks).find((it) => it.name === name && it.trace).trace;

export const eventsOf = (trace) => trace.steps.flatMap(({ events = [] }) => events);

export const statesOf = ({ claims }) => claims.map(({ states }) => states);
export const actionsOf = ({ steps }, from = 0) => steps.slice(from + 1).map(({ action }) => action);
export const violatedIn = ({ checks }) => checks.filter(({ status }) => status === "violated").map(({ name }) => name);
