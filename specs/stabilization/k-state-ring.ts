// The K-state token ring of Dijkstra, "Self-stabilizing Systems in Spite of Distributed Control" (1974).
// One machine moves at a time. The ring of n machines stabilizes exactly when k >= n - 1.
import { always, array, eventually, int, model, range, spec, taken } from "guarded-mc";

export default spec("Dijkstra's K-state ring", { n: 5, k: 4 }, ({ n, k }) => {
  const machines = range(n);
  const m = model({ c: array(n, int(0, k - 1)) });
  const privileged = (c: readonly number[], i: number) => (i === 0 ? c[0] === c[n - 1] : c[i] !== c[i - 1]);

  for (const i of machines) {
    m.action(`move(${i})`, (s) => privileged(s.c, i), (s, next) => {
      next.c[i] = i === 0 ? (s.c[0] + 1) % k : s.c[i - 1];
    });
  }

  m.temporal("every machine moves again", m.forAll(machines, (i) => always(eventually(taken(`move(${i})`)))));
  m.stabilizes({ legitimate: (s) => machines.filter((i) => privileged(s.c, i)).length === 1, round: "move(0)" });
  return m;
});
