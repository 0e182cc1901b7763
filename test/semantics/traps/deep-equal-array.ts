// Deep equality of an array, in an invariant that reads too much to be learned.
import { isDeepStrictEqual } from "node:util";
import { array, bool, model, range, spec } from "guarded-mc";

// Any set of switches can be turned on, so the forbidden pattern (all but the last) is reachable.
export default spec("deep-equal-array", { n: 18 }, ({ n }) => {
  const m = model({ on: array(n, bool) });
  const forbidden = range(n).map((i) => i < n - 1);
  for (const i of range(n))
    m.action(
      `on(${i})`,
      (s) => !s.on[i],
      (_, next) => {
        next.on[i] = true;
      },
    );
  m.terminal(() => true);
  m.invariant(
    "never the forbidden pattern",
    (s) => s.on.filter(Boolean).length !== n - 1 || !isDeepStrictEqual(s.on, forbidden),
  );
  return m;
});
