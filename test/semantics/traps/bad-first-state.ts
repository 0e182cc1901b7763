// The first of very many initial states is already wrong.
import { array, bool, model, range, spec } from "guarded-mc";

export default spec("bad-first-state", { n: 30 }, ({ n }) => {
  const m = model({ vote: array(n, bool) });
  m.init((first, choose) => {
    for (const i of range(n)) first.vote[i] = choose([false, true]);
  });
  m.action(
    "idle",
    () => true,
    () => {},
  );
  m.invariant("never true", () => false);
  return m;
});
