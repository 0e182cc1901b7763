// DFHR, unchanged, on both detectors of Baldoni, Hélary and Tucci Piergiovanni, in a synchronous system. Process 0
// can leave the protocol between any two steps. It then stays silent, or sends false decisions.
import { finiteSet, range, spec } from "guarded-mc";
import { globalData, livenessDetector, type Signed, safetyDetector, system } from "guarded-mc/protocols";
import { dfhr, lastRound, type Message, roundOf, vectors } from "./dfhr.ts";
import { synchronous } from "./liveness.ts";
import { certification, decisionOn } from "./safety.ts";

const SIZE = { n: 3, t: 1, delta: 1 };

/** Process 0 decides on its own value alone, certified by the estimate of one who has heard nobody before round r. */
function alone(n: number, r: number) {
  const GD = range(n).map((k) => (k === 0 ? 0 : null));
  return decisionOn(n, 0, { kind: "estimate", r, GD, LP: finiteSet(r === 1 ? [] : [0]) });
}

function withLiar({ n, t, delta }: typeof SIZE, lies: Signed<Message>[], { provesStop = true } = {}) {
  const code = livenessDetector(safetyDetector(dfhr({ n, t }), certification({ n, t }, { provesStop })), {
    rounds: lastRound({ n, t }),
    roundOf: ({ message }) => roundOf(message),
    delta,
  });
  const m = system(code, {
    ...synchronous(delta),
    faults: { byzantine: { budget: 1, among: [0], messages: () => lies } },
  });
  globalData(m, { ...vectors, uniform: false });
  m.invariant("Strong accuracy", ({ local, status }) =>
    local.every((p) => p.suspectedLiveness.union(p.suspectedSafety).every((q) => status[q] !== "up")));
  return m;
}

export default spec("Both detectors", { ...SIZE, provesStop: true }, ({ provesStop, ...size }) => {
  const tooSoon = alone(size.n, 1);
  const baseless = { ...tooSoon, certificate: range(size.n).map(() => null) };
  const m = withLiar(size, [tooSoon, baseless], { provesStop });
  const under = "byzantine";
  m.reachable("Silence is noticed", (s) => s.local.some((p) => !p.suspectedLiveness.isEmpty()), { under });
  m.reachable("A lie is noticed", (s) => s.local.some((p) => !p.suspectedSafety.isEmpty()), { under });
  m.tolerates("byzantine", "masking");
  return m;
});

// A known failure. C1 holds in the last round, and no certificate can show that its author was right to suspect.
export const suspectsAll = spec("Both detectors with a liar that claims to have heard nobody", SIZE, (size) => {
  const m = withLiar(size, [alone(size.n, lastRound(size))]);
  m.tolerates("byzantine", "masking", { expectViolated: ["Agreement", "Obligation"] });
  return m;
});
