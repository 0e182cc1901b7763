// The transformation of Ω, and Theorem 2, of Delporte-Gallet, Fauconnier, Freiling, Penso and Tielmann (2007).
//
// trans(Ω) gives the connected processes a common leader that is connected. Theorem 2 rests on one step: if T emulates
// D from D', then trans(T) emulates trans(D) from trans(D'). That step is checked here with Q for D' and Ω for D.
import { bool, type FiniteSet, int, range, setOf, spec } from "guarded-mc";
import {
  connected, failureDetector, generalOmission, handshake, type Protocol, protocol, pruneCopies, relay, system,
} from "guarded-mc/protocols";

const LEADERLESS = { expectViolated: ["Eventual leadership"] };
const SIZE = { n: 3, t: 1, failures: 2 };

function oracle({ n, t, failures }: typeof SIZE, transformed: boolean) {
  const { faults, detector } = generalOmission<object, boolean>({ t, total: failures, detector: "Ω" });
  const m = system(protocol({ n, local: {}, message: bool }), { faults, detector: transformed ? detector : "Ω" });
  failureDetector(m, { class: "Ω", suspects: m.suspects, correct: connected });
  m.terminal(() => true);
  return m;
}

export const transformedOmega = spec("trans(Ω)", SIZE, (size) => {
  const m = oracle(size, true);
  m.reachable("A process is up and cut off", (s) => s.status[0] === "up" && !connected(s, 0), { under: "omission" });
  m.tolerates(["crash", "omission"], "masking");
  return m;
});

// A known failure: Ω may settle on a leader that is up, and that nobody can hear.
export const plainOmega = spec("Ω without the transformation", SIZE, (size) => {
  const m = oracle(size, false);
  m.tolerates("crash", "masking");
  m.tolerates("omission", "masking", LEADERLESS);
  return m;
});

/**
 * Ω from Q under crashes. A process reports each of its suspicions once, and follows the first process of which it
 * knows no report. At most t fail, so only the first t need reports.
 */
function omegaFromQ({ n, t }: typeof SIZE) {
  const candidate = int(0, t - 1);
  return protocol({
    n,
    local: { reported: setOf(candidate), gone: setOf(candidate) },
    message: candidate,
    actions: {
      report: {
        each: range(t),
        when: (p, q) => !p.state.reported.has(q) && p.suspects(q),
        run({ others, state, send }, q) {
          send(others.filter((it) => it !== q), q);
          [state.reported, state.gone] = [state.reported.add(q), state.gone.add(q)];
        },
      },
    },
    receive({ state }, q) {
      state.gone = state.gone.add(q);
    },
    volatile: ["reported", "gone"],
  });
}

function electing<L extends { gone: FiniteSet<number> }, M>(code: Protocol<L, M>, { t, failures }: typeof SIZE) {
  const m = system(code, generalOmission({ t, total: failures, detector: { oracle: "Q", sampled: true } }));
  failureDetector(m, {
    class: "Ω",
    suspects: (s, p, q) => q !== m.processes.find((it) => !s.local[p].gone.has(it)),
    correct: connected,
  });
  m.terminal(() => true);
  return m;
}

export default spec("Theorem 2: trans(Q) emulates trans(Ω)", SIZE, (size) => {
  const m = electing(relay(handshake(omegaFromQ(size))), size);
  pruneCopies(m);
  m.reachable("A leader that is up is replaced", (s) =>
    s.status[0] === "up" && connected(s, 1) && s.local[1].gone.has(0), { under: "omission" });
  m.tolerates(["crash", "omission"], "masking");
  return m;
});

// A known failure: a process that hears nobody may suspect the leader, and only some believe its report.
export const untransformedReduction = spec("Ω from Q without either layer", SIZE, (size) => {
  const m = electing(omegaFromQ(size), size);
  m.tolerates("crash", "masking");
  m.tolerates("omission", "masking", LEADERLESS);
  return m;
});
