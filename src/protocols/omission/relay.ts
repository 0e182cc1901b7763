// The layer that floods each message along every path.
import { type Domain, type FiniteSet, int, setOf } from "../../model/index.ts";
import { layer } from "../layer.ts";
import type { Process, Protocol } from "../protocol.ts";

/** A message with its first sender and its last receiver. */
export interface Envelope<M> {
  readonly from: number;
  readonly to: number;
  readonly body: M;
}

/** The variables that `relay` adds to each process. */
export interface RelayState<M> {
  /** What the process has sent or passed on. */
  relayed: FiniteSet<Envelope<M>>;
  /** What it has handed to the protocol. */
  delivered: FiniteSet<Omit<Envelope<M>, "to">>;
}

type Relayer = Process<RelayState<unknown>, Envelope<unknown>>;

function flood(p: Relayer, envelope: Envelope<unknown>): void {
  p.state.relayed = p.state.relayed.add(envelope);
  p.send(p.all, envelope);
}

/**
 * Floods each message of a protocol, so that it arrives if any path to its receiver works. Copies are recognised by
 * their content, so it is an error for a process to send the same message to the same receiver twice.
 */
export function relay<L, M>(inner: Protocol<L, M>): Protocol<L & RelayState<M>, Envelope<M>> {
  const process = int(0, inner.n - 1);
  const content = inner.message as Domain<unknown>;
  const envelope = { from: process, to: process, body: content };
  // The layer treats the protocol's state and messages as opaque.
  return layer(inner as unknown as Protocol<object, unknown>, {
    local: { relayed: setOf(envelope), delivered: setOf({ from: process, body: content }) },
    message: envelope,
    send(p, to, body) {
      if (!p.all.includes(to)) throw new Error(`a process sends to ${to}, but the processes are 0 to ${inner.n - 1}`);
      if (p.state.relayed.has({ from: p.id, to, body })) {
        throw new Error(`relay needs unique messages, but ${p.id} sends ${JSON.stringify(body)} to ${to} again`);
      }
      flood(p, { from: p.id, to, body });
    },
    ready: inner.ready && ((p, { from, to, body }, _, above) => to !== p.id || above.ready(body, from)),
    // The listing's tests of `delivered` and `relayed`: a copy that fails them never reaches `receive`.
    stale: (p, { from, to, body }, _, above) =>
      to === p.id
        ? above.stale(body, from) || p.state.delivered.has({ from, body })
        : from === p.id || p.state.relayed.has({ from, to, body }),
    receive(p, { from, to, body }, _, above) {
      if (to !== p.id) return flood(p, { from, to, body });
      p.state.delivered = p.state.delivered.add({ from, body });
      above.deliver(body, from);
    },
    crash(state) {
      state.relayed = state.relayed.clear();
      state.delivered = state.delivered.clear();
    },
  }) as unknown as Protocol<L & RelayState<M>, Envelope<M>>;
}
