// A number that doubles until it is stuck at Infinity.
import { model, spec, value } from "guarded-mc";

export default spec("doubling", () => {
  const m = model({ n: value(1) });
  m.action(
    "double",
    () => true,
    (s, next) => {
      next.n = s.n * 2;
    },
  );
  m.invariant("positive", (s) => s.n > 0);
  return m;
});
