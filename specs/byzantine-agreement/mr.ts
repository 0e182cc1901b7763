// Program MR, section 4: R with a masking component. Non-generals exchange what they heard and output the majority.
//
// s.D[j][k] and s.SN[j][k] are j's copies of k's decision and sequence number. A tied majority counts as 0.
// What a Byzantine process does is a recurring fault: if its lies had to stop, a livelock would stay hidden.
// The paper assumes weak fairness, under which Progress fails (see flaws.ts). Here MRO5 is strongly fair.
import { array, type Frozen, type Model, model, range, spec, type ValueOf } from "guarded-mc";
import {
  addByzantineGeneral,
  addCorruption,
  addR,
  after,
  bit,
  directViewOfR,
  othersThan,
  requireAgreement,
  type Size,
  sequenceNumber,
  type ViewOfR,
  variablesOfR,
} from "./r.ts";

export const variablesOfMR = (size: Size) => ({
  ...variablesOfR(size),
  D: array(size.n, array(size.n, bit)),
  SN: array(size.n, array(size.n, sequenceNumber(size))),
});

export type MR = ValueOf<ReturnType<typeof variablesOfMR>>;
export type MRState = Frozen<MR>;

/** What j sees of another non-general k. */
export interface View<State> extends ViewOfR<State> {
  /** D.k.k */
  D(s: State, j: number, k: number): number;
  /** SN.k.k */
  SN(s: State, j: number, k: number): number;
  /** SN.k.j, by which k acknowledges what j sent. */
  ack(s: State, j: number, k: number): number;
}
export const directView: View<MRState> = {
  ...directViewOfR,
  D: (s, _, k) => s.D[k][k],
  SN: (s, _, k) => s.SN[k][k],
  ack: (s, j, k) => s.SN[k][j],
};

export const majority = (bits: readonly number[]) => (2 * bits.filter((it) => it === 1).length > bits.length ? 1 : 0);
export const maj = (s: MRState, j: number) => majority(s.D[j]);

/** A process that has output in this round still holds the copies whose majority it output. */
const sameMajority = (s: MRState, j: number) =>
  s.b.every((byzantine, k) => byzantine || s.sn[k] !== s.g.sn || maj(s, k) === s.d[j]);

const MR_NAMES = { newRound: "MRG1", receive: "MRO1", output: "MRO5" };

interface Variant<State> {
  /** False leaves out MRO4. */
  corrector?: boolean;
  /** What j is to output, if not the majority. */
  decision?: (s: State, j: number) => number;
  /** Whether j's output agrees with the earlier ones of this round. */
  agrees?: (s: State, j: number) => boolean;
}

export function addMR<S extends MR>(m: Model<S>, size: Size, seen: View<Frozen<S>>, variant: Variant<Frozen<S>> = {}) {
  const { corrector = true, decision = maj, agrees = sameMajority } = variant;
  const compl = (s: Frozen<S>, j: number) => othersThan(j, size).every((k) => seen.ack(s, j, k) === s.SN[j][j]);
  const majdefined = (s: Frozen<S>, j: number) =>
    s.sn[j] !== s.SN[j][j] && compl(s, j) && s.SN[j].every((copy) => copy === s.SN[j][j]);

  addR(m, size, seen, MR_NAMES);
  // The detector holds back an output until it is known to be the majority.
  for (const j of range(size.n)) {
    m.action(`MRO2(${j})`, (s) => s.d[j] !== null && s.SN[j][j] === s.sn[j] && compl(s, j), (s, next) => {
      next.D[j][j] = s.d[j] ?? 0;
      next.SN[j][j] = after(s.SN[j][j], size);
    });
    for (const k of othersThan(j, size)) {
      m.action(`MRO3(${j},${k})`, (s) => after(s.SN[j][k], size) === seen.SN(s, j, k), (s, next) => {
        next.D[j][k] = seen.D(s, j, k);
        next.SN[j][k] = seen.SN(s, j, k);
      });
    }
    m.restrict(`MRO5(${j})`, (s) => majdefined(s, j) && s.d[j] === decision(s, j));
  }
  // The corrector replaces a decision by the majority.
  for (const j of corrector ? range(size.n) : []) {
    m.action(`MRO4(${j})`, (s) => s.d[j] !== null && majdefined(s, j) && s.d[j] !== decision(s, j), (s, next) => {
      next.d[j] = decision(s, j);
    });
  }
  m.fairness("MRO5", "strong");
  if (size.t > 0) addByzantineFaults(m, size, seen);
  requireAgreement(m, size, agrees, MR_NAMES);
}

function addByzantineFaults<S extends MR>(m: Model<S>, size: Size, seen: View<Frozen<S>>) {
  addByzantineGeneral(m, size);
  addCorruption(m, size);
  for (const j of range(size.n)) {
    m.fault("byzantine", `MRO6(${j})`, (s) => s.b[j], (s, next, choose) => {
      next.D[j][j] = choose([0, 1]);
      for (const k of othersThan(j, size).filter((k) => after(s.SN[j][k], size) === seen.SN(s, j, k))) {
        next.D[j][k] = choose([0, 1]);
        next.SN[j][k] = seen.SN(s, j, k);
      }
    }, { recurring: true });
  }
}

export function programMR(size: Size, variant: Variant<MRState> = {}) {
  const m = model(variablesOfMR(size));
  addMR(m, size, directView, variant);
  return m;
}

export default spec("Byzantine agreement: MR", { n: 3 }, ({ n }) => {
  const m = programMR({ n, t: 1 });
  m.tolerates("byzantine", "masking");
  return m;
});
