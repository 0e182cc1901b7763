// Puts code between a protocol and its network.
import type { Shape, ValueOf } from "../model/index.ts";
import { strictHandlers } from "./handlers.ts";
import { checkFunctions, checkKeys } from "./options.ts";
import {
  type Behaviour,
  checkBehaviour,
  type MessageOf,
  PROTOCOL_KEYS,
  type Process,
  type ProcessState,
  type ProcessView,
  type Protocol,
  recipients,
} from "./protocol.ts";

/** What a layer may ask of the protocol above it. */
export interface Above<M> {
  ready(message: M, from: number): boolean;
  stale(message: M, from: number): boolean;
}

/** The protocol above a layer, during a step. */
export interface Receiver<M> extends Above<M> {
  /** Runs its handler, unless the message is stale. It must be ready for the message. */
  deliver(message: M, from: number): void;
}

/** Code between a protocol and the network. `L` is the state of both, `M` the protocol's message and `W` the layer's. */
export interface Layer<L, M, W> extends Behaviour<L, W> {
  /** Runs in place of each send of the protocol. */
  readonly send: (p: Process<L, W>, to: number, message: M) => void;
  readonly receive: (p: Process<L, W>, message: W, from: number, above: Receiver<M>) => void;
  readonly ready?: (p: ProcessState<L>, message: W, from: number, above: Above<M>) => boolean;
  readonly stale?: (p: ProcessState<L>, message: W, from: number, above: Above<M>) => boolean;
  /** Answers the protocol's queries. `p.suspects` is the detector below. */
  readonly suspects?: (p: ProcessView<L>, q: number) => boolean;
}

function joined<T>(what: string, a: Readonly<Record<string, T>>, b: Readonly<Record<string, T>> = {}) {
  const taken = Object.keys(b).find((name) => Object.hasOwn(a, name));
  if (taken !== undefined) throw new Error(`layer: the protocol already has the ${what} "${taken}"`);
  return { ...a, ...b };
}

function mapped<T, U>(named: Readonly<Record<string, T>> | undefined, change: (it: T) => U): Record<string, U> {
  return Object.fromEntries(Object.entries(named ?? {}).map(([name, it]) => [name, change(it)]));
}

function passingThrough<L, M>(inner: Protocol<L, M>): Layer<L, M, M> & { message: Shape } {
  return {
    message: inner.message,
    send: (p, to, message) => p.send(to, message),
    receive: (_, message, from, above) => above.deliver(message, from),
    ready: inner.ready,
    stale: inner.stale,
  };
}

/**
 * Puts a layer under a protocol, whose code stays as it is. The result is a protocol with the variables, actions
 * and timers of both, and with the layer's messages on the wire.
 */
export function layer<L, M, D extends Record<string, Shape>, W extends Shape>(
  inner: Protocol<L, M>,
  definition: { readonly local: D; readonly message: W } & NoInfer<Layer<L & ValueOf<D>, M, MessageOf<W>>>,
): Protocol<L & ValueOf<D>, MessageOf<W>>;
/** A layer with no `message` keeps the protocol's messages, and passes on whatever it does not handle itself. */
export function layer<L, M, D extends Record<string, Shape>>(
  inner: Protocol<L, M>,
  definition: { readonly local: D } & NoInfer<Partial<Layer<L & ValueOf<D>, M, M>>>,
): Protocol<L & ValueOf<D>, M>;
export function layer(inner: Protocol<unknown, unknown>, definition: object): Protocol<unknown, unknown> {
  checkKeys(definition, [...PROTOCOL_KEYS, "send", "suspects"], "a layer");
  const whole = "message" in definition ? definition : { ...passingThrough(inner), ...definition };
  const below = whole as Parameters<typeof stacked>[1];
  const local = { ...inner.local, ...below.local };
  checkFunctions(below, ["send", "receive"], "a layer");
  checkBehaviour(below, local);
  checkBehaviour(inner, inner.local);
  return stacked(strictHandlers(inner, inner.local), strictHandlers(below, local, " of a layer"));
}

function stacked<L, M, X, W>(
  inner: Protocol<L, M>,
  definition: Layer<L & X, M, W> & Pick<Protocol<X, W>, "local" | "message">,
): Protocol<L & X, W> {
  type Both = L & X;
  type Outer = Process<Both, W>;
  const { send, receive, ready, stale, suspects } = definition;

  const viewAbove = (p: ProcessView<Both>) =>
    (suspects ? { ...p, suspects: (q: number) => suspects(p, q) } : p) as ProcessView<L>;
  const processAbove = (p: Outer): Process<L, M> => ({
    ...p,
    suspects: viewAbove(p as ProcessView<Both>).suspects,
    send(to, message) {
      for (const q of recipients(to)) send(p, q, message);
    },
  });
  const above = (p: ProcessState<Both>): Above<M> => ({
    ready: (message, from) => !inner.ready || inner.ready(p as ProcessState<L>, message, from),
    stale: (message, from) => inner.stale?.(p as ProcessState<L>, message, from) ?? false,
  });
  const receiver = (p: Outer): Receiver<M> => {
    const asked = above(p as ProcessState<Both>);
    const deliver = (message: M, from: number): void => {
      if (asked.stale(message, from)) return;
      if (!asked.ready(message, from)) {
        throw new Error(`a layer delivers ${JSON.stringify(message)} to process ${p.id}, which is not ready for it`);
      }
      inner.receive?.(processAbove(p), message, from);
    };
    return { ...asked, deliver };
  };
  const both = (hook: "init" | "recover") => (p: Outer) => {
    definition[hook]?.(p);
    inner[hook]?.(processAbove(p));
  };

  const actions: Protocol<Both, W>["actions"] = mapped(inner.actions, ({ when, run, ...rest }) => ({
    ...rest,
    when: (p: ProcessView<Both>, index: number) => !when || when(viewAbove(p), index),
    run: (p: Outer, index: number) => run(processAbove(p), index),
  }));
  const timers = mapped(inner.timers, ({ longest, run }) => ({ longest, run: (p: Outer) => run(processAbove(p)) }));
  return {
    n: inner.n,
    local: joined("variable", inner.local, definition.local),
    message: definition.message,
    actions: joined("action", actions, definition.actions),
    timers: joined("timer", timers, definition.timers),
    init: both("init"),
    recover: both("recover"),
    volatile: [...(inner.volatile ?? []), ...(definition.volatile ?? [])],
    crash(state) {
      definition.crash?.(state);
      inner.crash?.(state);
    },
    receive: (p, message, from) => receive(p, message, from, receiver(p)),
    ready: ready && ((p, message, from) => ready(p, message, from, above(p))),
    stale: stale && ((p, message, from) => stale(p, message, from, above(p))),
  };
}
