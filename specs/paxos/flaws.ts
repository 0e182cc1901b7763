// What goes wrong when Paxos lacks one thing. Each spec passes only while its counterexample exists.
// `mc check specs/paxos/flaws.ts --traces` prints them.
import { spec } from "guarded-mc";
import { consensus, system } from "guarded-mc/protocols";
import { DECISIONS, paxos } from "./processes.ts";

const code = paxos({ n: 3, ballots: 2 });

function disagrees(variant: typeof code) {
  const m = system(variant);
  consensus(m, { ...DECISIONS, expectViolated: ["Agreement"] });
  return m;
}

export const ownValue = spec("Paxos whose proposers ignore earlier votes", () =>
  disagrees({
    ...code,
    receive: (p, m, from) => code.receive?.(p, m.kind === "promise" ? { ...m, vote: null } : m, from),
  }));

export const brokenPromise = spec("Paxos whose acceptors accept any ballot", () =>
  disagrees({
    ...code,
    stale: (p, m, from) => m.kind !== "accept" && code.stale?.(p, m, from) === true,
    receive(p, m, from) {
      const { promised } = p.state;
      code.receive?.(p, m, from);
      // A vote in a lower ballot does not lower the promise, or a stale prepare would matter again.
      p.state.promised = Math.max(promised, p.state.promised);
    },
  }));

export const halfQuorums = spec("Paxos with half as a quorum", () => disagrees(paxos({ n: 2, ballots: 2, quorum: 1 })));

// The last ballot shuts out the first and then its owner crashes. Paxos stays safe, but needs another ballot.
export const noLeader = spec("Paxos whose last proposer may crash", () => {
  const m = system(code, { faults: { crash: { budget: 1, among: [1] } } });
  consensus(m, DECISIONS);
  m.tolerates("crash", "masking", { expectViolated: ["deadlock freedom", "Termination"] });
  return m;
});
