// Increasing Timeout: the eventually perfect failure detector of a partially synchronous system. Algorithm 2.7 of
// Cachin, Guerraoui and Rodrigues, "Introduction to Reliable and Secure Distributed Programming", from a lecture on it.
//
// After GST a message takes 1 to d ticks, and before it any number. Equal heartbeats that are late merge into one.
// The timeout stops growing at `cap`, which must be at least 2d + 1. Only the first `observers` processes have a timer.
import { finiteSet, int, range, setOf, spec } from "guarded-mc";
import { type DetectorProperty, failureDetector, protocol, system } from "guarded-mc/protocols";
import { heartbeat, nobody } from "./exclude-on-timeout.ts";

interface Design {
  n: number;
  observers: number;
  delta: number;
  cap: number;
  increase?: number;
}

function increasingTimeout({ n, observers, delta, cap, increase = delta }: Design) {
  const processes = setOf(int(0, n - 1));
  return protocol({
    n,
    local: { alive: processes, suspected: processes, delay: int(delta, cap) },
    message: heartbeat,
    init(p) {
      p.state.alive = finiteSet(p.others);
      if (p.id < observers) p.startTimer("timeout", delta);
    },
    timers: {
      timeout: {
        longest: cap,
        run({ others, state, send, startTimer }) {
          if (!state.alive.intersect(state.suspected).isEmpty()) state.delay = Math.min(state.delay + increase, cap);
          state.suspected = finiteSet(others).subtract(state.alive);
          send(others, "request");
          state.alive = nobody;
          startTimer("timeout", state.delay);
        },
      },
    },
    receive({ state, send }, message, from) {
      if (message === "request") send(from, "reply");
      else state.alive = state.alive.add(from);
    },
    crash: (state) => Object.assign(state, { alive: nobody, suspected: nobody, delay: delta }),
  });
}

type Setting = Design & { d: number; ties?: "either" | "deliveries" };

export function partiallySynchronous({ d, ties, ...design }: Setting, expectViolated: DetectorProperty[] = []) {
  const { n, observers } = design;
  const everyone = observers >= n;
  const m = system(increasingTimeout(design), {
    network: { delay: d, whenFull: "merge" },
    time: { gst: true, ties },
    faults: { crash: { budget: n - 1, among: range(n).slice(everyone ? 0 : 1), midBroadcast: true } },
  });
  failureDetector(m, {
    suspects: (s, p, q) => s.local[p].suspected.has(q),
    observers: range(Math.min(observers, n)),
    // A lone observer is never suspected, so the weak kinds of accuracy would hold for no good reason.
    omit: observers > 1 ? [] : ["Weak accuracy", "Eventual weak accuracy"],
    expectViolated: ["Strong accuracy", ...(observers > 1 ? ["Weak accuracy" as const] : []), ...expectViolated],
  });
  m.reachable("Someone is suspected", (s) => !s.local[0].suspected.isEmpty());
  m.tolerates("crash", "masking");
  return m;
}

export const SIZE = { n: 2, observers: 2, d: 1, delta: 1, cap: 3 };

export default spec("Increasing Timeout", SIZE, (size) => partiallySynchronous(size));
