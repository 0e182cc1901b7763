// What the links lose without each part of the transformation, and what No Loss promises of a sender that fails.
// Each spec with an `expectViolated` passes only while its counterexample exists. `--traces` prints them.
import { always, bool, eventually, spec } from "guarded-mc";
import { connected, generalOmission, handshake, pruneCopies, relay } from "guarded-mc/protocols";
import { links, oneMessage } from "./links.ts";

const code = oneMessage(3);
const TWO_FAILURES = { t: 2, total: 2 };

// One omission cuts the direct link between two processes that stay connected through the third.
export const noRelay = spec("Links without relay", () => {
  const m = links(handshake(code), generalOmission(TWO_FAILURES));
  m.tolerates(["crash", "omission"], "masking", { expectViolated: ["No loss"] });
  return m;
});

// A process that hears from nobody is disconnected, and is still heard.
export const noHandshake = spec("Links without the handshake", () => {
  const m = links(relay(code), generalOmission(TWO_FAILURES));
  m.tolerates(["crash", "omission"], "masking", { expectViolated: ["Lemma 4"] });
  return m;
});

// It is enough to leave [3, m] out of `delivered`: it arrives directly, and again through the third process.
export const noDelivered = spec("Links without delivered", () => {
  const whole = relay(handshake(code));
  const forgetful: typeof whole = {
    ...whole,
    receive(p, envelope, from) {
      whole.receive?.(p, envelope, from);
      p.state.delivered = p.state.delivered.filter(({ body }) => body.phase !== 3);
    },
  };
  return links(forgetful, {}, { expectViolated: ["No duplication"] });
});

// With three processes no path has two relays. With four, three omissions leave only the path 0, 2, 3, 1.
export const oneHop = spec("Relay that forwards only to the destination", { n: 4 }, ({ n }) => {
  const whole = relay(handshake(oneMessage(n)));
  const direct: typeof whole = {
    ...whole,
    receive: (p, it, from) =>
      whole.receive?.(it.to === p.id ? p : { ...p, send: () => p.send(it.to, it) }, it, from),
  };
  const m = links(direct, {
    faults: { omission: { budget: 3 }, total: 3, allowed: (s) => s.status.every((_, p) => connected(s, p)) },
  });
  pruneCopies(m);
  m.tolerates("omission", "masking", { expectViolated: ["No loss"] });
  return m;
});

/**
 * Lemma 7 asks nothing of the sender once it has sent. Appendix A places the send event where the sender completes the
 * handshake: it has received [2, m] and flooded [3, m], and is still connected.
 */
function lemma7({ omissions }: { omissions: boolean }) {
  const crashes = { faults: { crash: { budget: 2, midBroadcast: true } } };
  const m = links(relay(handshake(code)), omissions ? generalOmission(TWO_FAILURES) : crashes)
    .extend({ completed: bool });
  m.superpose("receive", (_, next) => {
    next.completed ||= connected(next, 0) && next.local[0].delivered.some(({ body }) => body.phase === 2);
  });
  m.temporal("Lemma 7", always(eventually((s) => !s.completed || s.local[1].received > 0 || !connected(s, 1))));
  m.reachable("The sender crashes with [3, m] on its way", (s) =>
    s.completed && s.status[0] === "crashed" && s.local[1].received === 0, { under: "crash" });
  return m;
}

export const crashingSender = spec("Lemma 7 for a sender that crashes", () => {
  const m = lemma7({ omissions: false });
  m.tolerates("crash", "masking");
  return m;
});

// The sender reaches the others along one path, which fails while [3, m] is on it. That cuts the sender off, too late.
export const cutOffSender = spec("Lemma 7 for a sender that is cut off after the handshake", () => {
  const m = lemma7({ omissions: true });
  m.tolerates(["crash", "omission"], "masking", { expectViolated: ["Lemma 7"] });
  return m;
});
