// What an LRU cache does with its keys. Values play no part in that, so they are left out.
import { always, eventually, int, listOf, model, range, spec, taken } from "guarded-mc";

export default spec("LRU cache", { keys: 4, capacity: 3 }, ({ keys, capacity }) => {
  // From the least to the most recently used.
  const m = model({ order: listOf(int(0, keys - 1), capacity) });
  const touched = (order: readonly number[], key: number) => [...order.filter((it) => it !== key), key];

  for (const key of range(keys)) {
    m.action(`put(${key})`, () => true, (s, next) => {
      next.order = touched(s.order, key).slice(-capacity);
    });
    m.action(`get(${key})`, () => true, (s, next) => {
      if (s.order.includes(key)) next.order = touched(s.order, key);
    });
  }

  m.invariant("no key twice", (s) => new Set(s.order).size === s.order.length);
  for (const key of range(keys)) {
    m.step(`using ${key} makes it the newest`, (s, next, action) => {
      const used = action === `put(${key})` || (action === `get(${key})` && s.order.includes(key));
      return !used || next.order.at(-1) === key;
    });
  }
  m.step("only the oldest key of a full cache is forgotten", (s, next) =>
    s.order.every((key, i) => next.order.includes(key) || (i === 0 && s.order.length === capacity)));
  m.reachable("full", (s) => s.order.length === capacity);
  m.temporal("both calls stay possible", m.forAll(["put", "get"], (call) => always(eventually(taken(call)))));
  return m;
});
