// Program SMR, section 5: MR with a stabilizing component. It masks one Byzantine process, and it recovers from
// any state at all in which at most one process is Byzantine. With three non-generals there are 1,132,462,080.
import { type Frozen, type Model, range, spec } from "guarded-mc";
import { directView, type MR, type MRState, programMR } from "./mr.ts";
import { byzantineCount, type R, type Size, type ViewOfR } from "./r.ts";

/** The predicate S, which MRO7 and MRO8 establish. */
export const satisfiesS = (s: MRState) =>
  s.d.every((d, j) => (d === null ? s.SN[j][j] === s.sn[j] : s.sn[j] !== s.g.sn));

/** MRO8 reads only R's variables, so it also serves to make R stabilizing. */
export function addMRO8<S extends R>(m: Model<S>, j: number, seen: ViewOfR<Frozen<S>>) {
  m.action(`MRO8(${j})`, (s) => s.d[j] !== null && s.sn[j] === seen.g(s, j).sn, (_, next) => {
    next.d[j] = null;
  });
}

export function addStabilizer<S extends MR>(m: Model<S>, { n }: Size, seen: ViewOfR<Frozen<S>>) {
  for (const j of range(n)) {
    m.action(`MRO7(${j})`, (s) => s.d[j] === null && s.SN[j][j] !== s.sn[j], (s, next) => {
      next.SN[j][j] = s.sn[j];
    });
    addMRO8(m, j, seen);
  }
}

export function programSMR(size: Size) {
  const m = programMR(size);
  addStabilizer(m, size, directView);
  return m;
}

function addTransientFaults(m: Model<MR>, { n }: Size) {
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
export function claimStabilization(m: Model<MR>, size: Size, expectViolated: string[] = []) {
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
