// The layer that suspects processes that send wrong or unexpected messages.
import {
  array,
  bool,
  type Domain,
  type FiniteSet,
  type Frozen,
  int,
  optional,
  range,
  setOf,
  type ValueOf,
} from "../../model/index.ts";
import { strictHandlers } from "../handlers.ts";
import { layer } from "../layer.ts";
import { checkFlags, checkFunctions, verdict } from "../options.ts";
import type { Process, Protocol } from "../protocol.ts";
import { afterEachStep } from "./after-each-step.ts";
import { checkRounds, type Rounds, roundSent } from "./rounds.ts";
import { isTerminal, onMessage, onNewRound, VERIFICATION_STATES } from "./verification.ts";

/** What travels under `safetyDetector`. The link's true sender stands for the signature, which no one can forge. */
export interface Signed<M> {
  readonly message: M;
  /** Who it claims to be from. */
  readonly sender: number;
  /** Who computed it. That is the sender, unless it is a decision that is passed on. */
  readonly author: number;
  /** By process, the messages that the author used in the round before. All null in round 1. */
  readonly certificate: readonly (M | null)[];
}

/** What `safetyDetector` must know of a protocol. */
export interface SafetyOptions<L, M> extends Rounds<M> {
  /** Whether the round that has just ended used the message of `q`. It is asked at each send. */
  readonly used: (state: Frozen<L>, q: number) => boolean;
  /** Replays the author's round: whether a process that used exactly these messages could send this one. */
  readonly justifies: (certificate: readonly (M | null)[], message: M, author: number) => boolean;
  /** Every automaton restarts at q0 in a new round, as the paper prints it. It then misses some duplicates. */
  readonly forgetsEarly?: boolean;
}

/** The variable of `safetyDetector` that a spec may use. Its others appear only in traces. */
export interface SafetyState {
  /** The processes that sent a wrong or unexpected message. It only grows. */
  suspectedSafety: FiniteSet<number>;
}

/** The layer treats messages as opaque, so it is typed over a stand-in for them and for the protocol's state. */
type Message = "a message";

function variables(n: number, rounds: number, message: Domain<Message>) {
  const messages = array(n, optional(message));
  return {
    suspectedSafety: setOf(int(0, n - 1)),
    safety: {
      round: int(0, rounds),
      stopped: bool,
      automata: array(n, VERIFICATION_STATES),
      // The verified messages of this round and of the next, this process's own among them.
      current: messages,
      early: messages,
      // The evidence for a decision that has come in, during the step that may pass it on.
      relayed: optional({ author: int(0, n - 1), certificate: messages }),
    },
  };
}
type State = ValueOf<ReturnType<typeof variables>>;

function stop({ safety }: State): void {
  const none = safety.current.map(() => null);
  Object.assign(safety, { round: 0, stopped: true, automata: none.map(() => "q0"), current: none, early: none });
}

/** Follows the protocol into a new round, and hands it the messages that were kept for that round. */
function follow(inner: Protocol<State, Message>, p: Process<State, Message>, forgetsEarly: boolean): void {
  const { safety } = p.state;
  while (!safety.stopped && safety.early[p.id] !== null) {
    const kept = [...safety.early];
    safety.round++;
    safety.automata = safety.automata.map((state) => onNewRound(state, forgetsEarly));
    safety.current = kept;
    safety.early = kept.map(() => null);
    for (const [from, message] of kept.entries()) {
      if (message === null || from === p.id || inner.stale?.(p, message, from)) continue;
      if (inner.ready?.(p, message, from) === false) {
        throw new Error(`safetyDetector: process ${p.id} is not ready for ${JSON.stringify(message)} in its round`);
      }
      inner.receive?.(p, message, from);
    }
  }
  if (safety.stopped) stop(p.state);
}

function certified(inner: Protocol<State, Message>, options: SafetyOptions<State, Message>) {
  const { n } = inner;
  const { rounds, roundOf, used, justifies, forgetsEarly = false } = options;
  const message = inner.message as Domain<Message>;
  const process = int(0, n - 1);

  return layer(
    afterEachStep(inner, (p) => follow(inner, p, forgetsEarly)),
    {
      local: variables(n, rounds, message),
      message: { message, sender: process, author: process, certificate: array(n, optional(message)) },
      send(p, to, message) {
        const { safety } = p.state;
        const round = roundSent("safetyDetector", options, message);
        if (round === null) safety.stopped = true;
        else if (round === safety.round + 1) safety.early[p.id] = message;
        else throw new Error(`safetyDetector: process ${p.id} sends for round ${round} after round ${safety.round}`);
        const certificate = range(n).map((q) => (verdict(used(p.state, q), "used") ? safety.current[q] : null));
        p.send(to, { message, sender: p.id, ...(safety.relayed ?? { author: p.id, certificate }) });
      },
      receive({ id, state }, { message, sender, author, certificate }, from, above) {
        const { safety } = state;
        // A process trusts what it sent itself.
        if (from === id) return above.deliver(message, from);
        const round = roundOf(message);
        const signed = sender === from && (round === null || author === from);
        const expected = onMessage(safety.automata[from], round === null ? null : round - safety.round);
        const sound = signed && expected !== "faulty" && verdict(justifies(certificate, message, author), "justifies");
        safety.automata[from] = sound ? expected : "faulty";
        if (!sound) state.suspectedSafety = state.suspectedSafety.add(from);
        else if (round === null) {
          safety.relayed = { author, certificate: [...certificate] };
          above.deliver(message, from);
          safety.relayed = null;
        } else if (round > safety.round) safety.early[from] = message;
        else {
          safety.current[from] = message;
          above.deliver(message, from);
        }
      },
      ready: ({ state }, { message }, from, above) =>
        state.safety.round > 0 &&
        (roundOf(message) !== null || above.stale(message, from) || above.ready(message, from)),
      stale: ({ state: { safety } }, _, from) => safety.stopped || isTerminal(safety.automata[from]),
      suspects: (p, q) => p.state.suspectedSafety.has(q) || p.suspects(q),
      crash: stop,
    },
  );
}

/**
 * Gives a round protocol a detector of wrong and unexpected messages. Each message is signed and carries a
 * certificate, and the receiver checks the signature, the order of arrival and the certificate. The protocol gets only
 * the messages that pass, and suspects the senders of the others as well as those that the detector below suspects.
 */
export function safetyDetector<L, M>(
  inner: Protocol<L, M>,
  options: NoInfer<SafetyOptions<L, M>>,
): Protocol<L & SafetyState, Signed<M>> {
  checkRounds("safetyDetector", options, ["used", "justifies", "forgetsEarly"]);
  checkFunctions(options, ["used", "justifies"], "safetyDetector");
  checkFlags(options, ["forgetsEarly"], "safetyDetector");
  return certified(strictHandlers(inner, inner.local) as never, options as never) as never;
}
