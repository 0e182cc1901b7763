// Too many initial states to list, one in eight of which is wrong.
import { array, bool, model, range, spec } from "guarded-mc";

export default spec("many-starts", { n: 30 }, ({ n }) => {
  const m = model({ vote: array(n, bool) });
  m.init((first, choose) => {
    for (const i of range(n)) first.vote[i] = choose([false, true]);
  });
  m.action(
    "idle",
    () => true,
    () => {},
  );
  m.invariant("not all three", (s) => !(s.vote[n - 1] && s.vote[n - 2] && s.vote[n - 3]));
  return m;
});
