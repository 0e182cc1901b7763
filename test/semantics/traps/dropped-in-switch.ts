// Updates whose results are dropped inside a switch.
import { int, model, oneOf, setOf, spec } from "guarded-mc";

export default spec("dropped-in-switch", () => {
  const m = model({ holders: setOf(int(0, 1)), op: oneOf("take", "give") });
  m.action(
    "step",
    () => true,
    (s, next, choose) => {
      const p = choose([0, 1]);
      switch (s.op) {
        case "take":
          next.holders.add(p); // result dropped
          break;
        case "give":
          next.holders.delete(p); // result dropped
          break;
      }
      next.op = choose(["take", "give"] as const);
    },
  );
  m.invariant("one holder", (s) => s.holders.size <= 1);
  return m;
});
