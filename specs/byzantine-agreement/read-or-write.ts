// Section 7: R and SMR refined to read-or-write atomicity, with sequence numbers from 0 to K - 1. The actions are those
// of smr.ts, run on copies of the other processes' variables. The paper claims that it takes K ≥ 4.
//
// One `read` takes all that a process needs from one neighbour, and is enabled while a copy is stale.
// The paper gives the `resync` actions in prose, where "sn.g ⊕ 1" is read as one behind sn.g, as RO1 calls for.
// It does not mention `realign`. read-or-write-flaws.ts shows what goes wrong with each of these done otherwise.
import type { StateOf } from "guarded-mc";
import { always, array, bool, eventually, int, model, oneOf, optional, range, spec, taken } from "guarded-mc";
import { addByzantineGeneral, addCorruption, byzantineCount } from "./corruption.ts";
import { majority } from "./mr.ts";
import { bit, type Size } from "./r.ts";

interface RefinedSize extends Size {
  /** How many sequence numbers there are. */
  K: number;
}

const after = (sn: number, K: number) => (sn + 1) % K;
/** Whether a sequence number equals the one that it follows, or is one behind. */
const follows = (sn: number, leader: number, K: number) => sn === leader || after(sn, K) === leader;

/** With `apart`, j reads d.g and sn.g in separate steps. SMR keeps R's three actions under other `names`. */
export function programRefinedR(
  { n, K }: RefinedSize,
  { apart = false, names = { RG1: "RG1", RO1: "RO1", RO2: "RO2" } } = {},
) {
  if (K < 2) throw new Error(`it takes two sequence numbers to tell rounds apart, but K is ${K}`);
  const sequenceNumber = int(0, K - 1);
  const m = model({
    g: { d: bit, sn: sequenceNumber, b: bool },
    d: array(n, optional(bit)),
    sn: array(n, sequenceNumber),
    b: array(n, bool),
    /** Each non-general's copies of d.g and sn.g. */
    gAt: array(n, { d: bit, sn: sequenceNumber }),
    /** The general's copy of each sn.j. */
    snAtG: array(n, sequenceNumber),
  });

  m.action(names.RG1, (s) => s.snAtG.every((sn) => sn === s.g.sn), (s, next, choose) => {
    [next.g.d, next.g.sn] = [choose([0, 1]), after(s.g.sn, K)];
  });
  for (const j of range(n)) {
    m.action(`${names.RO1}(${j})`, (s) => s.d[j] === null && after(s.sn[j], K) === s.gAt[j].sn, (s, next) => {
      next.d[j] = s.gAt[j].d;
    });
    m.action(`${names.RO2}(${j})`, (s) => s.d[j] !== null, (s, next) => {
      [next.d[j], next.sn[j]] = [null, after(s.sn[j], K)];
    });
    m.action(`read(g,${j})`, (s) => s.snAtG[j] !== s.sn[j], (s, next) => {
      next.snAtG[j] = s.sn[j];
    });
    const reads: Record<string, ("d" | "sn")[]> = apart ? { "d.g": ["d"], "sn.g": ["sn"] } : { g: ["d", "sn"] };
    for (const [source, fields] of Object.entries(reads)) {
      m.action(`read(${j},${source})`, (s) => fields.some((field) => s.gAt[j][field] !== s.g[field]), (s, next) => {
        for (const field of fields) next.gAt[j][field] = s.g[field];
      });
    }
  }
  m.reachable("A decision of 1", (s) => s.d.includes(1));
  return m;
}

type RefinedR = ReturnType<typeof programRefinedR>;

/** Other readings of the corrector. */
interface Reading {
  /** `resync` lets sn.j be one ahead of sn.g, and not one behind. */
  allowAhead?: boolean;
  /** The paper's two alternatives: `resync` makes sn.j level with sn.g, or puts it one behind. */
  resync?: "level" | "behind";
}

function addCorrectorOfR(m: Pick<RefinedR, "action">, { n, K }: RefinedSize, { allowAhead, resync }: Reading = {}) {
  const inStep = (sn: number, ofG: number) => (allowAhead ? follows(ofG, sn, K) : follows(sn, ofG, K));
  for (const j of range(n)) {
    m.action(`MRO8(${j})`, (s) => s.d[j] !== null && s.sn[j] === s.gAt[j].sn, (_, next) => {
      next.d[j] = null;
    });
    // Two sequence numbers cannot be out of step.
    if (K === 2) continue;
    m.action(`resync(${j})`, (s) => !inStep(s.sn[j], s.gAt[j].sn), (s, next) => {
      if (resync === "behind") next.sn[j] = (s.gAt[j].sn + K - 1) % K;
      else [next.d[j], next.sn[j]] = [null, s.gAt[j].sn];
    });
  }
}

/** The refined R with its corrector. It must recover from any state in which nobody is Byzantine. */
export function stabilizingR(size: RefinedSize, reading: Reading, expectViolated: string[] = []) {
  const m = programRefinedR(size);
  addCorrectorOfR(m, size, reading);
  m.step("Validity", (s, _, action) => s.d.every((d, j) => action !== `RO2(${j})` || d === s.g.d));
  m.step("Agreement", (s, _, action) =>
    range(size.n).every((j) => action !== `RO2(${j})` || s.d.every((held) => held === null || held === s.d[j])),
  );
  m.temporal("Progress", always(eventually(taken("RG1"))));
  m.stabilizes({ within: (s) => byzantineCount(s) === 0, expectViolated });
  return m;
}

export function programRefinedSMR(size: RefinedSize, { realign = true } = {}) {
  const { n, t, K } = size;
  const r = programRefinedR(size, { names: { RG1: "MRG1", RO1: "MRO1", RO2: "MRO5" } });
  const sequenceNumber = int(0, K - 1);
  const m = r.extend({
    D: array(n, array(n, bit)),
    SN: array(n, array(n, sequenceNumber)),
    /** Each j's copies of D.k.k, SN.k.k and SN.k.j, for the other non-generals k in order. */
    peersAt: array(n, array(n - 1, { D: bit, SN: sequenceNumber, ack: sequenceNumber })),
  });
  type State = StateOf<typeof m>;

  const compl = (s: State, j: number) => s.peersAt[j].every(({ ack }) => ack === s.SN[j][j]);
  const majdefined = (s: State, j: number) =>
    s.sn[j] !== s.SN[j][j] && compl(s, j) && s.SN[j].every((copy) => copy === s.SN[j][j]);
  const maj = (s: State, j: number) => majority(s.D[j]);

  for (const j of range(n)) {
    const others = range(n).filter((k) => k !== j);
    const peer = (s: State, k: number) => s.peersAt[j][others.indexOf(k)];
    m.action(`MRO2(${j})`, (s) => s.d[j] !== null && s.SN[j][j] === s.sn[j] && compl(s, j), (s, next) => {
      [next.D[j][j], next.SN[j][j]] = [s.d[j] ?? 0, after(s.SN[j][j], K)];
    });
    for (const k of others) {
      const isStale = (s: State) =>
        peer(s, k).SN !== s.SN[k][k] || peer(s, k).ack !== s.SN[k][j] || peer(s, k).D !== s.D[k][k];
      m.action(`read(${j},${k})`, isStale, (s, next) => {
        next.peersAt[j][others.indexOf(k)] = { D: s.D[k][k], SN: s.SN[k][k], ack: s.SN[k][j] };
      });
      m.action(`MRO3(${j},${k})`, (s) => after(s.SN[j][k], K) === peer(s, k).SN, (s, next) => {
        [next.D[j][k], next.SN[j][k]] = [peer(s, k).D, peer(s, k).SN];
      });
      if (K === 2) continue;
      // MRO3 is an R that k leads, so it needs R's corrector.
      m.action(`resync(${j},${k})`, (s) => !follows(s.SN[j][k], peer(s, k).SN, K), (s, next) => {
        next.SN[j][k] = peer(s, k).SN;
      });
    }
    m.action(`MRO4(${j})`, (s) => s.d[j] !== null && majdefined(s, j) && s.d[j] !== maj(s, j), (s, next) => {
      next.d[j] = maj(s, j);
    });
    m.restrict(`MRO5(${j})`, (s) => majdefined(s, j) && s.d[j] === maj(s, j));
    m.action(`MRO7(${j})`, (s) => s.d[j] === null && s.SN[j][j] !== s.sn[j], (s, next) => {
      next.SN[j][j] = s.sn[j];
    });
    if (realign && K > 2) {
      m.action(`realign(${j})`, (s) => !follows(s.sn[j], s.SN[j][j], K), (s, next) => {
        next.SN[j][j] = s.sn[j];
      });
    }
    if (t === 0) continue;
    m.fault("byzantine", `MRO6(${j})`, (s) => s.b[j], (s, next, choose) => {
      next.D[j][j] = choose([0, 1]);
      for (const k of others.filter((k) => after(s.SN[j][k], K) === peer(s, k).SN)) {
        [next.D[j][k], next.SN[j][k]] = [choose([0, 1]), peer(s, k).SN];
      }
    }, { recurring: true });
  }
  addCorrectorOfR(m, size);
  m.fairness("MRO5", "strong");
  if (t > 0) {
    addByzantineGeneral(m, t);
    addCorruption(m, size);
  }

  const onOutput = (isRight: (s: State, j: number) => boolean) => (s: State, _: State, action: string) =>
    range(n).every((j) => action !== `MRO5(${j})` || s.b[j] || isRight(s, j));
  m.step("Validity", onOutput((s, j) => s.g.b || s.d[j] === s.g.d));
  m.step("Agreement", onOutput((s, j) => range(n).every((k) => s.b[k] || s.sn[k] !== s.g.sn || maj(s, k) === s.d[j])));
  m.temporal("Progress", always(eventually(taken("MRG1"))));
  return m;
}

type RefinedSMR = ReturnType<typeof programRefinedSMR>;

/** Whether all is quiet between two rounds, with every sequence number at 0. */
export const isAtRest = (s: StateOf<RefinedSMR>) =>
  [s.g.sn, ...s.sn, ...s.snAtG].every((sn) => sn === 0) &&
  s.gAt.every(({ sn }, j) => sn === 0 && s.d[j] === null && s.SN[j].every((copy) => copy === 0)) &&
  s.peersAt.flat().every(({ SN, ack }) => SN === 0 && ack === 0);

/** A fault that leaves far fewer states than all: at rest, the four sequence numbers between g and 0 change. */
function addLinkFault(m: RefinedSMR, K: number) {
  m.fault("link", "perturb(g,0)", isAtRest, (_, next, choose) => {
    next.g.sn = choose(range(K));
    next.gAt[0].sn = choose(range(K));
    next.sn[0] = choose(range(K));
    next.snAtG[0] = choose(range(K));
  });
}

export const refinedR = spec("Byzantine agreement: refined R", {
  n: 2,
  K: 4,
  resync: oneOf("level", "behind"),
}, ({ n, K, resync }) => stabilizingR({ n, t: 0, K }, { resync }));

// One non-general has no peer, so the default size says nothing of the links between non-generals. `peerLink` does.
// With two, convergence from all states takes minutes. `-p faults=link` and `-p faults=byzantine` search fewer.
export const refinedSMR = spec("Byzantine agreement: refined SMR", {
  n: 1,
  t: 1,
  K: 4,
  faults: oneOf("all", "link", "byzantine"),
}, ({ n, t, K, faults }) => {
  const m = programRefinedSMR({ n, t, K });
  const byzantine = t > 0 ? ["byzantine"] : [];
  const legitimate = { reachableUnder: byzantine };
  if (t > 0) m.tolerates("byzantine", "masking");
  if (faults === "all") m.tolerates(byzantine, "stabilizing", { within: (s) => byzantineCount(s) <= t, legitimate });
  if (faults === "link") {
    addLinkFault(m, K);
    m.tolerates(["link", ...byzantine], "nonmasking", { legitimate });
  }
  return m;
});

/** Two non-generals. At rest, a fault changes d.0 and the four sequence numbers by which 0 sends and 1 acknowledges. */
export function withPeerLinkFault(K: number) {
  const m = programRefinedSMR({ n: 2, t: 0, K });
  m.fault("link", "perturb(0,1)", isAtRest, (_, next, choose) => {
    next.d[0] = choose([null, 0, 1]);
    next.SN[0][0] = choose(range(K));
    next.peersAt[1][0].SN = choose(range(K));
    next.SN[1][0] = choose(range(K));
    next.peersAt[0][0].ack = choose(range(K));
  });
  m.tolerates("link", "nonmasking");
  return m;
}

export const peerLink = spec("Byzantine agreement: refined SMR, two non-generals", { K: 4 }, ({ K }) =>
  withPeerLinkFault(K),
);
