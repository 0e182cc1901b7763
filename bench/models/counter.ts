// A spec whose runs are long and never repeat a state, to validate long logs against.
import { int, model, spec } from "guarded-mc";

export default spec("counter", () => {
  const m = model({ count: int(0, 999_999) });
  m.action("count", () => true, (s, next) => {
    next.count = (s.count + 1) % 1_000_000;
  });
  return m;
});
