// DFHR under the safety detector of section 5.3 of Baldoni, Hélary and Tucci Piergiovanni, with one faulty process.
//
// A certificate holds the estimates that its author used in the round before, without their own certificates. The
// faulty process can leave any of them out, and can alter only what it signs itself. Links are asynchronous, and a
// perfect liveness detector is modelled by sending null, a timeout, in place of a message that is omitted.
import { array, bool, equal, int, optional, range, type StateOf, spec } from "guarded-mc";
import {
  globalData, layer, type Process, type SafetyOptions, type Signed, safetyDetector, system,
} from "guarded-mc/protocols";
import { type Code, type Design, dfhr, domains, lastRound, type Message, merge, roundOf, vectors } from "./dfhr.ts";

type Local = Parameters<NonNullable<Code["crash"]>>[0];

/**
 * Section 5.3.1: the receiver runs lines 8 to 11 on the certificate, in the author's place, and for a decision line 14
 * too. C2 and C3 would take the certificates of earlier rounds, but within three rounds they add nothing to C1.
 */
export function certification(design: Design, { provesStop = true } = {}): SafetyOptions<Local, Message> {
  if (lastRound(design) > 3) throw new Error("these certificates cannot prove C2 or C3, so t must be at most 2");
  return {
    rounds: lastRound(design),
    roundOf,
    used: (state, q) => state.rec.has(q),
    justifies(certificate, m, author) {
      if (m.kind === "estimate" && m.r === 1) {
        return m.LP.isEmpty() && m.GD.every((v, k) => (v !== null) === (k === author));
      }
      const estimates = certificate.map((it) => (it?.kind === "estimate" ? it : null));
      const r = estimates[author]?.r;
      if (r === undefined || estimates.some((it) => it !== null && it.r !== r)) return false;
      const { GD, LP } = merge(design, author, r, estimates);
      if (m.kind === "estimate") return equal(m, { kind: "estimate", r: r + 1, GD, LP });
      const C1 = r === lastRound(design);
      const C4 = r > 1 && !estimates[author]?.GD.includes(null) && LP.every((j) => equal(estimates[j]?.GD, GD));
      return equal(m.GD, GD) && (C1 || C4 || !provesStop);
    },
  };
}

/** Task T2 ignores the decision of a suspect. */
export const wary = (code: Code): Code => ({
  ...code,
  receive(p, m, from) {
    if (m.kind !== "decide" || !p.suspects(from)) code.receive?.(p, m, from);
  },
});

/** What the faulty process can do to each message. */
export interface Misbehaviour {
  /** Send this many copies. */
  copies?: 0 | 2;
  /** Send another in its place. The choice is made on arrival, so that the channel need not hold each option. */
  alter?: (honest: Signed<Message>, choose: Process<unknown, unknown>["choose"]) => Signed<Message>;
  /** Fail to receive it, up to this many times, and go on as if it had timed out. */
  misses?: number;
  /** The messages that it can get wrong. Default: all. */
  only?: (message: Message, to: number) => boolean;
}

export interface Scenario extends Design, Misbehaviour {
  faulty: number;
  /** How many of the processes after it, in a ring, it can send something wrong. */
  victims: number;
  code?: Code;
  detector?: Partial<SafetyOptions<Local, Message>>;
}

export function withFaultyProcess(scenario: Scenario) {
  const { n, faulty, victims, copies = 1, alter, misses = 0, only = () => true, detector } = scenario;
  const code = scenario.code ?? wary(dfhr(scenario));
  const { message, processes } = domains(scenario);
  const process = int(0, n - 1);
  const signed = { message, sender: process, author: process, certificate: array(n, optional(message)) };
  const canErr = (m: Message, to: number) =>
    (copies !== 1 || alter !== undefined) && (to - faulty + n) % n <= victims && only(m, to);

  const misbehaving = layer(safetyDetector(code, { ...certification(scenario), ...detector }), {
    local: { faulty: bool, wronged: processes, timedOut: processes, missed: int(0, misses) },
    message: optional({ signed, altered: bool }),
    send({ state, choose, send }, to, signed) {
      if (!state.faulty || !canErr(signed.message, to) || choose([true, false])) {
        return send(to, { signed, altered: false });
      }
      if (copies === 0) return send(to, null);
      for (const _ of range(copies)) send(to, { signed, altered: alter !== undefined });
      state.wronged = state.wronged.add(to);
    },
    receive({ id, state, choose }, it, from, above) {
      const canMiss = (m?: Message) => state.faulty && state.missed < misses && m?.kind === "estimate" && only(m, id);
      const missed = canMiss(it?.signed.message) && choose([false, true]);
      if (missed) state.missed++;
      if (it === null || missed) state.timedOut = state.timedOut.add(from);
      else above.deliver(it.altered && alter ? alter(it.signed, choose) : it.signed, from);
    },
    ready: (_, it, from, above) => it === null || above.ready(it.signed, from),
    stale: ({ state }, it, from, above) =>
      it === null ? state.decision !== null || state.timedOut.has(from) : above.stale(it.signed, from),
    suspects: (p, q) => p.state.timedOut.has(q),
  });

  const m = system(misbehaving, { network: { capacity: 2 * lastRound(scenario) + 2 } });
  type State = StateOf<typeof m>;
  // A faulty process can behave well for as long as it likes, so it may as well be faulty from the start.
  const atStart = (s: State) => s.local.every((p) => p.r === 0 && p.decision === null && !p.faulty);
  m.fault("arbitrary", `fail(${faulty})`, atStart, (_, next) => {
    next.local[faulty].faulty = true;
  });
  const correct = (s: State, p: number) => !s.local[p].faulty;
  globalData(m, { ...vectors, correct, uniform: false });
  m.invariant("Strong accuracy", (s) =>
    s.local.every((p) => p.faulty || p.suspectedSafety.every((q) => s.local[q].faulty)));
  // Once all that the faulty process sent to p has arrived, p has noticed, unless it decided first.
  m.invariant("Detection", (s) =>
    s.local[faulty].wronged.every((p) =>
      s.local[p].suspectedSafety.has(faulty) || s.local[p].decision !== null || m.inFlight(s, faulty, p).length > 0));
  return m;
}

type Checked = ReturnType<typeof withFaultyProcess>;
export const accused = (s: StateOf<Checked>) => s.local.some((p) => !p.faulty && !p.suspectedSafety.isEmpty());

function masked(m: Checked, name: string, effect: (s: StateOf<Checked>) => boolean) {
  m.reachable(name, effect, { under: "arbitrary" });
  m.tolerates("arbitrary", "masking");
  return m;
}

export const SIZE = { n: 3, t: 1, faulty: 0, victims: 2 };

/** Changes one field, and shows any part of its own certificate. An input is free, so round 1 keeps it. */
const corrupt = (design: Design): Misbehaviour["alter"] => (honest, choose) => {
  const { message: m, sender } = honest;
  const all = range(design.n);
  const wrong: Message[] = all
    .flatMap((k) => [null, design.n].filter((v) => v !== m.GD[k]).map((v) => ({ k, v })))
    .filter(({ k, v }) => roundOf(m) !== 1 || k !== sender || v === null)
    .map(({ k, v }) => ({ ...m, GD: m.GD.with(k, v) }));
  if (m.kind === "estimate") {
    wrong.push(...all.map((k) => ({ ...m, LP: m.LP.has(k) ? m.LP.delete(k) : m.LP.add(k) })));
    wrong.push(...range(lastRound(design)).filter((r) => r + 1 !== m.r).map((r) => ({ ...m, r: r + 1 })));
  }
  if (choose([false, true])) return { ...honest, sender: (sender + 1) % design.n };
  const certificate = honest.certificate.map((it) => (it && honest.author === sender ? choose([it, null]) : it));
  return { ...honest, message: choose(wrong), certificate };
};

export const corrupts = spec("Safety detector with corrupt messages", { ...SIZE, victims: 1 }, (size) =>
  masked(withFaultyProcess({ ...size, alter: corrupt(size) }), "Someone is accused", accused));

/** The sender decides the vector of its own estimate, and shows that estimate as the certificate. */
export const decisionOn = (n: number, sender: number, own: Message): Signed<Message> => ({
  message: { kind: "decide", GD: own.GD },
  sender,
  author: sender,
  certificate: range(n).map((q) => (q === sender ? own : null)),
});

export const haste = (n: number): Misbehaviour => ({
  only: (m) => m.kind === "estimate",
  alter: ({ sender, message }) => decisionOn(n, sender, message),
});

export const decidesEarly = spec("Safety detector with early decisions", SIZE, (size) =>
  masked(withFaultyProcess({ ...size, ...haste(size.n) }), "Someone is accused", accused));

export const duplicates = spec("Safety detector with duplicates", { ...SIZE, victims: 1 }, (size) =>
  masked(withFaultyProcess({ ...size, copies: 2 }), "Someone is accused", accused));

export const omitsSends = spec("Safety detector with omitted sends", SIZE, (size) =>
  masked(withFaultyProcess({ ...size, copies: 0 }), "A value is left out", (s) =>
    s.local.some((p) => !p.faulty && p.decision?.includes(null) === true)));

export const omitsOneReceive = spec("Safety detector with one omitted receive", SIZE, (size) =>
  masked(withFaultyProcess({ ...size, misses: 1 }), "An estimate is missed", (s) => s.local.some((p) => p.missed > 0)));
