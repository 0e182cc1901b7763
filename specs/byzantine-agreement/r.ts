// Program R of Kulkarni and Arora, "Compositional Design of Multitolerant Repetitive Byzantine Agreement", section 3.
// A general g and n non-generals agree on one bit in each round. R tolerates no fault.
//
// The variables are the paper's: s.d[j] is its d.j, s.g.d is its d.g, and null is its ⊥. All start at 0 or ⊥.
// There is no history variable, so Validity and Agreement are judged on the step that outputs a decision.
import type { Frozen, Model, ValueOf } from "guarded-mc";
import { always, array, bool, eventually, int, model, optional, range, spec, taken } from "guarded-mc";

export interface Size {
  /** Non-generals. */
  n: number;
  /** The most processes that may become Byzantine. */
  t: number;
  /** Sequence numbers run from 0 to K - 1. Only section 7 needs more than two. */
  K?: number;
}

export const bit = int(0, 1);
export function sequenceNumber({ K = 2 }: Size) {
  if (K < 2) throw new Error(`it takes two sequence numbers to tell rounds apart, but K is ${K}`);
  return int(0, K - 1);
}
/** The paper's sn ⊕ 1. */
export const after = (sn: number, { K = 2 }: Size) => (sn + 1) % K;
export const othersThan = (j: number, { n }: Size) => range(n).filter((k) => k !== j);

export const variablesOfR = (size: Size) => ({
  g: { d: bit, sn: sequenceNumber(size), b: bool },
  d: array(size.n, optional(bit)),
  sn: array(size.n, sequenceNumber(size)),
  /** Whether each process is Byzantine. */
  b: array(size.n, bool),
});

export type R = ValueOf<ReturnType<typeof variablesOfR>>;
export type RState = Frozen<R>;

/** What a process sees of another's variables: the variables themselves, until section 7 puts copies between. */
export interface ViewOfR<State> {
  /** The general, as j sees it. */
  g(s: State, j: number): { d: number; sn: number };
  /** sn.j, as the general sees it. */
  sn(s: State, j: number): number;
}
export const directViewOfR: ViewOfR<RState> = { g: (s) => s.g, sn: (s, j) => s.sn[j] };

/** Later programs keep these three actions under new names. */
const R_NAMES = { newRound: "RG1", receive: "RO1", output: "RO2" };

export function addR<S extends R>(m: Model<S>, size: Size, seen: ViewOfR<Frozen<S>>, names = R_NAMES) {
  const { newRound, receive, output } = names;
  m.action(newRound, (s) => range(size.n).every((k) => seen.sn(s, k) === s.g.sn), (s, next, choose) => {
    next.g.d = choose([0, 1]);
    next.g.sn = after(s.g.sn, size);
  });
  for (const j of range(size.n)) {
    m.action(`${receive}(${j})`, (s) => s.d[j] === null && after(s.sn[j], size) === seen.g(s, j).sn, (s, next) => {
      next.d[j] = seen.g(s, j).d;
    });
    m.action(`${output}(${j})`, (s) => s.d[j] !== null, (s, next) => {
      next.d[j] = null;
      next.sn[j] = after(s.sn[j], size);
    });
  }
}

/** The part of a state that says who is Byzantine. */
interface Corruption {
  g: { d: number; b: boolean };
  b: R["b"];
}

export const byzantineCount = (s: Frozen<Corruption>) => Number(s.g.b) + s.b.filter(Boolean).length;

/** The general becomes Byzantine once, and from then on changes its decision whenever it likes. */
export function addByzantineGeneral<S extends Corruption>(m: Model<S>, { t }: Size) {
  m.fault("byzantine", "corrupt(g)", (s) => byzantineCount(s) < t, (_, next) => {
    next.g.b = true;
  });
  m.fault("byzantine", "MRG2", (s) => s.g.b, (_, next, choose) => {
    next.g.d = choose([0, 1]);
  }, { recurring: true });
}

/** Any non-general may become Byzantine. What it does then depends on the program. */
export function addCorruption<S extends Corruption>(m: Model<S>, { n, t }: Size) {
  for (const j of range(n)) {
    m.fault("byzantine", `corrupt(${j})`, (s) => byzantineCount(s) < t, (_, next) => {
      next.b[j] = true;
    });
  }
}

export const isValid = (s: RState, j: number) => s.g.b || s.d[j] === s.g.d;
/** In R a process outputs whatever it holds, so two that hold different decisions are bound to disagree. */
const holdsTheSame = (s: RState, j: number) => s.d.every((held) => held === null || held === s.d[j]);

/** Section 2. Each output of a process j that is not Byzantine must be valid, and `agrees` must hold for it. */
export function requireAgreement<S extends R>(
  m: Model<S>,
  { n }: Size,
  agrees: (s: Frozen<S>, j: number) => boolean = holdsTheSame,
  names = R_NAMES,
) {
  const outputs = range(n).map((j) => `${names.output}(${j})`);
  const onOutput = (isRight: typeof agrees) => (s: Frozen<S>, _: unknown, action: string) => {
    const j = outputs.indexOf(action);
    return j < 0 || s.b[j] || isRight(s, j);
  };
  m.step("Validity", onOutput(isValid));
  m.step("Agreement", onOutput(agrees));
  m.temporal("Progress", always(eventually(taken(names.newRound))));
}

export default spec("Byzantine agreement: R", { n: 3 }, ({ n }) => {
  const size = { n, t: 1 };
  const m = model(variablesOfR(size));
  addR(m, size, directViewOfR);
  addByzantineGeneral(m, size);
  requireAgreement(m, size);
  m.tolerates("byzantine", "masking", { expectViolated: ["Agreement"] });
  return m;
});
