// Program SMR of Kulkarni and Arora, "Compositional Design of Multitolerant Repetitive Byzantine Agreement".
// A general g and n non-generals agree on one bit in each round. SMR masks one Byzantine process, and it recovers from
// any state at all in which at most one process is Byzantine. With three non-generals there are 1,132,462,080.
//
// s.d[j] is the paper's d.j, s.g.d is its d.g, and null is its ⊥. All start at 0 or ⊥. A tied majority counts as 0.
import type { StateOf } from "guarded-mc";
import { always, array, bool, eventually, int, model, optional, range, spec, taken } from "guarded-mc";

type Size = { n: number; t: number }; // n non-generals, and at most t Byzantine processes

export function programSMR({ n, t }: Size) {
  const bit = int(0, 1);
  const m = model({
    g: { d: bit, sn: bit, b: bool },
    d: array(n, optional(bit)), // decisions
    sn: array(n, bit), // sequence numbers
    b: array(n, bool), // who is Byzantine
    D: array(n, array(n, bit)), // D[j][k] is j's copy of d.k
    SN: array(n, array(n, bit)), // SN[j][k] is j's copy of sn.k
  });
  type State = StateOf<typeof m>;

  const compl = (s: State, j: number) => range(n).every((k) => s.SN[j][j] === s.SN[k][j]);
  const majdefined = (s: State, j: number) =>
    s.sn[j] !== s.SN[j][j] && compl(s, j) && range(n).every((k) => s.SN[j][j] === s.SN[j][k]);
  const maj = (s: State, j: number) => (s.D[j].filter((d) => d === 1).length > n / 2 ? 1 : 0);

  m.action("MRG1", (s) => s.sn.every((sn) => sn === s.g.sn), (s, next, choose) => {
    [next.g.d, next.g.sn] = [choose([0, 1]), 1 - s.g.sn];
  });
  // What a Byzantine process does is a recurring fault: it may lie for ever.
  m.fault("byzantine", "MRG2", (s) => s.g.b, (_, next, choose) => {
    next.g.d = choose([0, 1]);
  }, { recurring: true });
  m.fault("byzantine", "corrupt(g)", (s) => byzantineCount(s) < t, (_, next) => {
    next.g.b = true;
  });

  for (const j of range(n)) {
    const others = range(n).filter((k) => k !== j);
    m.action(`MRO1(${j})`, (s) => s.d[j] === null && s.sn[j] !== s.g.sn, (s, next) => {
      next.d[j] = s.g.d;
    });
    m.action(`MRO2(${j})`, (s) => s.d[j] !== null && s.SN[j][j] === s.sn[j] && compl(s, j), (s, next) => {
      [next.D[j][j], next.SN[j][j]] = [s.d[j] ?? 0, 1 - s.SN[j][j]];
    });
    for (const k of others) {
      m.action(`MRO3(${j},${k})`, (s) => s.SN[j][k] !== s.SN[k][k], (s, next) => {
        [next.D[j][k], next.SN[j][k]] = [s.D[k][k], s.SN[k][k]];
      });
    }
    m.action(`MRO4(${j})`, (s) => s.d[j] !== null && majdefined(s, j) && s.d[j] !== maj(s, j), (s, next) => {
      next.d[j] = maj(s, j);
    });
    // The output. Strong fairness states section 2's promise that even a Byzantine process performs its outputs.
    m.action(`MRO5(${j})`, (s) => s.d[j] !== null && majdefined(s, j) && s.d[j] === maj(s, j), (s, next) => {
      [next.d[j], next.sn[j]] = [null, 1 - s.sn[j]];
    }, { fair: "strong" });
    m.fault("byzantine", `MRO6(${j})`, (s) => s.b[j], (s, next, choose) => {
      next.D[j][j] = choose([0, 1]);
      for (const k of others.filter((k) => s.SN[j][k] !== s.SN[k][k])) {
        [next.D[j][k], next.SN[j][k]] = [choose([0, 1]), s.SN[k][k]];
      }
    }, { recurring: true });
    m.action(`MRO7(${j})`, (s) => s.d[j] === null && s.SN[j][j] !== s.sn[j], (s, next) => {
      next.SN[j][j] = s.sn[j];
    });
    m.action(`MRO8(${j})`, (s) => s.d[j] !== null && s.sn[j] === s.g.sn, (_, next) => {
      next.d[j] = null;
    });
    m.fault("byzantine", `corrupt(${j})`, (s) => byzantineCount(s) < t, (_, next) => {
      next.b[j] = true;
    });
  }

  // Each output of a process j that is not Byzantine is judged. A process k that has already output in this round
  // still holds the copies whose majority it output.
  const onOutput = (isRight: (s: State, j: number) => boolean) => (s: State, _: State, action: string) =>
    range(n).every((j) => action !== `MRO5(${j})` || s.b[j] || isRight(s, j));
  m.step("Validity", onOutput((s, j) => s.g.b || s.d[j] === s.g.d));
  m.step("Agreement", onOutput((s, j) => range(n).every((k) => s.b[k] || s.sn[k] !== s.g.sn || maj(s, k) === s.d[j])));
  m.temporal("Progress", always(eventually(taken("MRG1"))));
  // Rounds in which nothing is sent, or only 0, would satisfy all the rest.
  m.reachable("A decision of 1", (s) => s.d.includes(1));
  return m;
}

const byzantineCount = (s: { g: { b: boolean }; b: readonly boolean[] }) => Number(s.g.b) + s.b.filter(Boolean).length;

/** From any state, the program must come back to one that Byzantine faults alone could have led to. */
export function claimStabilization(m: ReturnType<typeof programSMR>, { n, t }: Size, expectViolated: string[] = []) {
  m.fault("transient", "perturb(g)", () => true, (_, next, choose) => {
    [next.g.d, next.g.sn] = [choose([0, 1]), choose([0, 1])];
  });
  for (const j of range(n)) {
    m.fault("transient", `perturb(${j})`, () => true, (_, next, choose) => {
      [next.d[j], next.sn[j]] = [choose([0, 1]), choose([0, 1])];
    });
    for (const k of range(n)) {
      m.fault("transient", `perturb(${j},${k})`, () => true, (_, next, choose) => {
        [next.SN[j][k], next.D[j][k]] = [choose([0, 1]), choose([0, 1])];
      });
    }
  }
  m.tolerates(["transient", "byzantine"], "stabilizing", {
    within: (s) => byzantineCount(s) <= t,
    legitimate: { reachableUnder: ["byzantine"] },
    round: "MRG1",
    expectViolated,
  });
}

export default spec("Byzantine agreement: SMR", { n: 3 }, ({ n }) => {
  const m = programSMR({ n, t: 1 });
  m.tolerates("byzantine", "masking");
  claimStabilization(m, { n, t: 1 });
  return m;
});
