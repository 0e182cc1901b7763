// Program SMR, section 5: MR with a stabilizing component. It masks one Byzantine process, and it recovers from
// any state at all in which at most one process is Byzantine. With three non-generals there are 1,132,462,080.
import { range, spec } from "guarded-mc";
import { type MR, programMR } from "./mr.ts";
import { byzantineCount, type Size } from "./r.ts";

export function programSMR(size: Size) {
  const m = programMR(size);
  for (const j of range(size.n)) {
    m.action(`MRO7(${j})`, (s) => s.d[j] === null && s.SN[j][j] !== s.sn[j], (s, next) => {
      next.SN[j][j] = s.sn[j];
    });
    m.action(`MRO8(${j})`, (s) => s.d[j] !== null && s.sn[j] === s.g.sn, (_, next) => {
      next.d[j] = null;
    });
  }
  return m;
}

function addTransientFaults(m: MR, { n }: Size) {
  m.fault("transient", "perturb(g)", () => true, (_, next, choose) => {
    next.g.d = choose([0, 1]);
    next.g.sn = choose([0, 1]);
  });
  for (const j of range(n)) {
    m.fault("transient", `perturb(${j})`, () => true, (_, next, choose) => {
      next.d[j] = choose([0, 1]);
      next.sn[j] = choose([0, 1]);
    });
    for (const k of range(n)) {
      m.fault("transient", `perturb(${j},${k})`, () => true, (_, next, choose) => {
        next.SN[j][k] = choose([0, 1]);
        next.D[j][k] = choose([0, 1]);
      });
    }
  }
}

/** After transient faults the program must come back to a state that Byzantine faults alone could have led to. */
export function claimStabilization(m: MR, size: Size, expectViolated: string[] = []) {
  addTransientFaults(m, size);
  m.tolerates(["transient", "byzantine"], "stabilizing", {
    within: (s) => byzantineCount(s) <= size.t,
    legitimate: { reachableUnder: ["byzantine"] },
    round: "MRG1",
    expectViolated,
  });
}

export default spec("Byzantine agreement: SMR", { n: 3 }, ({ n }) => {
  const size = { n, t: 1 };
  const m = programSMR(size);
  m.tolerates("byzantine", "masking");
  claimStabilization(m, size);
  return m;
});
