// Peterson's filter lock for n processes, from "Myths About the Mutual Exclusion Problem" (1981).
// A process reads one other process's level in each step. Nobody is forced to ask for the lock.
import { array, int, leadsTo, model, oneOf, range, spec } from "guarded-mc";

export function filterLock(n: number) {
  const m = model({
    pc: array(n, oneOf("idle", "yielding", "waiting", "critical")),
    level: array(n, int(0, n - 1)),
    /** For each level, the last process to enter it. */
    victim: array(n, int(0, n - 1)),
    /** The process that each one looks at next. */
    k: array(n, int(0, n)),
  });

  for (const p of range(n)) {
    m.action(`request(${p})`, (s) => s.pc[p] === "idle", (_, next) => {
      next.level[p] = 1;
      next.pc[p] = "yielding";
    }, { fair: "none" });
    m.action(`yield(${p})`, (s) => s.pc[p] === "yielding", (s, next) => {
      next.victim[s.level[p]] = p;
      next.k[p] = 0;
      next.pc[p] = "waiting";
    });
    m.action(
      `pass(${p})`,
      ({ pc, k, level, victim }) =>
        pc[p] === "waiting" && k[p] < n && (k[p] === p || victim[level[p]] !== p || level[k[p]] < level[p]),
      (s, next) => {
        next.k[p] = s.k[p] + 1;
      },
    );
    m.action(`climb(${p})`, (s) => s.pc[p] === "waiting" && s.k[p] === n, (s, next) => {
      const atTheTop = s.level[p] === n - 1;
      next.k[p] = 0;
      next.level[p] = atTheTop ? s.level[p] : s.level[p] + 1;
      next.pc[p] = atTheTop ? "critical" : "yielding";
    });
    m.action(`leave(${p})`, (s) => s.pc[p] === "critical", (_, next) => {
      next.level[p] = 0;
      next.pc[p] = "idle";
    });
  }
  return m;
}

export default spec("filter lock", { n: 3, liveness: true }, ({ n, liveness }) => {
  const m = filterLock(n);
  m.invariant("mutual exclusion", (s) => s.pc.filter((at) => at === "critical").length <= 1);
  if (liveness) {
    m.temporal("starvation freedom", m.forAll(range(n), (p) => leadsTo((s) => s.pc[p] === "yielding", (s) => s.pc[p] === "critical")));
  }
  return m;
});
