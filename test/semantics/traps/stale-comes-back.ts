// A message that is stale and later is not.
import { int, spec } from "guarded-mc";
import { protocol, system } from "guarded-mc/protocols";

// Alternating bit on an unordered link, which is known to be wrong. Message k carries the bit k % 2.
export default spec("stale-comes-back", { stale: true }, ({ stale }) => {
  const m = system(
    protocol({
      n: 2,
      local: { k: int(0, 3), wrong: int(0, 1) },
      message: int(0, 3),
      actions: {
        send: {
          when: (p) => p.id === 0 && p.state.k < 3,
          run(p) {
            p.send(1, p.state.k);
          },
        },
      },
      stale: stale ? (p, k) => k % 2 !== p.state.k % 2 : undefined,
      receive(p, k) {
        if (k % 2 !== p.state.k % 2 || p.state.k === 3) return;
        if (p.id === 1) {
          if (k !== p.state.k) p.state.wrong = 1;
          p.send(0, k);
        }
        p.state.k++;
      },
    }),
    { network: { whenFull: "merge" } },
  );
  m.terminal(() => true);
  m.invariant("in order", (s) => s.local[1].wrong === 0);
  return m;
});
