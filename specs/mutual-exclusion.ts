// The filter lock refines a fair lock: seen from outside, each process is idle, trying or in its critical section.
import { array, model, oneOf, range, spec } from "guarded-mc";
import { filterLock } from "./filter-lock.ts";

function fairLock(n: number) {
  const m = model({ at: array(n, oneOf("idle", "trying", "critical")) });
  for (const p of range(n)) {
    m.action(`request(${p})`, (s) => s.at[p] === "idle", (_, next) => {
      next.at[p] = "trying";
    }, { fair: "none" });
    m.action(`enter(${p})`, (s) => s.at[p] === "trying" && !s.at.includes("critical"), (_, next) => {
      next.at[p] = "critical";
    }, { fair: "strong" });
    m.action(`leave(${p})`, (s) => s.at[p] === "critical", (_, next) => {
      next.at[p] = "idle";
    });
  }
  return m;
}

export default spec("the filter lock refines a fair lock", { n: 3 }, ({ n }) => {
  const m = filterLock(n);
  m.refines("fair lock", fairLock(n), ({ pc, level }) => ({
    at: pc.map((it, p) => (it === "critical" ? it : level[p] > 0 ? "trying" : "idle")),
  }));
  return m;
});
