// What the links lose without each part of the transformation, and where the text as printed fails.
// Each spec with an `expectViolated` passes only while its counterexample exists. `--traces` prints them.
import { spec } from "guarded-mc";
import { connected, generalOmission, handshake, relay } from "guarded-mc/protocols";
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

// As printed, No Loss asks nothing of the sender. A crash-stop link keeps that promise. The handshake cannot, since
// the sender may crash before it sends [3, m].
const ONE_CRASH = { faults: { crash: { budget: 1 } } };
const anySender: typeof connected = (s, p) => p === 0 || connected(s, p);

export const printedUntransformed = spec("No Loss as printed, before the transformation", () => {
  const m = links(code, ONE_CRASH, { correct: anySender });
  m.tolerates("crash", "masking");
  return m;
});

export const printed = spec("No Loss as printed", () => {
  const m = links(relay(handshake(code)), ONE_CRASH, { correct: anySender });
  m.tolerates("crash", "masking", { expectViolated: ["No loss"] });
  return m;
});
