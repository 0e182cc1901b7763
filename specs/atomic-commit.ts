// Two-phase commit refines atomic commit: TwoPhase implements TCommit, in Gray and Lamport's "Consensus on Transaction
// Commit" (2006). The second spec passes only while its counterexample exists.
import { array, ids, model, oneOf, spec } from "guarded-mc";
import { twoPhaseCommit } from "./two-phase-commit.ts";

/** What a commit protocol must look like from outside. There are no messages: each manager sees all the others. */
export function atomicCommit(n: number) {
  const managers = ids(n);
  const m = model({ rm: array(managers, oneOf("working", "prepared", "committed", "aborted")) });
  for (const r of managers) {
    m.action(`prepare(${r})`, (s) => s.rm[r] === "working", (_, next) => {
      next.rm[r] = "prepared";
    }, { group: `manager ${r}` });
    m.action(`commit(${r})`, (s) => s.rm[r] === "prepared" && s.rm.every((it) => it === "prepared" || it === "committed"), (_, next) => {
      next.rm[r] = "committed";
    }, { group: `manager ${r}` });
    m.action(`abort(${r})`, (s) => (s.rm[r] === "working" || s.rm[r] === "prepared") && !s.rm.includes("committed"), (_, next) => {
      next.rm[r] = "aborted";
    }, { group: `manager ${r}` });
  }
  return m;
}

export default spec("two-phase commit refines atomic commit", { n: 3 }, ({ n }) => {
  const m = twoPhaseCommit(n);
  m.refines("atomic commit", atomicCommit(n), ({ rm }) => ({ rm }));
  m.reachable("all abort", (s) => s.rm.every((phase) => phase === "aborted"));
  m.reachable("a manager aborts by itself", (s) => s.tm === "working" && s.rm.includes("aborted"));
  return m;
});

export const impatient = spec("two-phase commit whose prepared managers may time out", () => {
  const m = twoPhaseCommit(3);
  for (const r of ids(3)) {
    m.action(`time out(${r})`, (s) => s.rm[r] === "prepared", (_, next) => {
      next.rm[r] = "aborted";
    });
  }
  m.refines("atomic commit", atomicCommit(3), ({ rm }) => ({ rm }), { expect: "violated" });
  return m;
});
