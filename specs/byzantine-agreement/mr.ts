// Sections 4 and 5 as the paper composes them: R, then a detector and a corrector that mask a Byzantine process (MR),
// then a stabilizer (SMR). The result has the same steps as smr.ts.
import { always, array, eventually, range, type StateOf, spec, taken } from "guarded-mc";
import { addCorruption } from "./corruption.ts";
import { bit, programR, type Size } from "./r.ts";

/** R, with each j's copies D[j][k] and SN[j][k] of d.k and sn.k, and the actions that pass them on. */
export function programRWithCopies({ n, t }: Size) {
  const r = programR({ n, t }, { RG1: "MRG1", RO1: "MRO1", RO2: "MRO5" });
  const m = r.extend({ D: array(n, array(n, bit)), SN: array(n, array(n, bit)) });

  for (const j of range(n)) {
    const others = range(n).filter((k) => k !== j);
    m.action(`MRO2(${j})`, (s) => s.d[j] !== null && s.SN[j][j] === s.sn[j] && compl(s, j), (s, next) => {
      [next.D[j][j], next.SN[j][j]] = [s.d[j] ?? 0, 1 - s.SN[j][j]];
    });
    for (const k of others) {
      m.action(`MRO3(${j},${k})`, (s) => s.SN[j][k] !== s.SN[k][k], (s, next) => {
        [next.D[j][k], next.SN[j][k]] = [s.D[k][k], s.SN[k][k]];
      });
    }
    m.fault("byzantine", `MRO6(${j})`, (s) => s.b[j], (s, next, choose) => {
      next.D[j][j] = choose([0, 1]);
      for (const k of others.filter((k) => s.SN[j][k] !== s.SN[k][k])) {
        [next.D[j][k], next.SN[j][k]] = [choose([0, 1]), s.SN[k][k]];
      }
    }, { recurring: true });
  }
  addCorruption(m, { n, t });
  // Section 2: even a Byzantine process performs its outputs.
  m.fairness("MRO5", "strong");
  return m;
}

type MR = ReturnType<typeof programRWithCopies>;
type State = StateOf<MR>;

const compl = (s: { SN: readonly (readonly number[])[] }, j: number) => s.SN.every((ofK) => ofK[j] === s.SN[j][j]);
export const majdefined = (s: State, j: number) =>
  s.sn[j] !== s.SN[j][j] && compl(s, j) && s.SN[j].every((copy) => copy === s.SN[j][j]);
/** A tie counts as 0. */
export const majority = (bits: readonly number[]) => (bits.filter((it) => it === 1).length > bits.length / 2 ? 1 : 0);
export const maj = (s: State, j: number) => majority(s.D[j]);

/** The detector holds back an output until it is known to be the majority. */
export function addDetector(m: MR, n: number) {
  for (const j of range(n)) m.restrict(`MRO5(${j})`, (s) => majdefined(s, j) && s.d[j] === maj(s, j));
}

/** The corrector replaces a decision by the majority. */
export function addCorrector(m: MR, n: number) {
  for (const j of range(n)) {
    m.action(`MRO4(${j})`, (s) => s.d[j] !== null && majdefined(s, j) && s.d[j] !== maj(s, j), (s, next) => {
      next.d[j] = maj(s, j);
    });
  }
}

/** The paper's predicate S. */
export const satisfiesS = (s: State) => s.d.every((d, j) => (d === null ? s.SN[j][j] === s.sn[j] : s.sn[j] !== s.g.sn));

/** The stabilizer establishes S. */
export function addStabilizer(m: Pick<MR, "action">, n: number) {
  for (const j of range(n)) {
    m.action(`MRO7(${j})`, (s) => s.d[j] === null && s.SN[j][j] !== s.sn[j], (s, next) => {
      next.SN[j][j] = s.sn[j];
    });
    m.action(`MRO8(${j})`, (s) => s.d[j] !== null && s.sn[j] === s.g.sn, (_, next) => {
      next.d[j] = null;
    });
  }
}

/** A process k that has already output in this round still holds the copies whose majority it output. */
export function requireAgreementAndProgress(m: MR, n: number) {
  const agrees = (s: State, j: number) => range(n).every((k) => s.b[k] || s.sn[k] !== s.g.sn || maj(s, k) === s.d[j]);
  m.step("Agreement", (s, _, action) => range(n).every((j) => action !== `MRO5(${j})` || s.b[j] || agrees(s, j)));
  m.temporal("Progress", always(eventually(taken("MRG1"))));
}

export function programMR(size: Size) {
  const m = programRWithCopies(size);
  addDetector(m, size.n);
  addCorrector(m, size.n);
  requireAgreementAndProgress(m, size.n);
  return m;
}

export function composedSMR(size: Size) {
  const m = programMR(size);
  addStabilizer(m, size.n);
  return m;
}

export default spec("Byzantine agreement: MR", { n: 3 }, ({ n }) => {
  const m = programMR({ n, t: 1 });
  m.tolerates("byzantine", "masking");
  return m;
});
