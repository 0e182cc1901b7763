// The links that handshake over relay gives a protocol: Lemmas 4 to 7 of Delporte-Gallet, Fauconnier, Freiling, Penso
// and Tielmann, "Transforming Asynchronous Systems with Crash-Stop Failures and Failure Detectors to the General
// Omission Model" (2007).
//
// The layers handle each message by itself and all processes alike, so one message from 0 to 1 stands for all.
import { bool, int, oneOf, spec } from "guarded-mc";
import {
  connected, type Environment, generalOmission, handshake, type LinkProperty, type Protocol, protocol, pruneCopies,
  relay, reliableLinks, system,
} from "guarded-mc/protocols";

export const oneMessage = (n: number) =>
  protocol({
    n,
    local: { sent: bool, received: int(0, 2) },
    message: oneOf("m"),
    actions: {
      send: {
        when: (p) => p.id === 0 && !p.state.sent,
        run(p) {
          p.state.sent = true;
          p.send(1, "m");
        },
      },
    },
    receive(p) {
      p.state.received++;
    },
  });

interface Counts {
  sent: boolean;
  received: number;
}

export function links<L extends Counts, M>(
  code: Protocol<L, M>,
  environment: NoInfer<Environment<L, M>>,
  options: { correct?: typeof connected; expectViolated?: LinkProperty[] } = {},
) {
  const m = system(code, environment).extend({ sentDisconnected: bool });
  m.superpose("send", (s, next) => {
    next.sentDisconnected = !connected(s, 0);
  });
  m.terminal((s) => s.local[0].sent || s.status[0] === "crashed");

  reliableLinks(m, {
    messages: [{ from: 0, to: 1 }],
    sent: (s) => s.local[0].sent,
    deliveries: (s) => s.local[1].received,
    correct: connected,
    ...options,
  });
  // No process reconnects, so a receiver that is connected now was connected at the delivery.
  m.invariant("Lemma 4", (s) => !(s.sentDisconnected && s.local[1].received > 0 && connected(s, 1)));
  return m;
}

const SIZE = { n: 3, t: 2, failures: 2, prune: false };

// A path through two relays takes n = 4 and three omissions. `prune` makes that size quick, and hides a duplication.
export default spec("Links of handshake over relay", SIZE, ({ n, t, failures, prune }) => {
  const m = links(relay(handshake(oneMessage(n))), generalOmission({ t, total: failures }));
  if (prune) pruneCopies(m);
  m.reachable("A disconnected process sends", (s) => s.sentDisconnected && connected(s, 1), { under: "omission" });
  m.tolerates(["crash", "omission"], "masking");
  return m;
});
