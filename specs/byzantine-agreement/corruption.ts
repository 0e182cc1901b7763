// The faults by which a process becomes Byzantine, which are the same in every program of the paper.
import type { Frozen, Model, Slots } from "guarded-mc";
import { range } from "guarded-mc";

interface Variables {
  g: { d: number; b: boolean };
  b: Slots<boolean>;
}
/** Any model that has those variables. */
type Corruptible = Pick<Model<Variables>, "fault">;

export const byzantineCount = (s: Frozen<Variables>) => Number(s.g.b) + s.b.filter(Boolean).length;

/** The general becomes Byzantine once, and from then on changes its decision whenever it likes. */
export function addByzantineGeneral(m: Corruptible, t: number) {
  m.fault("byzantine", "corrupt(g)", (s) => byzantineCount(s) < t, (_, next) => {
    next.g.b = true;
  });
  m.fault("byzantine", "MRG2", (s) => s.g.b, (_, next, choose) => {
    next.g.d = choose([0, 1]);
  }, { recurring: true });
}

/** Any of the n non-generals may become Byzantine. What it does then depends on the program. */
export function addCorruption(m: Corruptible, { n, t }: { n: number; t: number }) {
  for (const j of range(n)) {
    m.fault("byzantine", `corrupt(${j})`, (s) => byzantineCount(s) < t, (_, next) => {
      next.b[j] = true;
    });
  }
}
