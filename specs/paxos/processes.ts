// Lamport's single-decree Paxos, on the parts for protocols.
//
// Every process is an acceptor and a learner. Ballot b belongs to process b mod n, which may begin it at any time.
// Each process proposes its own number. The protocol only copies values, so that covers every input.
import { equal, int, oneOf, optional, range, spec, union } from "guarded-mc";
import { consensus, protocol, system } from "guarded-mc/protocols";

export interface Design {
  n: number;
  ballots: number;
  quorum?: number;
}

export function paxos({ n, ballots, quorum = Math.floor(n / 2) + 1 }: Design) {
  const [value, ballot, ballotOrNone] = [int(0, Math.min(n, ballots) - 1), int(0, ballots - 1), int(-1, ballots - 1)];
  const vote = optional({ ballot, value });
  const inPhase = (phase: number) => ({ phase, replies: 0, best: null });
  const PHASE = { promise: 1, accepted: 2 };

  return protocol({
    n,
    local: {
      promised: ballotOrNone, vote, // as an acceptor
      begun: ballotOrNone, phase: int(1, 3), replies: int(0, quorum), best: vote, // as a proposer
      decision: optional(value), // as a learner
    },
    message: union(
      { kind: oneOf("prepare"), ballot },
      { kind: oneOf("promise"), ballot, vote },
      { kind: oneOf("accept"), ballot, value },
      { kind: oneOf("accepted"), ballot, value },
      { kind: oneOf("decide"), value },
    ),
    actions: {
      prepare: {
        each: range(ballots),
        when: (p, b) => b % n === p.id && b > p.state.begun,
        run(p, b) {
          Object.assign(p.state, inPhase(1), { begun: b });
          p.send(p.all, { kind: "prepare", ballot: b });
        },
      },
    },
    // An acceptor keeps its promise by ignoring lower ballots, and a proposer ignores late replies.
    stale({ state }, m) {
      if (m.kind === "decide") return state.decision !== null;
      if (m.kind === "prepare") return m.ballot <= state.promised;
      if (m.kind === "accept") return m.ballot < state.promised;
      return m.ballot < state.begun || (m.ballot === state.begun && PHASE[m.kind] < state.phase);
    },
    receive(p, m, from) {
      const { state } = p;
      if (m.kind === "prepare") {
        state.promised = m.ballot;
        p.send(from, { kind: "promise", ballot: m.ballot, vote: state.vote });
      } else if (m.kind === "promise") {
        if (m.vote !== null && m.vote.ballot > (state.best?.ballot ?? -1)) state.best = m.vote;
        if (++state.replies < quorum) return;
        p.send(p.all, { kind: "accept", ballot: m.ballot, value: state.best?.value ?? p.id });
        Object.assign(state, inPhase(2));
      } else if (m.kind === "accept") {
        Object.assign(state, { promised: m.ballot, vote: { ballot: m.ballot, value: m.value } });
        p.send(from, { ...m, kind: "accepted" });
      } else if (m.kind === "accepted") {
        if (++state.replies < quorum) return;
        p.send(p.all, { kind: "decide", value: m.value });
        Object.assign(state, inPhase(3));
      } else state.decision = m.value;
    },
    crash: (state) => void Object.assign(state, inPhase(1), { promised: -1, vote: null, begun: -1 }),
  });
}

export const DECISIONS = {
  proposal: (_: unknown, p: number) => p,
  decision: (s: { local: readonly { decision: number | null }[] }, p: number) => s.local[p].decision,
};

// The owner of the last ballot stands for the leader that Termination needs, so it does not crash.
export default spec("Paxos", { n: 3, f: 1, ballots: 2 }, ({ n, f, ballots }) => {
  const last = ballots - 1;
  const crash = { budget: f, among: range(n).filter((p) => p !== last % n), midBroadcast: true };
  const m = system(paxos({ n, ballots }), { faults: { crash } });
  consensus(m, DECISIONS);
  m.reachable("The last ballot carries the first value", (s) => equal(s.local[0].vote, { ballot: last, value: 0 }));
  m.reachable("The last proposer's value wins", (s) => s.local[0].decision === last % n);
  m.tolerates("crash", "masking");
  return m;
});
