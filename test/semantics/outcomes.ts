// What the tests of semantics share: short specs as files, and short forms of their results.
import { fileURLToPath } from "node:url";

export const trap = (name) => fileURLToPath(new URL(`traps/${name}.ts`, import.meta.url));

/** A spec file's text. `body` declares on `m`, and `N` is a domain whose size is the parameter `most`. */
export const specText = (variables, body) => `
import { array, bag, bagOf, bool, equal, finiteMap, finiteSet, ids, int, listOf, mapOf, model, oneOf, optional, range,
  setOf, spec, subsets, union, value } from "guarded-mc";
import { List, Map as IMap, Record, Set as ISet } from "immutable";
export default spec("test", { most: 2 }, ({ most }) => {
  const [N, P] = [int(0, most), ids(3)];
  const m = model({ ${variables} });
  m.terminal(() => true);
  ${body}
  return m;
});`;

export function outcomeOf({ status, error, warnings, claims }) {
  const violated = claims.flatMap(({ checks }) => checks).find((it) => it.status === "violated");
  const violatedIn = violated?.trace ? violated.trace.steps.length - 1 : null;
  return { status, error: error?.message, warnings, states: claims[0]?.states, violatedIn };
}

export async function withTuning(tuning, run) {
  process.env.MC_TUNING = JSON.stringify(tuning);
  try {
    return await run();
  } finally {
    delete process.env.MC_TUNING;
  }
}
