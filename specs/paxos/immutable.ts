// Lamport's single-decree Paxos, with its messages in an Immutable.js set.
// Messages are never removed, so each may arrive late, twice or never. Only safety is checked.
import { array, int, model, optional, range, type StateOf, spec, subsets, value } from "guarded-mc";
import { Record, Set as SetOf } from "immutable";

interface Fields {
  type: "prepare" | "promise" | "accept" | "accepted";
  ballot: number;
  acceptor: number | null;
  /** In a promise: the ballot of the acceptor's last vote, or -1. */
  voted: number;
  value: number | null;
}
const Message = Record<Fields>({ type: "prepare", ballot: 0, acceptor: null, voted: -1, value: null }, "Message");

export const SIZES = { acceptors: 3, values: 2, ballots: 2 };

export function paxosOnASet(sizes: typeof SIZES, quorum = Math.floor(sizes.acceptors / 2) + 1) {
  const [acceptors, values, ballots] = [range(sizes.acceptors), range(sizes.values), range(sizes.ballots)];
  const quorums = subsets(acceptors, quorum);
  const ballot = int(-1, sizes.ballots - 1);
  const m = model({
    acceptor: array(sizes.acceptors, { promised: ballot, voted: ballot, value: optional(int(0, sizes.values - 1)) }),
    messages: value(SetOf<Record<Fields> & Fields>()),
  });
  type State = StateOf<typeof m>;
  const sent = (s: State, type: Fields["type"], b: number) =>
    [...s.messages].filter((it) => it.type === type && it.ballot === b);

  /** The values that the promises of some quorum let ballot `b` propose. */
  const safeValues = (s: State, b: number) => {
    const promises = sent(s, "promise", b);
    const answers = quorums.map((members) => promises.filter((it) => members.some((a) => a === it.acceptor)));
    const complete = answers.filter((heard) => heard.length === quorum);
    const latest = complete.map((heard) => heard.reduce((x, y) => (y.voted > x.voted ? y : x)).value);
    return values.filter((v) => latest.some((it) => it === null || it === v));
  };
  const chosen = (s: State, v: number) =>
    ballots.some((b) => sent(s, "accepted", b).filter((it) => it.value === v).length >= quorum);

  for (const b of ballots) {
    const prepare = Message({ type: "prepare", ballot: b });
    m.action(`prepare(${b})`, () => true, (s, next) => {
      next.messages = s.messages.add(prepare);
    });
    m.action(`propose(${b})`, (s) => sent(s, "accept", b).length === 0, (s, next, choose) => {
      next.messages = s.messages.add(Message({ type: "accept", ballot: b, value: choose(safeValues(s, b)) }));
    });
    for (const a of acceptors) {
      m.action(`promise(${a},${b})`, (s) => b > s.acceptor[a].promised && s.messages.has(prepare), (s, next) => {
        const { voted, value } = s.acceptor[a];
        next.acceptor[a].promised = b;
        next.messages = s.messages.add(Message({ type: "promise", ballot: b, acceptor: a, voted, value }));
      });
      m.action(`accept(${a},${b})`, (s) => b >= s.acceptor[a].promised, (s, next, choose) => {
        const { value } = choose(sent(s, "accept", b));
        next.acceptor[a] = { promised: b, voted: b, value };
        next.messages = s.messages.add(Message({ type: "accepted", ballot: b, acceptor: a, value }));
      });
    }
  }
  return { m, chosen };
}

export default spec("Paxos on an Immutable.js set", SIZES, (sizes) => {
  const { m, chosen } = paxosOnASet(sizes);
  const values = range(sizes.values);
  m.invariant("Agreement", (s) => values.filter((v) => chosen(s, v)).length <= 1);
  for (const v of values) m.reachable(`${v} is chosen`, (s) => chosen(s, v));
  return m;
});
