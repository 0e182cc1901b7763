// The layer that turns each send into a three-way handshake.
import { type Domain, oneOf } from "../../model/index.ts";
import { layer } from "../layer.ts";
import type { Protocol } from "../protocol.ts";

/** One of the three messages that carry `body`. The second travels back to its sender. */
export interface Handshake<M> {
  readonly phase: 1 | 2 | 3;
  readonly body: M;
}

/**
 * Replaces each send of a protocol by a three-way handshake. A message then arrives only if its sender could also hear
 * from its receiver, so a process that can only send, or only receive, looks as if it had crashed.
 */
export function handshake<L, M>(inner: Protocol<L, M>): Protocol<L, Handshake<M>> {
  // The layer treats the protocol's state and messages as opaque.
  return layer(inner as unknown as Protocol<object, unknown>, {
    local: {},
    message: { phase: oneOf(1, 2, 3), body: inner.message as Domain<unknown> },
    send: (p, to, body) => p.send(to, { phase: 1, body }),
    ready: inner.ready && ((_, { phase, body }, from, above) => phase < 3 || above.ready(body, from)),
    // A handshake for a message that would be ignored need not begin.
    stale: inner.stale && ((_, { phase, body }, from, above) => phase !== 2 && above.stale(body, from)),
    receive(p, { phase, body }, from, above) {
      if (phase === 3) above.deliver(body, from);
      else p.send(from, { phase: phase === 1 ? 2 : 3, body });
    },
  }) as unknown as Protocol<L, Handshake<M>>;
}
