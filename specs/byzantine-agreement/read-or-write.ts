// Section 7: R and SMR refined to read-or-write atomicity, with sequence numbers from 0 to K - 1. The actions are those
// of r.ts, mr.ts and smr.ts, run on copies of the other processes' variables. The paper claims that it takes K ≥ 4.
//
// One `read` takes all that a process needs from one neighbour, and is enabled while a copy is stale.
// The paper gives the `resync` actions in prose, and prints ⊕ where RO1 calls for ⊖. It does not mention `realign`.
// read-or-write-flaws.ts shows what goes wrong with each of these done otherwise.
import type { Frozen, Model, ValueOf } from "guarded-mc";
import { array, model, oneOf, range, spec } from "guarded-mc";
import { addMR, type View, variablesOfMR } from "./mr.ts";
import {
  addR,
  after,
  bit,
  byzantineCount,
  othersThan,
  requireAgreement,
  type Size,
  sequenceNumber,
  type ViewOfR,
  variablesOfR,
} from "./r.ts";
import { addMRO8, addStabilizer } from "./smr.ts";

const refinedVariablesOfR = (size: Size) => ({
  ...variablesOfR(size),
  /** Each non-general's copies of d.g and sn.g. */
  gAt: array(size.n, { d: bit, sn: sequenceNumber(size) }),
  /** The general's copy of each sn.j. */
  snAtG: array(size.n, sequenceNumber(size)),
});
const refinedVariablesOfSMR = (size: Size) => ({
  ...refinedVariablesOfR(size),
  ...variablesOfMR(size),
  /** Each j's copies of D.k.k, SN.k.k and SN.k.j, for the other non-generals k in order. */
  peersAt: array(size.n, array(size.n - 1, { D: bit, SN: sequenceNumber(size), ack: sequenceNumber(size) })),
});
type RefinedR = ValueOf<ReturnType<typeof refinedVariablesOfR>>;
type RefinedSMR = ValueOf<ReturnType<typeof refinedVariablesOfSMR>>;

const placeOf = (k: number, j: number) => (k < j ? k : k - 1);
const copiesOfR: ViewOfR<Frozen<RefinedR>> = { g: (s, j) => s.gAt[j], sn: (s, j) => s.snAtG[j] };
const copies: View<Frozen<RefinedSMR>> = {
  ...copiesOfR,
  D: (s, j, k) => s.peersAt[j][placeOf(k, j)].D,
  SN: (s, j, k) => s.peersAt[j][placeOf(k, j)].SN,
  ack: (s, j, k) => s.peersAt[j][placeOf(k, j)].ack,
};

/** Whether a sequence number equals the one that it follows, or is one behind. */
const follows = (sn: number, leader: number, size: Size) => sn === leader || after(sn, size) === leader;
const before = (sn: number, { K = 2 }: Size) => (sn + K - 1) % K;

/** Other readings of the corrector. */
interface Reading {
  /** `resync` keeps sn.j at sn.g or sn.g ⊕ 1. */
  asPrinted?: boolean;
  /** The paper's two alternatives: `resync` makes sn.j level with sn.g, or puts it one behind. */
  resync?: "level" | "behind";
}

/** The reads between g and j. With `apart`, j reads d.g and sn.g in separate steps. */
function addReads<S extends RefinedR>(m: Model<S>, j: number, apart = false) {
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

function addResync<S extends RefinedR>(m: Model<S>, j: number, size: Size, { asPrinted, resync }: Reading = {}) {
  // Two sequence numbers cannot be out of step.
  if (size.K === 2) return;
  const inStep = (sn: number, ofG: number) => (asPrinted ? follows(ofG, sn, size) : follows(sn, ofG, size));
  m.action(`resync(${j})`, (s) => !inStep(s.sn[j], s.gAt[j].sn), (s, next) => {
    if (resync === "behind") {
      next.sn[j] = before(s.gAt[j].sn, size);
    } else {
      next.sn[j] = s.gAt[j].sn;
      next.d[j] = null;
    }
  });
}

/** j's read of k, and the same corrector for SN.j.k, since MRO3 is an R that k leads. */
function addPeerLink(m: Model<RefinedSMR>, j: number, k: number, size: Size) {
  const isStale = (s: Frozen<RefinedSMR>) =>
    copies.SN(s, j, k) !== s.SN[k][k] || copies.ack(s, j, k) !== s.SN[k][j] || copies.D(s, j, k) !== s.D[k][k];
  m.action(`read(${j},${k})`, isStale, (s, next) => {
    next.peersAt[j][placeOf(k, j)] = { D: s.D[k][k], SN: s.SN[k][k], ack: s.SN[k][j] };
  });
  if (size.K === 2) return;
  m.action(`resync(${j},${k})`, (s) => !follows(s.SN[j][k], copies.SN(s, j, k), size), (s, next) => {
    next.SN[j][k] = copies.SN(s, j, k);
  });
}

export function programRefinedR(size: Size, { apart = false } = {}) {
  const m = model(refinedVariablesOfR(size));
  addR(m, size, copiesOfR);
  for (const j of range(size.n)) addReads(m, j, apart);
  return m;
}

/** The refined R with its corrector. It must recover from any state in which nobody is Byzantine. */
export function stabilizingR(size: Size, reading: Reading, expectViolated: string[] = []) {
  const m = programRefinedR(size);
  for (const j of range(size.n)) {
    addMRO8(m, j, copiesOfR);
    addResync(m, j, size, reading);
  }
  requireAgreement(m, size);
  m.stabilizes({ within: (s) => byzantineCount(s) === 0, expectViolated });
  return m;
}

export function programRefinedSMR(size: Size, { realign = true } = {}) {
  const m = model(refinedVariablesOfSMR(size));
  addMR(m, size, copies);
  addStabilizer(m, size, copies);
  for (const j of range(size.n)) {
    addReads(m, j);
    addResync(m, j, size);
    for (const k of othersThan(j, size)) addPeerLink(m, j, k, size);
    if (!realign || size.K === 2) continue;
    m.action(`realign(${j})`, (s) => !follows(s.sn[j], s.SN[j][j], size), (s, next) => {
      next.SN[j][j] = s.sn[j];
    });
  }
  return m;
}

/** Whether all is quiet between two rounds, with every sequence number at 0. */
export const isAtRest = (s: Frozen<RefinedSMR>) =>
  [s.g.sn, ...s.sn, ...s.snAtG].every((sn) => sn === 0) &&
  s.gAt.every(({ sn }, j) => sn === 0 && s.d[j] === null && s.SN[j].every((copy) => copy === 0)) &&
  s.peersAt.flat().every(({ SN, ack }) => SN === 0 && ack === 0);

/** A fault that leaves far fewer states than all: at rest, the four sequence numbers between g and 0 change. */
function addLinkFault(m: Model<RefinedSMR>, K: number) {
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

// No search of all states completes with two non-generals. `-p faults=link` and `-p faults=byzantine` reach further.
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
