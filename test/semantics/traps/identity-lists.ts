// Two equal lists are still two objects, so !== is true.
import { array, int, listOf, model, spec } from "guarded-mc";

export default spec("identity-lists", { cap: 2 }, ({ cap }) => {
  const m = model({ log: array(2, listOf({ term: int(0, 9) }, cap)) });
  m.init((first) => {
    first.log[0] = [{ term: 0 }];
  });
  m.action(
    "add",
    () => true,
    (_, next) => {
      next.log[0] = [{ term: 1 }];
      next.log[1] = [{ term: 1 }];
    },
  );
  m.invariant("never equal", (s) => s.log[0] !== s.log[1]);
  return m;
});
