// What the safety detector misses. Each spec passes only while its counterexample exists, and `--traces` prints it.
import { range, spec } from "guarded-mc";
import { dfhr, type Message, roundOf } from "./dfhr.ts";
import { accused, certification, haste, type Misbehaviour, type Scenario, SIZE, withFaultyProcess } from "./safety.ts";

function failing(scenario: Scenario, expectViolated: string[]) {
  const m = withFaultyProcess(scenario);
  m.tolerates("arbitrary", "masking", { expectViolated });
  return m;
}

function unnoticed(scenario: Scenario, expectViolated: string[]) {
  const m = failing(scenario, expectViolated);
  m.invariant("No one is accused", (s) => !accused(s));
  return m;
}

/** One run is enough to show a flaw, so the faulty process errs in one round only. */
const inRound = (r: number) => (m: Message) => roundOf(m) === r;
const ONE_VICTIM = { ...SIZE, victims: 1 };

// An estimate comes early, the automaton returns to q0, and the copy then looks like the first.
export const forgetful = spec("Safety detector whose automaton restarts at q0, as printed", ONE_VICTIM, (size) =>
  failing({ ...size, copies: 2, only: inRound(2), detector: { forgetsEarly: true } }, ["Detection"]));

// No one else hears the faulty process's value, yet its decision holds it and has a true certificate.
export const trustingT2 = spec("Omitted sends with a task T2 that believes suspects, as printed", SIZE, (size) =>
  failing({ ...size, copies: 0, only: inRound(1), code: dfhr(size) }, ["Agreement"]));

// Figure 6 certifies with every estimate that came. The replay then merges one that line 7 set aside.
export const fullCertificate = spec("Certificate of every estimate received, as printed", ONE_VICTIM, (size) =>
  failing({ ...size, copies: 2, only: inRound(1), detector: { used: () => true } }, [
    "Strong accuracy", "Agreement", "Obligation",
  ]));

// Figure 6 passes a decision on with its bare certificate, which no signature of its author covers. The faulty process
// has itself excluded by the author, and later passes on the author's own estimate as if that had been decided.
export const bareRelay = spec("Decision passed on without its author's signature, as printed", SIZE, (size) => {
  const author = (size.faulty + 1) % size.n;
  const alter: Misbehaviour["alter"] = (it) => {
    const own = it.certificate[it.author];
    if (own === null) return { ...it, sender: author };
    const certificate = it.certificate.map((m, q) => (q === it.author ? m : null));
    return { ...it, message: { kind: "decide", GD: own.GD }, certificate };
  };
  const only = (m: Message, to: number) => (to === author ? roundOf(m) === 1 : m.kind === "decide");
  return failing({ ...size, alter, only }, ["Agreement"]);
});

// The faulty process decides in round 1. The vector matches the certificate, and lacks every other value.
export const noStopCondition = spec("Certificate that proves no stop condition", SIZE, (size) => {
  const detector = certification(size, { provesStop: false });
  return unnoticed({ ...size, ...haste(size.n), only: inRound(1), detector }, ["Obligation"]);
});

// A certificate cannot show that its author was right to suspect the senders that it leaves out.
export const omitsReceives = spec("Safety detector with two omitted receives", SIZE, (size) =>
  unnoticed({ ...size, misses: 2, only: inRound(1) }, ["Agreement", "Obligation"]));

/** Proposes n to some. Round 1 has no certificate, and no module compares what two receivers were told. */
const equivocation = (n: number): Misbehaviour => ({
  only: inRound(1),
  alter: (it) => ({ ...it, message: { ...it.message, GD: it.message.GD.with(it.sender, n) } }),
});

export const equivocates = spec("Safety detector with an equivocation in round 1", ONE_VICTIM, (size) =>
  unnoticed({ ...size, ...equivocation(size.n) }, ["Agreement", "Validity", "Detection"]));

export const hidden = spec("Equivocation that one merge order hides", SIZE, (size) =>
  unnoticed({ ...size, ...equivocation(size.n), order: () => range(size.n) }, ["Validity", "Detection"]));
