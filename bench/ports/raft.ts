// Ongaro's Raft, with a bag of messages. TLC counts 75,466 states within the constraint.
import { array, int, model, oneOf, optional, range, type StateOf, setOf, spec, value } from "guarded-mc";
import { is, List, Map, Record, type RecordOf, Set } from "immutable";
import { constrain } from "./util.ts";

const Entry = Record({ term: 0, command: 0 }, "Entry");
type Log = List<ReturnType<typeof Entry>>;
const empty: Log = List();
type Fields = {
  kind: "vote?" | "vote!" | "append?" | "append!"; term: number; from: number; to: number;
  index: number; indexTerm: number; ok: boolean; batch: Log; log: Log; commit: number;
};
const Msg = Record<Fields>({ kind: "vote?", term: 0, from: 0, to: 0, index: 0, indexTerm: 0, ok: false, batch: empty, log: empty, commit: 0 }, "Msg");
type Msg = RecordOf<Fields>;
const Win = Record({ term: 0, leader: 0, log: empty, voters: Set<number>(), voterLogs: Map<number, Log>() }, "Win");

type Bag = Map<Msg, number>;
const put = (bag: Bag, x: Msg) => bag.update(x, 0, (k) => k + 1);
const take = (bag: Bag, x: Msg) => (bag.get(x)! > 1 ? bag.update(x, 0, (k) => k - 1) : bag.delete(x));
const termAt = (log: Log, index: number) => (index > 0 ? log.get(index - 1)!.term : 0);

export default spec("raft", { n: 2, commands: 1, maxTerm: 2, maxLog: 1, maxMsgs: 3 }, ({ n, commands, maxTerm, maxLog, maxMsgs }) => {
  const Id = int(0, n - 1), Index = int(0, maxLog + 2);
  const m = model({
    srv: array(n, {
      term: int(1, maxTerm + 1), role: oneOf("follower", "candidate", "leader"), vote: optional(Id), log: value(empty), commit: Index,
      answered: setOf(Id), granted: setOf(Id), voterLogs: value(Map<number, Log>()), next: array(n, int(1, maxLog + 2)), match: array(n, Index),
    }),
    net: value<Bag>(Map()),
    wins: value(Set<ReturnType<typeof Win>>()),
    seenLogs: value(Set<Log>()),
  });
  type State = StateOf<typeof m>;
  for (const i of range(n)) {
    const leads = (s: State) => s.srv[i].role === "leader";
    m.action(`restart(${i})`, () => true, (s, next) => {
      const none = s.srv[i].granted.clear();
      next.srv[i] = { ...s.srv[i], role: "follower", answered: none, granted: none, voterLogs: Map(), commit: 0, next: range(n).map(() => 1), match: range(n).map(() => 0) };
    });
    m.action(`timeout(${i})`, (s) => !leads(s), (s, next) => {
      const none = s.srv[i].granted.clear();
      Object.assign(next.srv[i], { role: "candidate", term: s.srv[i].term + 1, vote: null, answered: none, granted: none, voterLogs: Map() });
    });
    m.action(`win(${i})`, (s) => s.srv[i].role === "candidate" && s.srv[i].granted.size * 2 > n, (s, next) => {
      const { term, log, granted, voterLogs } = s.srv[i];
      Object.assign(next.srv[i], { role: "leader", next: range(n).map(() => log.size + 1), match: range(n).map(() => 0) });
      next.wins = s.wins.add(Win({ term, leader: i, log, voters: Set(granted), voterLogs }));
    });
    m.action(`submit(${i})`, leads, (s, next, choose) => {
      next.srv[i].log = s.srv[i].log.push(Entry({ term: s.srv[i].term, command: choose(range(commands)) }));
    });
    m.action(`commit(${i})`, leads, (s, next) => {
      const { log, match, term } = s.srv[i];
      const top = range(log.size + 1).findLast((k) => range(n).filter((j) => j === i || match[j] >= k).length * 2 > n)!;
      if (termAt(log, top) === term) next.srv[i].commit = top;
    });
    for (const j of range(n)) {
      m.action(`canvass(${i},${j})`, (s) => s.srv[i].role === "candidate" && !s.srv[i].answered.has(j), (s, next) => {
        const { term, log } = s.srv[i];
        next.net = put(s.net, Msg({ kind: "vote?", term, from: i, to: j, index: log.size, indexTerm: termAt(log, log.size) }));
      });
      if (j !== i)
        m.action(`replicate(${i},${j})`, leads, (s, next) => {
          const { term, log, commit } = s.srv[i], index = s.srv[i].next[j] - 1, end = Math.min(log.size, index + 1);
          next.net = put(s.net, Msg({ kind: "append?", term, from: i, to: j, index, indexTerm: termAt(log, index), batch: log.slice(index, end), log, commit: Math.min(commit, end) }));
        });
    }
  }
  m.action("receive", () => true, (s, next, choose) => {
    const x = choose(s.net.keys()), j = x.from, me = s.srv[x.to], after = next.srv[x.to], { log } = me;
    const reply = (fields: Partial<Fields>) => {
      next.net = take(put(s.net, Msg({ ...fields, term: me.term, from: x.to, to: j })), x);
    };
    if (x.term > me.term) Object.assign(after, { term: x.term, role: "follower", vote: null });
    else if (x.kind === "vote?") {
      const last = termAt(log, log.size);
      const ok = x.term === me.term && (x.indexTerm > last || (x.indexTerm === last && x.index >= log.size)) && (me.vote === null || me.vote === j);
      if (ok) after.vote = j;
      reply({ kind: "vote!", ok, log });
    } else if (x.kind === "append?") {
      const fits = x.index <= log.size && termAt(log, x.index) === x.indexTerm;
      if (x.term < me.term || (me.role === "follower" && !fits)) reply({ kind: "append!", ok: false });
      else if (me.role === "candidate") after.role = "follower";
      else if (me.role === "leader") choose([]);
      else if (x.batch.isEmpty() || log.get(x.index)?.term === x.batch.first()!.term) {
        after.commit = x.commit;
        reply({ kind: "append!", ok: true, index: x.index + x.batch.size });
      } else after.log = log.size > x.index ? log.pop() : log.concat(x.batch);
    } else {
      next.net = take(s.net, x);
      if (x.term < me.term) return;
      if (x.kind === "vote!") {
        after.answered = me.answered.add(j);
        if (x.ok) after.granted = me.granted.add(j);
        if (x.ok && !me.voterLogs.has(j)) after.voterLogs = me.voterLogs.set(j, x.log);
      } else if (x.ok) [after.next[j], after.match[j]] = [x.index + 1, x.index];
      else after.next[j] = Math.max(me.next[j] - 1, 1);
    }
  });
  m.action("duplicate", () => true, (s, next, choose) => {
    next.net = put(s.net, choose(s.net.keys()));
  });
  m.action("drop", () => true, (s, next, choose) => {
    next.net = take(s.net, choose(s.net.keys()));
  });
  m.superpose(() => true, (s, next) => {
    next.seenLogs = s.seenLogs.union(s.srv.map((x) => x.log));
  });
  constrain(m, (s) => s.srv.every((x) => x.term <= maxTerm && x.log.size <= maxLog) && s.net.size <= maxMsgs && s.net.every((k) => k <= 1));
  m.invariant("one leader a term", (s) => s.wins.every((a) => s.wins.every((b) => a.term !== b.term || a.leader === b.leader)));
  m.invariant("logs match", (s) =>
    s.srv.every((a) => s.srv.every((b) => a.log.every((e, k) => e.term !== b.log.get(k)?.term || is(a.log.take(k + 1), b.log.take(k + 1))))));
  return m;
});
