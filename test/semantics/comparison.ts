// Runs a random spec on the oracle and on the checker, in each way that must make no difference.
import { isDeepStrictEqual } from "node:util";
import { Map as IMap, Set as ISet, is, List, Record } from "immutable";
import { bodyOf, SIZES } from "./generator.ts";
import { explore, PLAIN_LIBRARY } from "./oracle.ts";
import { withTuning } from "./outcomes.ts";

const OUTSIDE = { isDeepStrictEqual, is, List, IMap, Record, ISet };

/** The checker takes its shortcuts only in a file that imports nothing but itself and Immutable.js. */
export function fileTextOf(body) {
  const names = Object.keys(PLAIN_LIBRARY).filter((name) => new RegExp(`\\b${name}\\(`).test(body));
  return `import { spec, ${names.join(", ")} } from "guarded-mc";
import { is, List, Map as IMap, Record, Set as ISet } from "immutable";
${body.includes("isDeepStrictEqual") ? `import { isDeepStrictEqual } from "node:util";` : ""}
export default spec("random", { size: "small" }, ({ size }) => {
  ${body}
});
`;
}

export function builderOf(body, library) {
  const given = { ...OUTSIDE, ...library };
  return new Function(...Object.keys(given), `"use strict"; return ({ size }) => { ${body} };`)(
    ...Object.values(given),
  );
}

/** Null if the spec has too many states to be quick. */
export const expectedOf = (it, mostStates) =>
  explore(builderOf(bodyOf(it), PLAIN_LIBRARY)({ size: "small" }), mostStates);

export const TUNINGS = {
  usual: {},
  "real objects at once": { firstRecordings: 0, runsOnViews: 0, missesToRest: 0 },
  "real objects, never kept": { firstRecordings: 1, runsOnViews: 0, decodedObjects: 1, firstReview: 1 },
  "every shortcut": { smallDomain: 0, smallSet: 0, longArray: 1 },
  "piece by piece": {
    firstRecordings: 1,
    creditPerRun: 0.5,
    smallDomain: 0,
    smallSet: 0,
    longArray: 1,
    firstReview: 1,
  },
};

/** The direct engine learns nothing, and the symbolic one needs small finite domains. */
export function settingsOf({ variables }) {
  const isFinite = !/value|bagOf|mapOf/.test(variables);
  return Object.keys(SIZES).flatMap((size) => [
    ...Object.keys(TUNINGS).map((tuning) => ({ size, tuning, engine: "explicit" })),
    { size, tuning: "usual", engine: "direct" },
    { size, tuning: "every shortcut", engine: "explicit", asObject: true },
    ...(isFinite && size === "small" ? ["usual", "every shortcut"] : []).map((tuning) => ({
      size,
      tuning,
      engine: "symbolic",
    })),
  ]);
}

/** In the form of `expectedOf`. `file` holds `fileTextOf(body)`. */
export async function actualOf(library, body, file, { size, tuning, engine, asObject }) {
  const target = asObject ? library.spec("random", { size }, builderOf(body, library)) : { file };
  const options = { params: { size }, engine, threads: 1, keepGoing: true };
  const { error, claims } = await withTuning(TUNINGS[tuning], () => library.check(target, options));
  if (error) return { error: error.message };
  const [{ states, depth, checks, incomplete }] = claims;
  if (incomplete) return { incomplete };
  const violated = checks.filter(({ status }) => status !== "holds");
  return { states, depth, violations: Object.fromEntries(violated.map((it) => [it.name, it.trace?.steps.length - 1])) };
}
