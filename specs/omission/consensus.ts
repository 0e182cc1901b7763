// Theorem 1 of Delporte-Gallet, Fauconnier, Freiling, Penso and Tielmann (2007), on one protocol: consensus for crashes
// and a perfect detector, put on handshake over relay, solves consensus among the connected under general omission.
//
// Each process proposes its own number. The protocol only copies values, so that covers every input.
import { array, int, optional, type StateOf, spec } from "guarded-mc";
import {
  connected, consensus, generalOmission, handshake, type Protocol, protocol, pruneCopies, relay, system,
} from "guarded-mc/protocols";

/** In round r, process r decides the last value that it heard, or else its own, and tells those after it. */
export function coordinators(n: number) {
  const told = int(0, n - 2);
  const finished = { round: n, heard: Array(n - 1).fill(null) };
  return protocol({
    n,
    local: { round: int(0, n), heard: array(n - 1, optional(told)), decision: optional(int(0, n - 1)) },
    message: told,
    actions: {
      follow: {
        when: (p) => p.state.round < p.id && (p.state.heard[p.state.round] !== null || p.suspects(p.state.round)),
        run(p) {
          p.state.round++;
        },
      },
      lead: {
        when: (p) => p.state.round === p.id,
        run(p) {
          const decision = p.state.heard.findLast((it) => it !== null) ?? p.id;
          p.send(p.all.slice(p.id + 1), decision);
          Object.assign(p.state, finished, { decision });
        },
      },
    },
    // An early value is buffered, not left in its channel, where a later omission would lose it.
    receive(p, value, from) {
      p.state.heard[from] = value;
    },
    stale: (p, _, from) => from >= p.id || from < p.state.round,
    crash: (state) => void Object.assign(state, finished, { decision: null }),
  });
}

export const SIZES = { n: 3, t: 1, failures: 2 };

/** The transformed detector and the transformed specification. Under crashes alone they are the original ones. */
export function amongConnected<L extends { decision: number | null }, M>(code: Protocol<L, M>, sizes: typeof SIZES) {
  const { t, failures } = sizes;
  const m = system(code, generalOmission({ t, total: failures, detector: { oracle: "P", sampled: true } }));
  consensus(m, { proposal: (_, p) => p, decision: (s, p) => s.local[p].decision, uniform: false, correct: connected });
  return m;
}

export default spec("Theorem 1", { ...SIZES, prune: true }, (params) => {
  const m = amongConnected(relay(handshake(coordinators(params.n))), params);
  if (params.prune) pruneCopies(m);
  const overruled = (s: StateOf<typeof m>) => s.local[0].decision === 0 && s.local[1].decision === 1;
  m.reachable("0 is cut off and suspected", (s) => overruled(s) && connected(s, 1), { under: "omission" });
  m.reachable("1 is cut off and misled", (s) => overruled(s) && connected(s, 0), { under: "omission" });
  m.tolerates(["crash", "omission"], "masking");
  return m;
});
