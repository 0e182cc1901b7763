// Paxos refines "choose one value": the set of chosen values starts empty, gains one value, and never changes again.
// The second spec passes only while its counterexample exists.
import { finiteSet, int, model, type PropertyOptions, range, setOf, spec } from "guarded-mc";
import { paxosOnASet, SIZES } from "./immutable.ts";

function chooseOneValue(values: number) {
  const m = model({ chosen: setOf(int(0, values - 1)) });
  // Ballots may shut each other out, so nothing says that a value must be chosen.
  m.action("choose", (s) => s.chosen.isEmpty(), (s, next, choose) => {
    next.chosen = s.chosen.add(choose(range(values)));
  }, { fair: "none" });
  return m;
}

function refinement(sizes: typeof SIZES, quorum?: number, options?: PropertyOptions) {
  const { m, chosen } = paxosOnASet(sizes, quorum);
  const values = range(sizes.values);
  m.refines("choose one value", chooseOneValue(sizes.values), (s) => ({ chosen: finiteSet(values.filter((v) => chosen(s, v))) }), options);
  m.invariant("a vote is also a promise", (s) => s.acceptor.every(({ voted, promised }) => voted <= promised));
  m.reachable("a value is chosen", (s) => values.some((v) => chosen(s, v)));
  return m;
}

export default spec("Paxos refines choosing one value", SIZES, (sizes) => refinement(sizes));

export const halfQuorums = spec("Paxos with half as a quorum chooses twice", () =>
  refinement({ ...SIZES, acceptors: 2 }, 1, { expect: "violated" }));
