// Where section 7's refinement fails. Each spec passes only while its counterexample exists.
// `mc check specs/byzantine-agreement/read-or-write-flaws.ts --traces` prints them.
import { spec } from "guarded-mc";
import { isAtRest, programRefinedR, programRefinedSMR, stabilizingR } from "./read-or-write.ts";

// As the paper says, three sequence numbers are too few: stale ones chase each other round the link for ever.
export const smallK = spec("Refined R with K = 3", { n: 1 }, ({ n }) =>
  stabilizingR({ n, t: 0, K: 3 }, {}, ["convergence"]),
);

// The paper accepts either corrector. The one that puts sn.j behind sn.g needs K = 5.
export const behind = spec("Refined R with the other corrector and K = 4", { n: 1 }, ({ n }) =>
  stabilizingR({ n, t: 0, K: 4 }, { resync: "behind" }, ["convergence"]),
);

// Why the text's "sn.g ⊕ 1" is read as sn.g ⊖ 1. If sn.j may stay one ahead, neither RG1 nor RO1 is enabled there.
// This is no flaw of the paper: the text was extracted from a PDF, which garbles other symbols too.
export const ahead = spec("Refined R with a corrector that lets sn.j stay ahead", { n: 1 }, ({ n }) =>
  stabilizingR({ n, t: 0, K: 4 }, { allowAhead: true }, ["convergence"]),
);

// With one read for each variable, j may pair the new sn.g with the old d.g. That takes no fault at all.
export const apart = spec("Refined R with a read for each variable", { n: 1 }, ({ n }) => {
  const m = programRefinedR({ n, t: 0, K: 4 }, { apart: true });
  m.step("Validity", (s, _, action) => s.d.every((d, j) => action !== `RO2(${j})` || d === s.g.d), {
    expect: "violated",
  });
  return m;
});

// MRO7 corrects SN.j.j only while d.j is ⊥. With K > 2 it can be two ahead while j holds a decision, and all wait.
export const noRealign = spec("Refined SMR with only the paper's correctors", () => {
  const m = programRefinedSMR({ n: 2, t: 0, K: 4 }, { realign: false });
  m.fault("transient", "perturb", isAtRest, (_, next, choose) => {
    next.g.sn = next.gAt[0].sn = choose([0, 1]);
    next.d[0] = choose([0, 1]);
    next.SN[0][0] = choose([0, 2]);
  });
  m.tolerates("transient", "nonmasking", { expectViolated: ["convergence"] });
  return m;
});
