// DFHR, unchanged, on both detectors of Baldoni, Hélary and Tucci Piergiovanni, in a synchronous system. One process
// can leave the protocol at any point. It then stays silent, or sends a decision that has no evidence.
import { range, spec } from "guarded-mc";
import { globalData, livenessDetector, safetyDetector, system } from "guarded-mc/protocols";
import { dfhr, lastRound, type Message, roundOf, vectors } from "./dfhr.ts";
import { synchronous } from "./liveness.ts";
import { certification, wary } from "./safety.ts";

export default spec("Both detectors", { n: 3, t: 1, delta: 1 }, ({ n, t, delta }) => {
  const code = livenessDetector(safetyDetector(wary(dfhr({ n, t })), certification({ n, t })), {
    rounds: lastRound({ n, t }),
    roundOf: ({ message }) => roundOf(message),
    delta,
  });
  const message: Message = { kind: "decide", GD: range(n).map(() => n) };
  const lies = (sender: number) => [{ message, sender, author: sender, certificate: range(n).map(() => null) }];
  const m = system(code, {
    ...synchronous(delta),
    faults: { byzantine: { budget: 1, among: [0], messages: (_, from) => lies(from) } },
  });
  globalData(m, { ...vectors, uniform: false });
  m.invariant("Strong accuracy", ({ local, status }) =>
    local.every((p) => p.suspectedLiveness.union(p.suspectedSafety).every((q) => status[q] !== "up")));
  const under = "byzantine";
  m.reachable("Silence is noticed", (s) => s.local.some((p) => !p.suspectedLiveness.isEmpty()), { under });
  m.reachable("A lie is noticed", (s) => s.local.some((p) => !p.suspectedSafety.isEmpty()), { under });
  m.tolerates("byzantine", "masking");
  return m;
});
