import { model, range, spec, value } from "guarded-mc";
import { Record, Set } from "immutable";

const Lamp = Record({ number: 0 }, "Lamp");

export default spec("lamps", () => {
  const m = model({ lit: value(Set<ReturnType<typeof Lamp>>()) });
  for (const number of range(7)) {
    m.action(`light(${number})`, () => true, (s, next) => {
      next.lit = s.lit.add(Lamp({ number }));
    });
  }
  m.reachable("two", (s) => s.lit.size === 2);
  m.reachable("all", (s) => s.lit.size === 7);
  return m;
});
