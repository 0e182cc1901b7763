// DFHR on the liveness detector of Figure 5 of Baldoni, Hélary and Tucci Piergiovanni, in a synchronous system: a
// message takes 1 to δ ticks, all processes start in the same tick, and a delivery goes before a deadline.
//
// A process can crash, or stall as in Figure 1: it then makes no progress, and sends its last estimate for ever.
import { always, eventually, type FiniteSet, type Frozen, int, optional, spec } from "guarded-mc";
import {
  type Environment, globalData, layer, livenessDetector, type Protocol, type System, type SystemState, system,
} from "guarded-mc/protocols";
import { type Design, dfhr, domains, lastRound, type Message, roundOf, type Vector, vectors } from "./dfhr.ts";

export const watched = <L>(code: Protocol<L, Message>, design: Design, delta: number) =>
  livenessDetector(code, { rounds: lastRound(design), roundOf, delta });

export const synchronous = (delay: number) =>
  ({ network: { delay, capacity: 5 }, time: { ties: "deliveries" } }) satisfies Environment<unknown, unknown>;

/** DFHR with the loop of Figure 1. While it waits, a process repeats its estimate every δ ticks. */
export function insistent(design: Design, delta: number) {
  return layer(dfhr(design), {
    local: { last: optional(domains(design).message) },
    send(p, to, m) {
      p.send(to, m);
      p.state.last = m.kind === "estimate" ? { ...m, GD: [...m.GD] } : null;
      if (m.kind === "estimate") p.startTimer("repeat", delta);
      else p.stopTimer("repeat");
    },
    timers: {
      repeat: {
        longest: delta,
        run(p) {
          if (p.state.last) p.send(p.others, p.state.last);
          p.startTimer("repeat", delta);
        },
      },
    },
  });
}

type Observer = { decision: Vector | null; suspectedLiveness: FiniteSet<number> };
type InRound = Observer & { r: number };
type Observed = SystemState<Observer>;

/** Whether every process that is up passes `test` about every one that failed before it could decide. */
export const aboutTheStalled =
  (test: (p: Frozen<Observed>["local"][0], q: number) => boolean) => ({ local, status }: Frozen<Observed>) =>
    local.every((p, i) =>
      status[i] !== "up" || local.every(({ decision }, q) => status[q] === "up" || decision !== null || test(p, q)));

/** Where a correct process is suspected, DFHR loses Agreement and Obligation too. */
export function livenessProperties<L extends Observer, X>(m: System<SystemState<L> & X>, inaccurate = false) {
  globalData(m, { ...vectors, expectViolated: inaccurate ? ["Agreement", "Obligation"] : [] });
  const accurate = ({ local, status }: Frozen<Observed>) =>
    local.every((p, i) => status[i] !== "up" || p.suspectedLiveness.every((q) => status[q] !== "up"));
  m.invariant("Strong accuracy", accurate, { expect: inaccurate ? "violated" : "holds" });
  const complete = aboutTheStalled((p, q) => p.suspectedLiveness.has(q) || p.decision !== null);
  m.temporal("Suspects or decides", eventually(always(complete)));
}

/** Adds a clock, which stops once the last round is overdue, and Lemma 1: round r is complete by the time r·δ. */
export function withLemma1<L extends InRound>(untimed: System<SystemState<L>>, rounds: number, delta: number) {
  const overdue = rounds * delta + 1;
  const m = untimed.extend({ now: int(0, overdue) });
  m.superpose("tick", (s, next) => {
    next.now = Math.min(s.now + 1, overdue);
  });
  m.invariant("Lemma 1", ({ local, status, now }) =>
    local.every((p, i) => status[i] !== "up" || p.decision !== null || now <= p.r * delta));
  return m;
}

const suspicion = (s: Frozen<Observed>) => s.local.some((p) => !p.suspectedLiveness.isEmpty());

export const crashing = spec("Liveness detector", { n: 3, t: 1, delta: 2 }, ({ n, t, delta }) => {
  const code = watched(dfhr({ n, t }), { n, t }, delta);
  const faults = { crash: { budget: t, midBroadcast: true } };
  const m = withLemma1(system(code, { ...synchronous(delta), faults }), lastRound({ n, t }), delta);
  livenessProperties(m);
  m.reachable("Someone is suspected", suspicion, { under: "crash" });
  m.tolerates("crash", "masking");
  return m;
});

export const stalling = spec("Liveness detector with a stall", { n: 2, t: 1, delta: 2 }, ({ n, t, delta }) => {
  const code = watched(insistent({ n, t }, delta), { n, t }, delta);
  const faults = { stall: { budget: t, keeps: ["repeat"] } };
  const m = withLemma1(system(code, { ...synchronous(delta), faults }), lastRound({ n, t }), delta);
  livenessProperties(m);
  m.reachable("Someone is suspected", suspicion, { under: "stall" });
  m.tolerates("stall", "masking");
  return m;
});
