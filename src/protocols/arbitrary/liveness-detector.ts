// The layer that suspects processes that miss the deadline of a round.
import { type FiniteSet, type Frozen, int, oneOf, setOf, type ValueOf } from "../../model/index.ts";
import { layer } from "../layer.ts";
import { checkCount } from "../options.ts";
import type { Protocol } from "../protocol.ts";
import { checkRounds, type Rounds, roundSent } from "./rounds.ts";

/** What `livenessDetector` must know of a protocol and its network. */
export interface LivenessOptions<M> extends Rounds<M> {
  /** The ticks that a round may take: the paper's δ, the bound on the delay of a message. */
  readonly delta: number;
}

/** The variable of `livenessDetector` that a spec may use. Its others appear only in traces. */
export interface LivenessState {
  /** The processes that missed the deadline of a round. It only grows. */
  suspectedLiveness: FiniteSet<number>;
}

/**
 * Gives a round protocol a detector of stalled processes: it suspects whoever's message of round r has not arrived
 * r·δ ticks after this process's first send. Only a new round counts as a sign of life, so repeating a message is no
 * excuse. It stops when the protocol sends its decision, and it replaces any detector below it.
 */
export function livenessDetector<L, M>(
  inner: Protocol<L, M>,
  options: NoInfer<LivenessOptions<M>>,
): Protocol<L & LivenessState, M> {
  checkRounds("livenessDetector", options, ["delta"]);
  checkCount(options.delta, 1, "livenessDetector: delta");
  const { rounds, roundOf, delta } = options;
  const process = int(0, inner.n - 1);
  const local = {
    suspectedLiveness: setOf(process),
    // `due` is the round whose deadline comes next, and `arrived` holds no round before it.
    liveness: {
      phase: oneOf("idle", "watching", "stopped"),
      due: int(1, rounds),
      arrived: setOf({ from: process, round: int(1, rounds) }),
    },
  };
  type State = ValueOf<typeof local>;

  const stop = (state: State): void => {
    state.liveness = { phase: "stopped", due: 1, arrived: state.liveness.arrived.clear() };
  };
  /** Whether this message would still keep its sender from being suspected. */
  const awaited = (
    { liveness, suspectedLiveness }: Frozen<State>,
    from: number,
    round: number | null,
  ): round is number =>
    round !== null &&
    liveness.phase !== "stopped" &&
    round >= liveness.due &&
    round <= rounds &&
    !suspectedLiveness.has(from) &&
    !liveness.arrived.has({ from, round });

  // The protocol's own variables are hidden from the layer, whose code must not depend on them.
  const watched = layer(inner as Protocol<unknown, M>, {
    local,
    send(p, to, message) {
      const { liveness } = p.state;
      if (roundSent("livenessDetector", options, message) === null) {
        stop(p.state);
        p.stopTimer("deadline");
      } else if (liveness.phase === "idle") {
        liveness.phase = "watching";
        p.startTimer("deadline", delta);
      }
      p.send(to, message);
    },
    timers: {
      deadline: {
        longest: delta,
        run({ others, state, startTimer }) {
          const { due, arrived } = state.liveness;
          const late = others.filter((from) => !arrived.has({ from, round: due }));
          state.suspectedLiveness = state.suspectedLiveness.union(late);
          if (due === rounds) return stop(state);
          state.liveness.arrived = arrived.filter(({ round }) => round > due);
          state.liveness.due++;
          startTimer("deadline", delta);
        },
      },
    },
    receive({ state }, message, from, above) {
      const round = roundOf(message);
      if (awaited(state, from, round)) state.liveness.arrived = state.liveness.arrived.add({ from, round });
      above.deliver(message, from);
    },
    ready: (_, message, from, above) => above.stale(message, from) || above.ready(message, from),
    // A message that the protocol no longer needs may still have to meet its deadline.
    stale: ({ state }, message, from, above) => above.stale(message, from) && !awaited(state, from, roundOf(message)),
    suspects: (p, q) => p.state.suspectedLiveness.has(q),
    crash: stop,
  });
  return watched as unknown as Protocol<L & LivenessState, M>;
}
