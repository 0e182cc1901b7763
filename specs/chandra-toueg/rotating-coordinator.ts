// Consensus with ◇S and a rotating coordinator. Chandra and Toueg, "Unreliable Failure Detectors for Reliable
// Distributed Systems" (1996), from lecture slides on it.
//
// Each process proposes its own number. The protocol only copies values, so that covers every input.
// A process that is past the last round of the model only waits for DECIDE.
import { bool, int, oneOf, optional, spec, union } from "guarded-mc";
import { consensus, protocol, system } from "guarded-mc/protocols";

export interface Design {
  n: number;
  rounds: number;
  quorum?: number;
  firstRound?: number;
  relay?: boolean;
}

export function rotatingCoordinator({ n, rounds, quorum = Math.ceil((n + 1) / 2), firstRound = 1, relay = true }: Design) {
  const last = firstRound + rounds - 1;
  const [value, round, stamp] = [int(0, n - 1), int(firstRound, last), int(0, last)];
  const PHASE = { opinion: 2, suggestion: 3, reply: 4 };

  const code = protocol({
    n,
    local: {
      v: value, t: stamp, r: int(firstRound, last + 1), phase: int(1, 4), decision: optional(value),
      heard: int(0, quorum), best: optional({ v: value, t: stamp }), nacked: bool,
    },
    message: union(
      { kind: oneOf("opinion"), r: round, v: value, t: stamp },
      { kind: oneOf("suggestion"), r: round, v: value },
      { kind: oneOf("reply"), r: round, ack: bool },
      { kind: oneOf("decide"), v: value },
    ),
    init(p) {
      p.state.v = p.id;
    },
    actions: {
      begin: {
        when: ({ state }) => state.phase === 1 && state.r <= last,
        run(p) {
          const { r, v, t } = p.state;
          p.send(r % n, { kind: "opinion", r, v, t });
          p.state.phase = p.id === r % n ? 2 : 3;
        },
      },
      nack: {
        when: (p) => p.state.phase === 3 && p.suspects(p.state.r % n),
        run(p) {
          p.send(p.state.r % n, { kind: "reply", r: p.state.r, ack: false });
          Object.assign(p.state, { r: p.state.r + 1, phase: 1 });
        },
      },
    },
    ready: ({ state }, m) => m.kind === "decide" || (m.r === state.r && PHASE[m.kind] === state.phase),
    stale: ({ state }, m) =>
      m.kind === "decide" ? state.decision !== null : m.r < state.r || (m.r === state.r && PHASE[m.kind] < state.phase),
    crash: (state) => void Object.assign(state, HALTED),
    receive(p, m) {
      const { state } = p;
      const decide = (v: number, tell: boolean) => {
        if (tell) p.send(p.others, { kind: "decide", v });
        Object.assign(state, HALTED, { decision: v });
      };
      if (m.kind === "opinion") {
        const { best } = state;
        if (best === null || m.t > best.t) state.best = { v: m.v, t: m.t };
        if (++state.heard < quorum) return;
        p.send(p.all, { kind: "suggestion", r: m.r, v: state.best?.v ?? m.v });
        Object.assign(state, { phase: 3, heard: 0, best: null });
      } else if (m.kind === "suggestion") {
        p.send(m.r % n, { kind: "reply", r: m.r, ack: true });
        Object.assign(state, { v: m.v, t: m.r }, p.id === m.r % n ? { phase: 4 } : { r: m.r + 1, phase: 1 });
      } else if (m.kind === "reply") {
        state.nacked ||= !m.ack;
        if (++state.heard < quorum) return;
        if (state.nacked) Object.assign(state, { r: m.r + 1, phase: 1, heard: 0, nacked: false });
        else decide(state.v, true);
      } else decide(m.v, relay);
    },
  });
  const HALTED = { v: 0, t: 0, r: last + 1, phase: 1, heard: 0, best: null, nacked: false };
  return code;
}

export default spec("Rotating coordinator", { n: 3, f: 1, k: 1 }, ({ n, f, k }) => {
  const m = system(rotatingCoordinator({ n, rounds: k + n - 1 }), {
    detector: { oracle: "◇S", sampled: true, settled: (s, p) => s.local[p].r >= k },
    faults: { crash: { budget: f, midBroadcast: true } },
  });
  consensus(m, { proposal: (_, p) => p, decision: (s, p) => s.local[p].decision });
  return m;
});
