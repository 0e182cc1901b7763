// Raft's elections and log replication, after Diego Ongaro's raft.tla (github.com/ongardie/raft.tla, CC BY 4.0).
// The network is a bag, so it may reorder, duplicate and drop. Indexes of a log start at 1, and 0 means "none".
// Terms, logs and the network grow without end, so a constraint keeps them small. Only safety is checked.
import type { Frozen, StateOf, ValueOf } from "guarded-mc";
import { array, bagOf, bool, equal, int, listOf, mapOf, model, oneOf, optional, range, setOf, spec, union } from "guarded-mc";

export const SIZE = { n: 2, commands: 1, maxTerm: 2, maxLog: 1, maxMessages: 3 };

export function raft({ n, commands, maxTerm, maxLog, maxMessages }: typeof SIZE) {
  const servers = range(n);
  // Each domain has room for one step beyond the constraint.
  const [id, term, index] = [int(0, n - 1), int(1, maxTerm + 1), int(0, maxLog + 1)];
  const termOrNone = int(0, maxTerm + 1);
  const log = listOf({ term, command: int(0, commands - 1) });
  const header = { term, from: id, to: id };
  // `log` in a message, `voterLogs`, `elections` and `allLogs` are history: no decision depends on them.
  const voteRequest = { kind: oneOf("vote?"), ...header, lastIndex: index, lastTerm: termOrNone };
  const voteResponse = { kind: oneOf("vote!"), ...header, granted: bool, log };
  const appendRequest = { kind: oneOf("append?"), ...header, prevIndex: index, prevTerm: termOrNone, entries: log, commitIndex: index, log };
  const appendResponse = { kind: oneOf("append!"), ...header, success: bool, matchIndex: index };
  const server = {
    term, votedFor: optional(id), log, // on disk
    role: oneOf("follower", "candidate", "leader"), commitIndex: index,
    responded: setOf(id), votes: setOf(id), voterLogs: mapOf(id, log), // as a candidate
    nextIndex: array(n, int(1, maxLog + 2)), matchIndex: array(n, index), // as a leader
  };
  const m = model({
    server: array(n, server),
    net: bagOf(union(voteRequest, voteResponse, appendRequest, appendResponse)),
    elections: setOf({ term, leader: id, log, votes: setOf(id), voterLogs: mapOf(id, log) }),
    allLogs: setOf(log),
  });
  type Read<D> = Frozen<ValueOf<D>>;
  type Server = ValueOf<typeof server>;

  const isMajority = (count: number) => 2 * count > n;
  const termAt = (entries: Read<typeof log>, k: number) => (k === 0 ? 0 : entries[k - 1].term);
  function forgetVotes(me: Server) {
    me.responded = me.responded.clear();
    me.votes = me.votes.clear();
    me.voterLogs = me.voterLogs.clear();
  }
  function forgetFollowers(me: Server, nextIndex: number) {
    for (const j of servers) [me.nextIndex[j], me.matchIndex[j]] = [nextIndex, 0];
  }

  for (const i of servers) {
    const is = (role: Server["role"]) => (s: StateOf<typeof m>) => s.server[i].role === role;
    const [isCandidate, isLeader] = [is("candidate"), is("leader")];

    m.action(`Restart(${i})`, () => true, (_, next) => {
      next.server[i].role = "follower";
      next.server[i].commitIndex = 0;
      forgetVotes(next.server[i]);
      forgetFollowers(next.server[i], 1);
    });
    m.action(`Timeout(${i})`, (s) => !isLeader(s), (_, next) => {
      next.server[i].role = "candidate";
      next.server[i].term++;
      next.server[i].votedFor = null;
      forgetVotes(next.server[i]);
    });
    for (const j of servers) {
      m.action(`RequestVote(${i},${j})`, (s) => isCandidate(s) && !s.server[i].responded.has(j), (s, next) => {
        const { term, log } = s.server[i];
        next.net = s.net.add({ kind: "vote?", term, from: i, to: j, lastIndex: log.length, lastTerm: termAt(log, log.length) });
      });
    }
    m.action(`BecomeLeader(${i})`, (s) => isCandidate(s) && isMajority(s.server[i].votes.size), (s, next) => {
      const { term, log, votes, voterLogs } = s.server[i];
      next.server[i].role = "leader";
      forgetFollowers(next.server[i], log.length + 1);
      next.elections = s.elections.add({ term, leader: i, log, votes, voterLogs });
    });
    m.action(`ClientRequest(${i})`, isLeader, (s, next, choose) => {
      next.server[i].log.push({ term: s.server[i].term, command: choose(range(commands)) });
    });
    for (const j of servers.filter((j) => j !== i)) {
      m.action(`AppendEntries(${i},${j})`, isLeader, (s, next) => {
        const { term, log, commitIndex, nextIndex } = s.server[i];
        const [prevIndex, last] = [nextIndex[j] - 1, Math.min(log.length, nextIndex[j])];
        next.net = s.net.add({
          kind: "append?", term, from: i, to: j, prevIndex, prevTerm: termAt(log, prevIndex),
          entries: log.slice(prevIndex, last), commitIndex: Math.min(commitIndex, last), log,
        });
      });
    }
    m.action(`AdvanceCommitIndex(${i})`, isLeader, (s, next) => {
      const { term, log, matchIndex } = s.server[i];
      const isReplicated = (k: number) => isMajority(servers.filter((j) => j === i || matchIndex[j] >= k).length);
      const highest = Math.max(...range(log.length + 1).filter(isReplicated));
      if (termAt(log, highest) === term) next.server[i].commitIndex = highest;
    });
  }

  // The handlers change the receiver `me`, whose term is at least the message's.
  const replyTo = (request: Read<typeof header>, me: Server) => ({ term: me.term, from: request.to, to: request.from });

  function handleVoteRequest(me: Server, request: Read<typeof voteRequest>): Read<typeof voteResponse> {
    const lastTerm = termAt(me.log, me.log.length);
    const upToDate = request.lastTerm > lastTerm || (request.lastTerm === lastTerm && request.lastIndex >= me.log.length);
    const granted = request.term === me.term && upToDate && (me.votedFor === null || me.votedFor === request.from);
    if (granted) me.votedFor = request.from;
    return { kind: "vote!", ...replyTo(request, me), granted, log: me.log };
  }

  function handleVoteResponse(me: Server, { from, granted, log }: Read<typeof voteResponse>) {
    me.responded = me.responded.add(from);
    if (!granted) return;
    me.votes = me.votes.add(from);
    if (!me.voterLogs.has(from)) me.voterLogs = me.voterLogs.set(from, log);
  }

  /** Null leaves the request in the network: stepping down, removing an entry and adding one each take a step. */
  function handleAppendRequest(me: Server, request: Read<typeof appendRequest>): Read<typeof appendResponse> | null {
    const { prevIndex, prevTerm, entries } = request;
    const fits = prevIndex <= me.log.length && termAt(me.log, prevIndex) === prevTerm;
    if (request.term < me.term || (me.role === "follower" && !fits)) {
      return { kind: "append!", ...replyTo(request, me), success: false, matchIndex: 0 };
    }
    if (me.role === "leader") return null;
    if (me.role === "candidate") me.role = "follower";
    else if (entries.length === 0 || me.log[prevIndex]?.term === entries[0].term) {
      me.commitIndex = request.commitIndex;
      return { kind: "append!", ...replyTo(request, me), success: true, matchIndex: prevIndex + entries.length };
    } else if (me.log.length > prevIndex) me.log.pop();
    else me.log.push(entries[0]);
    return null;
  }

  function handleAppendResponse(me: Server, { from, success, matchIndex }: Read<typeof appendResponse>) {
    me.nextIndex[from] = success ? matchIndex + 1 : Math.max(me.nextIndex[from] - 1, 1);
    if (success) me.matchIndex[from] = matchIndex;
  }

  m.action("Receive", () => true, (s, next, choose) => {
    const message = choose(s.net);
    const me = next.server[message.to];
    if (message.term > me.term) {
      // The message stays, to be handled in the new term.
      [me.term, me.role, me.votedFor] = [message.term, "follower", null];
    } else if (message.kind === "vote?" || message.kind === "append?") {
      const reply = message.kind === "vote?" ? handleVoteRequest(me, message) : handleAppendRequest(me, message);
      if (reply) next.net = s.net.delete(message).add(reply);
    } else {
      next.net = s.net.delete(message);
      if (message.term < me.term) return;
      if (message.kind === "vote!") handleVoteResponse(me, message);
      else handleAppendResponse(me, message);
    }
  });
  m.action("DuplicateMessage", () => true, (s, next, choose) => {
    next.net = s.net.add(choose(s.net));
  });
  m.action("DropMessage", () => true, (s, next, choose) => {
    next.net = s.net.delete(choose(s.net));
  });
  m.superpose(() => true, (s, next) => {
    next.allLogs = s.allLogs.union(s.server.map(({ log }) => log));
  });

  m.constraint("few terms", (s) => s.server.every(({ term }) => term <= maxTerm));
  m.constraint("short logs", (s) => s.server.every(({ log }) => log.length <= maxLog));
  m.constraint("few messages", (s) => s.net.size <= maxMessages && s.net.every((it) => s.net.copies(it) === 1));

  return m;
}

type State = StateOf<ReturnType<typeof raft>>;
type Log = State["server"][number]["log"];

const agreeUpTo = (k: number, a: Log, b: Log) => k <= a.length && equal(a.slice(0, k), b.slice(0, k));

const elected = (s: State, i: number, term: number) => s.elections.some((it) => it.leader === i && it.term === term);

export const electionSafety = ({ elections }: State) =>
  elections.every((a) => elections.every((b) => a.term !== b.term || a.leader === b.leader));

export const committedOnAMajority = ({ server }: State) =>
  server.every((a) => 2 * server.filter((b) => agreeUpTo(a.commitIndex, a.log, b.log)).length > server.length);

export default spec("Raft", SIZE, (size) => {
  const m = raft(size);
  m.invariant("Election Safety", electionSafety);
  m.invariant("Log Matching", ({ server }) =>
    server.every((a) => server.every((b) =>
      a.log.every(({ term }, k) => term !== b.log[k]?.term || agreeUpTo(k + 1, a.log, b.log)))));
  m.invariant("A majority holds what is committed", committedOnAMajority);
  m.invariant("Leader Completeness", ({ server, elections }) =>
    server.every((a) => elections.every((later) => later.term <= a.term || agreeUpTo(a.commitIndex, a.log, later.log))));
  m.invariant("Only the elected lead", (s) =>
    s.server.every(({ role, term }, i) => role !== "leader" || elected(s, i, term)) &&
    s.net.every(({ kind, from, term }) => kind !== "append?" || elected(s, from, term)));
  m.invariant("Entries come from terms with a leader", ({ server, elections }) =>
    server.every(({ log }) => log.every((entry) => elections.some(({ term }) => term === entry.term))));
  // A follower may keep the votes of an earlier term. It never counts them.
  m.invariant("A vote that is counted was cast", ({ server }) =>
    server.every(({ role, votes, term }, i) =>
      role === "follower" || votes.every((j) => server[j].term > term || (server[j].term === term && server[j].votedFor === i))));
  m.reachable("Every server commits", (s) => s.server.every(({ commitIndex }) => commitIndex > 0));
  return m;
});
