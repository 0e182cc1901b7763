// Consensus with a strong failure detector, from slides on Chandra and Toueg, "Unreliable Failure Detectors for
// Reliable Distributed Systems".
//
// Each process proposes its own number, so a vector is the set of its entries that are not ⊥. Phase 2 is the round
// after the last of phase 1. A process does not send to itself, since its own vector changes nothing.
import { bool, finiteSet, int, optional, type StateOf, setOf, spec } from "guarded-mc";
import { consensus, protocol, system } from "guarded-mc/protocols";

interface Design {
  n: number;
  /** Of phase 1. */
  rounds?: number;
  phase2Tag?: number;
}

export function consensusWithS({ n, rounds = n - 1, phase2Tag = rounds + 1 }: Design) {
  const processes = setOf(int(0, n - 1));
  const [PHASE_2, DONE] = [rounds + 1, rounds + 2];
  const tagOf = (r: number) => (r === PHASE_2 ? phase2Tag : r);
  const none = finiteSet<number>([]);

  return protocol({
    n,
    local: {
      r: int(1, DONE), sent: bool, heard: processes,
      V: processes, delta: processes, common: processes, decision: optional(int(0, n - 1)),
    },
    message: { tag: int(1, PHASE_2), values: processes },
    init({ id, state }) {
      state.V = state.delta = finiteSet([id]);
    },
    actions: {
      send: {
        when: ({ state }) => !state.sent && state.r < DONE,
        run({ others, state, send }) {
          send(others, { tag: tagOf(state.r), values: state.r === PHASE_2 ? state.V : state.delta });
          Object.assign(state, { sent: true, delta: none });
          if (state.r === PHASE_2) state.common = state.V;
        },
      },
      advance: {
        when: ({ others, state, suspects }) => state.sent && others.every((q) => state.heard.has(q) || suspects(q)),
        run({ state }) {
          if (state.r === PHASE_2) state.decision = [...state.common][0] ?? null;
          Object.assign(state, { r: state.r + 1, sent: false, heard: none });
        },
      },
    },
    receive({ state }, { values }, from) {
      state.heard = state.heard.add(from);
      if (state.r === PHASE_2) state.common = state.common.intersect(values);
      else [state.delta, state.V] = [state.delta.union(values.subtract(state.V)), state.V.union(values)];
    },
    ready: ({ state }, { tag }, from) => state.sent && tag === tagOf(state.r) && !state.heard.has(from),
    stale: ({ state }, { tag }) => tag < tagOf(state.r),
    crash: (state) => Object.assign(state, { sent: false, heard: none, delta: none }),
  });
}

/** How `consensus` reads a state. */
export const numbers = {
  proposal: (_: unknown, p: number) => p,
  decision: (s: { local: readonly { decision: number | null }[] }, p: number) => s.local[p].decision,
};

export default spec("Consensus with S", { n: 3 }, ({ n }) => {
  const m = system(consensusWithS({ n }), {
    detector: { oracle: "S", sampled: true },
    faults: { crash: { budget: n - 1, midBroadcast: true } },
  });
  consensus(m, numbers);
  type State = StateOf<typeof m>;
  /** Compares c, which is never suspected, with each process, once both have completed the phase. */
  const after = (phase: 1 | 2, test: (c: State["local"][0], p: State["local"][0]) => boolean) => (s: State) => {
    const [c, completed] = [s.local[m.trusted(s)], s.local.filter(({ r }) => r >= n - 1 + phase)];
    return c.r < n - 1 + phase || completed.every((p) => test(c, p));
  };
  m.invariant("Lemma 1", after(1, (c, p) => c.V.every((v) => p.V.has(v))));
  m.invariant("Lemma 2", after(2, (c, p) => c.common.equals(p.common)));
  m.invariant("Lemma 3", after(2, (c) => !c.common.isEmpty()));
  m.reachable("A suspicion drops the first value", (s) => s.local.some((p) => p.decision === 1));
  m.tolerates("crash", "masking");
  return m;
});
