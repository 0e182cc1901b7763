// The layer that makes a weakly complete failure detector strongly complete.
import { type FiniteSet, finiteSet, int, range, setOf, union } from "../model/index.ts";
import { layer } from "./layer.ts";
import type { Protocol } from "./protocol.ts";

/** What one process's own detector said. */
export interface Suspicions {
  readonly suspicions: FiniteSet<number>;
}

/** Tells the messages of `strongCompleteness` from the protocol's. They never stop, so give them a network that waits. */
export function isSuspicions(message: unknown): message is Suspicions {
  return typeof message === "object" && message !== null && "suspicions" in message;
}

/**
 * Chandra and Toueg's reduction: the protocol sees a strongly complete detector, with the accuracy of the weakly
 * complete one below. Each process keeps sending its suspicions to all, and clears whomever it hears from.
 */
export function strongCompleteness<L, M>(
  inner: Protocol<L, M>,
): Protocol<L & { output: FiniteSet<number> }, M | Suspicions> {
  const processes = setOf(int(0, inner.n - 1));
  return layer(inner, {
    local: { output: processes },
    message: union(inner.message, { suspicions: processes }),
    actions: {
      share: {
        each: range(inner.n),
        run: (p, q) => p.send(q, { suspicions: finiteSet(p.all.filter(p.suspects)) }),
      },
    },
    crash(state) {
      state.output = state.output.clear();
    },
    send: (p, to, it) => p.send(to, it),
    suspects: (p, q) => (p.state as { output: FiniteSet<number> }).output.has(q),
    ready: (_, it, from, above) => isSuspicions(it) || above.ready(it as M, from),
    stale: inner.stale && ((_, it, from, above) => !isSuspicions(it) && above.stale(it as M, from)),
    receive(p, it, from, above) {
      if (isSuspicions(it)) p.state.output = p.state.output.union(it.suspicions).delete(from);
      else above.deliver(it as M, from);
    },
  }) as Protocol<L & { output: FiniteSet<number> }, M | Suspicions>;
}
