// Equal sets inside a value are one state, whatever order their domains give them.
import { equal, finiteSet, model, oneOf, setOf, spec, value } from "guarded-mc";

export default spec("set-inside-value", () => {
  const m = model({ roles: setOf(oneOf("writer", "reader")), saved: value(finiteSet(["writer", "reader"])) });
  m.init((first) => {
    first.roles = finiteSet(["writer", "reader"]);
  });
  m.action(
    "save",
    () => true,
    (s, next) => {
      next.saved = s.roles;
    },
  );
  m.step("saving changes nothing", (s, next) => equal(s.saved, next.saved));
  return m;
});
