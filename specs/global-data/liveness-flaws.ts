// The liveness detector with one thing changed. Each spec passes only while its counterexample exists.
import { always, eventually, int, optional, setOf, spec } from "guarded-mc";
import { layer, system } from "guarded-mc/protocols";
import { dfhr, domains, lastRound } from "./dfhr.ts";
import { aboutTheStalled, insistent, livenessProperties, synchronous, watched, withLemma1 } from "./liveness.ts";

const SIZE = { n: 2, t: 1, delta: 2 };

// Deciding stops the detector, so a process that fails after its last estimate is never suspected.
export const completeness = spec("Liveness detector's completeness, as printed", SIZE, ({ n, t, delta }) => {
  const code = watched(dfhr({ n, t }), { n, t }, delta);
  const m = system(code, { ...synchronous(delta), faults: { crash: { budget: t } } });
  livenessProperties(m);
  m.temporal("Eventual completeness", eventually(always(aboutTheStalled((p, q) => p.suspectedLiveness.has(q)))));
  m.tolerates("crash", "masking", { expectViolated: ["Eventual completeness"] });
  return m;
});

// The proof of Lemma 1 takes every local time to be the same.
export const lateStart = spec("Liveness detector with a late start", SIZE, ({ n, t, delta }) => {
  const code = dfhr({ n, t });
  const actions = { ...code.actions, ...(code.actions && { start: { ...code.actions.start, urgent: false } }) };
  const m = system(watched({ ...code, actions }, { n, t }, delta), synchronous(delta));
  livenessProperties(m, true);
  return m;
});

// An estimate that takes all of δ is due in the very tick of its deadline.
export const ties = spec("Liveness detector whose deadline can win a tie", SIZE, ({ n, t, delta }) => {
  const m = system(watched(dfhr({ n, t }), { n, t }, delta), { ...synchronous(delta), time: { ties: "either" } });
  livenessProperties(m, true);
  return m;
});

// The detector stays accurate and complete, so only Lemma 1 notices.
export const slow = spec("Liveness detector that waits δ + 1 ticks a round", SIZE, ({ n, t, delta }) => {
  const code = watched(dfhr({ n, t }), { n, t }, delta + 1);
  const untimed = system(code, { ...synchronous(delta), faults: { crash: { budget: t } } });
  const m = withLemma1(untimed, lastRound({ n, t }), delta);
  livenessProperties(m);
  m.tolerates("crash", "masking", { expectViolated: ["Lemma 1"] });
  return m;
});

/** Suspects whoever is silent for 2δ ticks. It listens for heartbeats of its own, or for the protocol's messages. */
function silenceDetector(heartbeats: boolean, { n, t, delta }: typeof SIZE) {
  const processes = setOf(int(0, n - 1));
  const code = layer(insistent({ n, t }, delta), {
    local: { heard: processes, suspectedLiveness: processes },
    message: optional(domains({ n, t }).message), // null is a heartbeat
    init: (p) => p.startTimer("listen", 2 * delta),
    timers: {
      listen: {
        longest: 2 * delta,
        run({ others, state, send, startTimer }) {
          if (state.decision !== null) return;
          state.suspectedLiveness = state.suspectedLiveness.union(others.filter((q) => !state.heard.has(q)));
          state.heard = state.heard.clear();
          if (heartbeats) send(others, null);
          startTimer("listen", 2 * delta);
        },
      },
    },
    send: (p, to, m) => p.send(to, m),
    receive({ state }, m, from, above) {
      state.heard = state.heard.add(from);
      if (m !== null) above.deliver(m, from);
    },
    ready: (_, m, from, above) => m === null || above.stale(m, from) || above.ready(m, from),
    stale: ({ state }) => state.decision !== null,
    suspects: (p, q) => p.state.suspectedLiveness.has(q),
  });
  // Under heartbeats, even a process that has gone mute is missed.
  const stall = { budget: t, keeps: [heartbeats ? "listen" : "repeat"] };
  const m = system(code, { ...synchronous(delta), faults: { crash: { budget: t }, stall } });
  livenessProperties(m);
  m.tolerates("crash", "masking");
  m.tolerates("stall", "masking", { expectViolated: ["Suspects or decides", "Termination"] });
  return m;
}

export const heartbeat = spec("Heartbeat detector with a stall", SIZE, (size) => silenceDetector(true, size));
export const muteness = spec("Muteness detector with a stall", SIZE, (size) => silenceDetector(false, size));
