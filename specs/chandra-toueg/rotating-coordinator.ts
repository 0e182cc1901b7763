// Consensus with ◇S and a rotating coordinator, from slides on Chandra and Toueg, "Unreliable Failure Detectors for
// Reliable Distributed Systems".
//
// Each process proposes its own number. The protocol only copies values, so that covers every input.
// The detector settles by round k. A process that is past the model's last round only waits for DECIDE.
import { bool, int, oneOf, optional, spec, union } from "guarded-mc";
import { type ConsensusProperty, consensus, protocol, type System, type SystemState, system } from "guarded-mc/protocols";
import { numbers } from "./consensus-with-s.ts";

export interface Design {
  n: number;
  rounds: number;
  quorum?: number;
  firstRound?: number;
  relay?: boolean;
}

/** The phase that waits for each kind of message. */
const PHASE = { opinion: 2, suggestion: 3, reply: 4 };

export function rotatingCoordinator(design: Design) {
  const { n, rounds, quorum = Math.ceil((n + 1) / 2), firstRound = 1, relay = true } = design;
  const last = firstRound + rounds - 1;
  const [value, round, stamp] = [int(0, n - 1), int(firstRound, last), int(0, last)];
  const coordinator = (r: number) => r % n;
  const startOf = (r: number) => ({ r, phase: 1, heard: 0, latest: -1, nacked: false });
  const halted = { ...startOf(last + 1), v: 0, t: 0, suggestion: 0 };

  return protocol({
    n,
    local: {
      v: value, t: stamp, r: int(firstRound, last + 1), phase: int(1, 4), decision: optional(value),
      // The coordinator's tally.
      heard: int(0, quorum), latest: int(-1, last), suggestion: value, nacked: bool,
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
      opine: {
        when: ({ state }) => state.phase === 1 && state.r <= last,
        run({ id, state, send }) {
          send(coordinator(state.r), { kind: "opinion", r: state.r, v: state.v, t: state.t });
          state.phase = id === coordinator(state.r) ? 2 : 3;
        },
      },
      nack: {
        when: ({ state, suspects }) => state.phase === 3 && suspects(coordinator(state.r)),
        run({ state, send }) {
          send(coordinator(state.r), { kind: "reply", r: state.r, ack: false });
          Object.assign(state, startOf(state.r + 1));
        },
      },
    },
    receive({ id, all, others, state, send }, m, from) {
      const decide = (v: number, tell: boolean) => {
        if (tell) send(others, { kind: "decide", v });
        Object.assign(state, halted, { decision: v });
      };
      if (m.kind === "opinion") {
        if (m.t > state.latest) [state.suggestion, state.latest] = [m.v, m.t];
        if (++state.heard < quorum) return;
        send(all, { kind: "suggestion", r: m.r, v: state.suggestion });
        Object.assign(state, startOf(m.r), { phase: 3, suggestion: 0 });
      } else if (m.kind === "suggestion") {
        send(from, { kind: "reply", r: m.r, ack: true });
        Object.assign(state, { v: m.v, t: m.r }, id === from ? { phase: 4 } : startOf(m.r + 1));
      } else if (m.kind === "reply") {
        state.nacked ||= !m.ack;
        if (++state.heard < quorum) return;
        if (state.nacked) Object.assign(state, startOf(m.r + 1));
        else decide(state.v, true);
      } else decide(m.v, relay);
    },
    ready: ({ state }, m) => m.kind === "decide" || (m.r === state.r && PHASE[m.kind] === state.phase),
    stale: ({ state }, m) =>
      m.kind === "decide" ? state.decision !== null : m.r < state.r || (m.r === state.r && PHASE[m.kind] < state.phase),
    crash: (state) => Object.assign(state, halted),
  });
}

type Rounds = SystemState<{ r: number; decision: number | null }>;

/** Once no process has a round left, and no DECIDE can come, only more rounds could tell what happens. */
export function boundRounds<S extends Rounds>(m: System<S>, last: number) {
  m.bound("rounds", (s) =>
    m.processes.some((p) =>
      s.local[p].r <= last ||
      (s.status[p] === "up" && s.local[p].decision !== null) ||
      m.processes.some((q) => m.inFlight(s, q, p).length > 0)));
}

interface Setting extends Omit<Design, "rounds"> {
  f: number;
  k: number;
  rounds?: number;
  oracle?: "◇S" | "◇P";
}

export function settlingBy({ f, k, oracle = "◇S", ...design }: Setting, expectViolated: ConsensusProperty[] = []) {
  const { n, rounds = k + n - 1, firstRound = 1 } = design;
  const m = system(rotatingCoordinator({ ...design, rounds }), {
    detector: { oracle, sampled: true, settled: (s, p) => s.local[p].r >= k },
    faults: f > 0 ? { crash: { budget: f, midBroadcast: true } } : {},
  });
  consensus(m, { ...numbers, expectViolated });
  boundRounds(m, firstRound + rounds - 1);
  return m;
}

export default spec("Rotating coordinator", { n: 3, f: 1, k: 2 }, (setting) => {
  const m = settlingBy(setting);
  // Always deciding 0 would meet Validity, since process 0 proposes it.
  m.reachable("Another value than 0 is decided", (s) => s.local.some((p) => p.decision === 1));
  m.reachable("A coordinator is suspected", (s) => s.local.some((p) => p.nacked));
  m.tolerates("crash", "masking");
  return m;
});

export const anyOracle = spec("Rotating coordinator with any oracle", { n: 3, f: 1, rounds: 3 }, ({ n, f, rounds }) => {
  const m = system(rotatingCoordinator({ n, rounds }), {
    detector: { oracle: "unreliable", sampled: true },
    faults: { crash: { budget: f, midBroadcast: true } },
  });
  consensus(m, { ...numbers, omit: ["Termination"] });
  m.reachable("A coordinator is suspected", (s) => s.local.some((p) => p.nacked));
  m.terminal((s) => s.local.every((p) => p.r > rounds));
  m.tolerates("crash", "fail-safe");
  return m;
});
