// What an LRU cache does with its keys. Values play no part in that, so they are left out.
import { int, listOf, model, range, spec } from "guarded-mc";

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
  return m;
});
