// An invariant that names one node breaks the symmetry that ids declares.
import { array, ids, int, model, optional, spec } from "guarded-mc";

// A token makes three hops on a ring, and its holder wins. Unreduced, this has 5 states.
export default spec("asymmetric-invariant", { n: 8 }, ({ n }) => {
  const P = ids(n);
  const m = model({ succ: array(P, P), token: P, hops: int(0, 3), winner: optional(P) });
  m.init((first) => {
    for (const p of P) first.succ[p] = (p + 1) % n;
  });
  m.action(
    "pass",
    (s) => s.hops < 3,
    (s, next) => {
      next.token = s.succ[s.token];
      next.hops = s.hops + 1;
    },
  );
  m.action(
    "win",
    (s) => s.hops === 3,
    (s, next) => {
      next.winner = s.token;
    },
  );
  m.invariant("node 3 never wins", (s) => s.winner !== 3);
  return m;
});
