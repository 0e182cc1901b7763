// Program R, section 3: the general sends a bit in each round, and each non-general outputs it. R tolerates no fault.
// The paper builds SMR from R by adding components, and so does mr.ts. smr.ts has the result in one piece.
import { always, array, bool, eventually, int, model, optional, range, spec, taken } from "guarded-mc";
import { addByzantineGeneral } from "./corruption.ts";

export interface Size {
  /** Non-generals. */
  n: number;
  /** The most processes that may become Byzantine. */
  t: number;
}

export const bit = int(0, 1);

/** MR keeps R's three actions under other names. */
export function programR({ n, t }: Size, { RG1, RO1, RO2 } = { RG1: "RG1", RO1: "RO1", RO2: "RO2" }) {
  const m = model({
    g: { d: bit, sn: bit, b: bool },
    d: array(n, optional(bit)), // decisions
    sn: array(n, bit), // sequence numbers
    b: array(n, bool), // who is Byzantine
  });

  m.action(RG1, (s) => s.sn.every((sn) => sn === s.g.sn), (s, next, choose) => {
    [next.g.d, next.g.sn] = [choose([0, 1]), 1 - s.g.sn];
  });
  for (const j of range(n)) {
    m.action(`${RO1}(${j})`, (s) => s.d[j] === null && s.sn[j] !== s.g.sn, (s, next) => {
      next.d[j] = s.g.d;
    });
    m.action(`${RO2}(${j})`, (s) => s.d[j] !== null, (s, next) => {
      [next.d[j], next.sn[j]] = [null, 1 - s.sn[j]];
    });
    // The paper's { output d.j } changes no variable. Traces show it.
    m.superpose(`${RO2}(${j})`, (s, _next, _choose, emit) => emit({ output: s.d[j] }));
  }
  addByzantineGeneral(m, t);

  m.step("Validity", (s, _, action) =>
    range(n).every((j) => action !== `${RO2}(${j})` || s.b[j] || s.g.b || s.d[j] === s.g.d),
  );
  // Rounds in which nothing is sent, or only 0, would satisfy all the rest.
  m.reachable("A decision of 1", (s) => s.d.includes(1));
  return m;
}

export default spec("Byzantine agreement: R", { n: 3 }, ({ n }) => {
  const m = programR({ n, t: 1 });
  // A process outputs whatever it holds, so two that hold different decisions are bound to disagree.
  m.step("Agreement", (s, _, action) =>
    range(n).every((j) => action !== `RO2(${j})` || s.d.every((held) => held === null || held === s.d[j])),
  );
  m.temporal("Progress", always(eventually(taken("RG1"))));
  m.tolerates("byzantine", "masking", { expectViolated: ["Agreement"] });
  return m;
});
