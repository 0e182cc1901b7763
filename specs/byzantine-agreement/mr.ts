// Program MR, section 4: R with a masking component. Non-generals exchange what they heard and output the majority.
//
// s.D[j][k] and s.SN[j][k] are j's copies of k's decision and sequence number. A tied majority counts as 0.
// What a Byzantine process does is a recurring fault: if its lies had to stop, a livelock would stay hidden.
// The paper assumes weak fairness, under which Progress fails (see flaws.ts). Here MRO5 is strongly fair.
import { always, array, eventually, range, type StateOf, spec, taken } from "guarded-mc";
import { addByzantineGeneral, bit, byzantineCount, flipped, isValid, onOutput, programR, type Size } from "./r.ts";

function withCopies(size: Size) {
  const copies = array(size.n, array(size.n, bit));
  return programR(size, { newRound: "MRG1", receive: "MRO1", output: "MRO5" }).extend({ D: copies, SN: copies });
}

export type MR = ReturnType<typeof withCopies>;
export type MRState = StateOf<MR>;

const compl = (s: MRState, j: number) => s.SN.every((copies) => copies[j] === s.SN[j][j]);
const majdefined = (s: MRState, j: number) =>
  s.sn[j] !== s.SN[j][j] && compl(s, j) && s.SN[j].every((copy) => copy === s.SN[j][j]);
const maj = (s: MRState, j: number) => (2 * s.D[j].filter((copy) => copy === 1).length > s.D[j].length ? 1 : 0);

/** Holds back an output until it is known to be the majority. */
function addDetector(m: MR, { n }: Size) {
  for (const j of range(n)) {
    m.action(`MRO2(${j})`, (s) => s.d[j] !== null && s.SN[j][j] === s.sn[j] && compl(s, j), (s, next) => {
      next.D[j][j] = s.d[j] ?? 0;
      next.SN[j][j] = flipped(s.SN[j][j]);
    });
    for (const k of range(n).filter((other) => other !== j)) {
      m.action(`MRO3(${j},${k})`, (s) => s.SN[j][k] !== s.SN[k][k], (s, next) => {
        next.D[j][k] = s.D[k][k];
        next.SN[j][k] = s.SN[k][k];
      });
    }
    m.restrict(`MRO5(${j})`, (s) => majdefined(s, j) && s.d[j] === maj(s, j));
  }
}

/** Replaces a decision by the majority. */
function addCorrector(m: MR, { n }: Size) {
  for (const j of range(n)) {
    m.action(`MRO4(${j})`, (s) => s.d[j] !== null && majdefined(s, j) && s.d[j] !== maj(s, j), (s, next) => {
      next.d[j] = maj(s, j);
    });
  }
}

function addByzantineFaults(m: MR, size: Size) {
  addByzantineGeneral(m, size);
  for (const j of range(size.n)) {
    m.fault("byzantine", `corrupt(${j})`, (s) => byzantineCount(s) < size.t, (_, next) => {
      next.b[j] = true;
    });
    m.fault("byzantine", `MRO6(${j})`, (s) => s.b[j], (s, next, choose) => {
      for (const k of range(size.n)) {
        if (k !== j && s.SN[j][k] === s.SN[k][k]) continue;
        next.D[j][k] = choose([0, 1]);
        next.SN[j][k] = s.SN[k][k];
      }
    }, { recurring: true });
  }
}

/** A process that has output in this round still holds the copies whose majority it output. */
const agrees = (s: MRState, j: number) => s.b.every((byzantine, k) => byzantine || s.sn[k] !== s.g.sn || maj(s, k) === s.d[j]);

export function programMR(size: Size, { corrector = true } = {}) {
  const m = withCopies(size);
  addDetector(m, size);
  if (corrector) addCorrector(m, size);
  addByzantineFaults(m, size);
  m.fairness("MRO5", "strong");

  m.step("Validity", onOutput(size, "MRO5", isValid));
  m.step("Agreement", onOutput(size, "MRO5", agrees));
  m.temporal("Progress", always(eventually(taken("MRG1"))));
  return m;
}

export default spec("Byzantine agreement: MR", { n: 3 }, ({ n }) => {
  const m = programMR({ n, t: 1 });
  m.tolerates("byzantine", "masking");
  return m;
});
