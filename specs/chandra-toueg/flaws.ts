// What goes wrong when one thing is changed. Each spec passes only while its counterexample exists.
// `mc check specs/chandra-toueg/flaws.ts --traces` prints them.
import { finiteSet, spec } from "guarded-mc";
import { consensus, type OracleName, system } from "guarded-mc/protocols";
import { consensusWithS, numbers } from "./consensus-with-s.ts";
import { settlingBy } from "./rotating-coordinator.ts";
import { emulation, reduction, SIZE } from "./weak-to-strong.ts";

const BLOCKS = { expectViolated: ["deadlock freedom", "Termination"] };

function incomplete(code: ReturnType<typeof reduction>) {
  const m = emulation(code, "Q", { n: code.n, observers: 1, overtaking: true });
  m.tolerates("crash", "masking", { expectViolated: ["Strong completeness"] });
  return m;
}

// With two processes the one survivor is the witness, which hides the flaw.
export const ownSuspicions = spec("Reduction that adds suspects_p, as printed", { n: 3 }, ({ n }) => {
  const code = reduction(n);
  return incomplete({
    ...code,
    receive: (p, _, from) => code.receive?.(p, { suspicions: finiteSet(p.all.filter(p.suspects)) }, from),
  });
});

// The witness tells everyone but itself.
export const notToItself = spec("Reduction in which no process hears itself", { n: 3 }, ({ n }) => {
  const code = reduction(n);
  return incomplete({ ...code, ready: (p, _, from) => from !== p.id });
});

// With one observer, eventual weak accuracy still holds: it trusts itself.
export const suspectsAll = spec("Reduction that suspects everyone else", SIZE, (size) => {
  const receive: ReturnType<typeof reduction>["receive"] = (p) => {
    p.state.output = finiteSet(p.others);
  };
  const m = emulation({ ...reduction(size.n), receive }, "◇W", size, { inaccurate: true });
  m.tolerates("crash", "masking");
  return m;
});

/** No crash is needed. A process whose vector ends up empty stops with nothing to decide. */
export function disagreeing(code: ReturnType<typeof consensusWithS>, oracle: OracleName) {
  const m = system(code, { detector: { oracle, sampled: true } });
  consensus(m, { ...numbers, expectViolated: ["Agreement"], omit: ["Termination"] });
  m.terminal(() => true);
  return m;
}

export const fewerRounds = spec("Consensus with S in n - 2 rounds", { n: 3 }, ({ n }) =>
  disagreeing(consensusWithS({ n, rounds: n - 2 }), "S"));

export const eventualOnly = spec("Consensus with S, given only ◇S", { n: 3 }, ({ n }) =>
  disagreeing(consensusWithS({ n }), "◇S"));

// The slides do not say what r is after the loop. If it is still n - 1, a Δ of the last round is taken for a V.
// That needs no mistake, so it happens even with P, which is in S.
export const reusedTag = spec("Consensus with S whose phase 2 reuses the tag n - 1", { n: 3 }, ({ n }) =>
  disagreeing(consensusWithS({ n, phase2Tag: n - 1 }), "P"));

// For odd n that is one more than a majority, so at n = 3 it takes every process.
export const literalQuorum = spec("Rotating coordinator with the quorum ⌈n/2+1⌉, as printed", () => {
  const m = settlingBy({ n: 3, f: 1, k: 1, quorum: Math.ceil(3 / 2 + 1) });
  m.tolerates("crash", "masking", BLOCKS);
  return m;
});

// The coordinator tells one process and crashes. That one stops, and the last is left without a majority.
export const noRelay = spec("Rotating coordinator that does not relay DECIDE, as printed", () => {
  const m = settlingBy({ n: 3, f: 1, k: 1, relay: false });
  m.tolerates("crash", "masking", BLOCKS);
  return m;
});

// A value that was adopted in round 0 looks no newer than an input.
export const roundZero = spec("Rotating coordinator from round 0", () =>
  settlingBy({ n: 3, f: 0, k: 1, rounds: 4, firstRound: 0 }, ["Agreement"]));

// Theorem 2: with f = n/2, even ◇P leaves a choice between blocking and disagreeing.
export const halfCrash = spec("Rotating coordinator with f = n/2 and majorities", { n: 2 }, ({ n }) => {
  const m = settlingBy({ n, f: n / 2, k: 1, oracle: "◇P" });
  m.tolerates("crash", "masking", BLOCKS);
  return m;
});

export const halfQuorums = spec("Rotating coordinator with quorums of n/2", { n: 2 }, ({ n }) =>
  settlingBy({ n, f: 0, k: 2, oracle: "◇P", quorum: n / 2 }, ["Agreement"]));
