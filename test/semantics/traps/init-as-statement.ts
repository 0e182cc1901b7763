// An init written with the arguments of a statement.
import { int, model, spec } from "guarded-mc";

export default spec("init-as-statement", () => {
  const m = model({ tokens: int(0, 2) });
  m.init((_, next) => {
    next.tokens = 2;
  }); // the signature of a statement, by habit
  m.action(
    "idle",
    () => true,
    () => {},
  );
  m.invariant("at most one token", (s) => s.tokens <= 1);
  return m;
});
