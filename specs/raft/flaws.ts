// What goes wrong when Raft lacks one thing. Each spec passes only while its counterexample exists.
// `mc check specs/raft/flaws.ts --traces` prints them.
import { range, spec } from "guarded-mc";
import { committedOnAMajority, electionSafety, raft, SIZE } from "./raft.ts";

const size = { ...SIZE, maxMessages: 1 };

export const votesTwice = spec("Raft whose servers do not record their votes", () => {
  const m = raft(size);
  m.superpose("Receive", (_, next) => {
    for (const i of range(size.n)) next.server[i].votedFor = null;
  });
  m.invariant("Election Safety", electionSafety, { expect: "violated" });
  return m;
});

export const logInMemory = spec("Raft whose servers lose their logs in a restart", () => {
  const m = raft(size);
  for (const i of range(size.n)) {
    m.superpose(`Restart(${i})`, (_, next) => {
      next.server[i].log = [];
    });
  }
  m.invariant("A majority holds what is committed", committedOnAMajority, { expect: "violated" });
  return m;
});
