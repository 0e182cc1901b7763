// Two-phase commit, after Gray and Lamport, "Consensus on Transaction Commit" (2006).
// Messages are never removed, so each may arrive late, twice or never. There are 6^n + 4^n + 2^n states.
import { array, bool, ids, model, oneOf, setOf, spec } from "guarded-mc";

export function twoPhaseCommit(n: number) {
  const managers = ids(n);
  const m = model({
    rm: array(managers, oneOf("working", "prepared", "committed", "aborted")),
    tm: oneOf("working", "committed", "aborted"),
    /** The managers that the transaction manager knows to be prepared. */
    heard: setOf(managers),
    sent: { prepared: setOf(managers), commit: bool, abort: bool },
  });

  m.action("commit", (s) => s.tm === "working" && managers.every((r) => s.heard.has(r)), (_, next) => {
    next.tm = "committed";
    next.sent.commit = true;
  });
  m.action("abort", (s) => s.tm === "working", (_, next) => {
    next.tm = "aborted";
    next.sent.abort = true;
  });

  for (const r of managers) {
    m.action(`receive prepared(${r})`, (s) => s.tm === "working" && s.sent.prepared.has(r), (s, next) => {
      next.heard = s.heard.add(r);
    });
    m.action(`prepare(${r})`, (s) => s.rm[r] === "working", (s, next) => {
      next.rm[r] = "prepared";
      next.sent.prepared = s.sent.prepared.add(r);
    });
    m.action(`choose to abort(${r})`, (s) => s.rm[r] === "working", (_, next) => {
      next.rm[r] = "aborted";
    });
    m.action(`receive commit(${r})`, (s) => s.sent.commit, (_, next) => {
      next.rm[r] = "committed";
    });
    m.action(`receive abort(${r})`, (s) => s.sent.abort, (_, next) => {
      next.rm[r] = "aborted";
    });
  }
  return m;
}

export default spec("two-phase commit", { n: 3 }, ({ n }) => {
  const m = twoPhaseCommit(n);
  m.invariant("consistent", (s) => !(s.rm.includes("committed") && s.rm.includes("aborted")));
  m.reachable("all commit", (s) => s.rm.every((phase) => phase === "committed"));
  return m;
});
