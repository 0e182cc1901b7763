// A pure helper with a cache is still pure.
import { array, bool, model, range, spec } from "guarded-mc";

const cache = new Map<string, boolean>();
function anyUp(up: readonly boolean[]): boolean {
  const key = up.join();
  if (!cache.has(key)) cache.set(key, up.includes(true));
  return cache.get(key) === true;
}
export default spec("memoised-helper", { n: 5 }, ({ n }) => {
  const m = model({ up: array(n, bool), alarm: bool });
  for (const p of range(n))
    m.action(
      `flip(${p})`,
      () => true,
      (s, next) => {
        next.up[p] = !s.up[p];
      },
    );
  m.action(
    "poll",
    () => true,
    (s, next) => {
      next.alarm = !anyUp(s.up) && !s.alarm;
    },
  );
  return m;
});
