// The code of one process, as a spec writes it.
import type { Choose, Fairness, Frozen, Shape, ValueOf } from "../model/index.ts";
import { strictHandlers } from "./handlers.ts";
import { checkCount, checkFlags, checkFunctions, checkKeys, checkOneOf } from "./options.ts";

/** A process and its variables, to read. */
export interface ProcessState<L> {
  readonly id: number;
  /** Every process, this one included. */
  readonly all: readonly number[];
  readonly others: readonly number[];
  readonly state: Frozen<L>;
}

/** What the guard of an action sees: the process and its failure detector. */
export interface ProcessView<L> extends ProcessState<L> {
  suspects(q: number): boolean;
}

/** A process in the middle of one atomic step. Assignments to `state` take effect at once, as in a listing. */
export interface Process<L, M> extends Omit<ProcessView<L>, "state"> {
  readonly state: L;
  /** Sends to one process, or to each of several. `p.send(p.all, message)` is a broadcast. */
  send(to: number | Iterable<number>, message: M): void;
  /** Branches on every option. */
  readonly choose: Choose;
  /** Makes one of the protocol's `timers` expire after this many ticks, whether it was running or not. */
  startTimer(name: string, ticks: number): void;
  stopTimer(name: string): void;
}

/** A step that a process takes of its own accord. */
export interface ProcessAction<L, M> {
  /** Makes one action for each of these numbers, which `when` and `run` get as `index`. */
  readonly each?: readonly number[];
  /** Default: always. */
  readonly when?: (p: ProcessView<L>, index: number) => boolean;
  readonly run: (p: Process<L, M>, index: number) => void;
  /** Default: weak. */
  readonly fair?: Fairness;
  /** No tick passes while it is enabled. */
  readonly urgent?: boolean;
}

/** A countdown, and what happens when it ends. */
export interface Timer<L, M> {
  /** The most ticks that it is ever started with. */
  readonly longest: number;
  readonly run: (p: Process<L, M>) => void;
}

/** The code of a process, apart from its handling of messages. */
export interface Behaviour<L, M> {
  /** Assigns the first state and starts timers. It cannot send, since no fault could come before that. */
  readonly init?: (p: Process<L, M>) => void;
  readonly actions?: Readonly<Record<string, ProcessAction<L, M>>>;
  readonly timers?: Readonly<Record<string, Timer<L, M>>>;
  /** The variables that a crash sets back to the first values of their domains. The others are durable. */
  readonly volatile?: readonly string[];
  /** Resets more of what a crash loses. Merging the states of crashed processes also shrinks the search. */
  readonly crash?: (state: L) => void;
  /** Runs when a crashed process comes back. */
  readonly recover?: (p: Process<L, M>) => void;
}

/** How a process handles messages. */
export interface Reception<L, M> {
  readonly receive?: (p: Process<L, M>, message: M, from: number) => void;
  /** While this is false the message waits in its channel, so the process needs no buffer. Default: true. */
  readonly ready?: (p: ProcessState<L>, message: M, from: number) => boolean;
  /** The process ignores this message, now and for good. It is dropped at once, which shrinks the search. */
  readonly stale?: (p: ProcessState<L>, message: M, from: number) => boolean;
}

/** The code that each of `n` processes runs. `L` is the state of one process, and `M` a message. */
export interface Protocol<L, M> extends Behaviour<L, M>, Reception<L, M> {
  readonly n: number;
  readonly local: Readonly<Record<string, Shape>>;
  readonly message: Shape;
}

/** The code of some processes of a system. Without a `message` they receive nothing. */
export type Code<L, M> = Omit<Protocol<L, M>, "n" | "message"> & { readonly message?: Shape };

/** The type of the messages in a domain. */
export type MessageOf<W> = Frozen<ValueOf<W>>;

/** Defines a protocol, with its types inferred from the domains of `local` and `message`. */
export function protocol<D extends Record<string, Shape>, W extends Shape>(
  definition: { readonly n: number; readonly local: D; readonly message: W } & NoInfer<
    Behaviour<ValueOf<D>, MessageOf<W>> &
      Reception<ValueOf<D>, MessageOf<W>> & { readonly volatile?: readonly (keyof D)[] }
  >,
): Protocol<ValueOf<D>, MessageOf<W>> {
  checkProtocol(definition);
  return strictHandlers(definition, definition.local);
}

export const PROTOCOL_KEYS = "local message init actions timers volatile crash recover receive ready stale".split(" ");

export function checkProtocol<L, M>(code: Protocol<L, M>): void {
  checkKeys(code, ["n", ...PROTOCOL_KEYS], "a protocol");
  checkCount(code.n, 1, "a protocol's n");
  for (const part of ["local", "message"] as const) {
    if (typeof code[part] !== "object") throw new Error(`a protocol needs a domain as its ${part}`);
  }
  checkBehaviour(code, code.local);
}

export function checkBehaviour<L, M>(code: Behaviour<L, M>, local: object): void {
  const { volatile = [] } = code;
  if (!Array.isArray(volatile)) throw new Error('volatile must be an array of the names of variables, such as ["x"]');
  for (const name of volatile) checkOneOf(name, Object.keys(local), "a name in volatile");
  for (const [name, action] of Object.entries(code.actions ?? {})) {
    checkKeys(action, ["each", "when", "run", "fair", "urgent"], `action "${name}"`);
    checkFunctions(action, ["run"], `action "${name}"`);
    checkFlags(action, ["urgent"], `action "${name}"`);
  }
  for (const [name, timer] of Object.entries(code.timers ?? {})) {
    checkKeys(timer, ["longest", "run"], `timer "${name}"`);
    checkFunctions(timer, ["run"], `timer "${name}"`);
    checkCount(timer.longest, 1, `timer "${name}": longest`);
  }
}

/** The first process that is not suspected, or `p` if all are. Under Ω this is the oracle's output. */
export function leader(p: Omit<ProcessView<unknown>, "state">): number {
  return p.all.find((q) => !p.suspects(q)) ?? p.id;
}

export const recipients = (to: number | Iterable<number>): Iterable<number> => (typeof to === "number" ? [to] : to);
