// Program R of Kulkarni and Arora, "Compositional Design of Multitolerant Repetitive Byzantine Agreement", section 3.
// A general g and n non-generals agree on one bit in each round. R tolerates no fault.
//
// The variables are the paper's: s.d[j] is its d.j, s.g.d is its d.g, and null is its ⊥. All start at 0 or ⊥.
// There is no history variable, so Validity and Agreement are judged on the step that outputs a decision.
import { always, array, bool, eventually, int, model, optional, range, type StateOf, spec, taken } from "guarded-mc";

export const bit = int(0, 1);
export const flipped = (value: number) => 1 - value;

export interface Size {
  /** Non-generals. */
  n: number;
  /** The most processes that may become Byzantine. */
  t: number;
}

/** Later programs keep these three actions under new names. */
const R_NAMES = { newRound: "RG1", receive: "RO1", output: "RO2" };

export function programR({ n }: Size, { newRound, receive, output } = R_NAMES) {
  const m = model({
    g: { d: bit, sn: bit, b: bool },
    d: array(n, optional(bit)),
    sn: array(n, bit),
    /** Whether each process is Byzantine. */
    b: array(n, bool),
  });

  m.action(newRound, (s) => s.sn.every((sn) => sn === s.g.sn), (s, next, choose) => {
    next.g.d = choose([0, 1]);
    next.g.sn = flipped(s.g.sn);
  });
  for (const j of range(n)) {
    m.action(`${receive}(${j})`, (s) => s.d[j] === null && s.sn[j] !== s.g.sn, (s, next) => {
      next.d[j] = s.g.d;
    });
    m.action(`${output}(${j})`, (s) => s.d[j] !== null, (s, next) => {
      next.d[j] = null;
      next.sn[j] = flipped(s.sn[j]);
    });
  }
  return m;
}

export type R = ReturnType<typeof programR>;
export type RState = StateOf<R>;

export const byzantineCount = (s: RState) => Number(s.g.b) + s.b.filter(Boolean).length;

/** The general becomes Byzantine once, and from then on changes its decision whenever it likes. */
export function addByzantineGeneral(m: Pick<R, "fault">, { t }: Size) {
  m.fault("byzantine", "corrupt(g)", (s) => byzantineCount(s) < t, (_, next) => {
    next.g.b = true;
  });
  m.fault("byzantine", "MRG2", (s) => s.g.b, (_, next, choose) => {
    next.g.d = choose([0, 1]);
  }, { recurring: true });
}

/** A step property that judges each output of a process that is not Byzantine. */
export function onOutput<S extends RState>({ n }: Size, output: string, isRight: (s: S, j: number) => boolean) {
  const outputs = range(n).map((j) => `${output}(${j})`);
  return (s: S, _: S, action: string) => {
    const j = outputs.indexOf(action);
    return j < 0 || s.b[j] || isRight(s, j);
  };
}

export const isValid = (s: RState, j: number) => s.g.b || s.d[j] === s.g.d;

export default spec("Byzantine agreement: R", { n: 3 }, ({ n }) => {
  const size = { n, t: 1 };
  const m = programR(size);
  addByzantineGeneral(m, size);

  m.step("Validity", onOutput(size, "RO2", isValid));
  // In R a process outputs whatever it holds, so two that hold different decisions are bound to disagree.
  m.step("Agreement", onOutput(size, "RO2", (s, j) => s.d.every((held) => held === null || held === s.d[j])));
  m.temporal("Progress", always(eventually(taken("RG1"))));
  m.tolerates("byzantine", "masking", { expectViolated: ["Agreement"] });
  return m;
});
