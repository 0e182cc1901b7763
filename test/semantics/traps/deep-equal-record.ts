// Deep equality of a record, in an invariant that reads too much to be learned.
import { isDeepStrictEqual } from "node:util";
import { array, bool, model, range, spec } from "guarded-mc";

// Every switch can be turned on, and the door never changes. So the invariant is violated for every n.
export default spec("deep-equal-record", { n: 17 }, ({ n }) => {
  const m = model({ on: array(n, bool), door: { open: bool, locked: bool } });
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
    "with one switch left, the door is open or locked",
    (s) => s.on.filter(Boolean).length !== n - 1 || !isDeepStrictEqual(s.door, { open: false, locked: false }),
  );
  return m;
});
