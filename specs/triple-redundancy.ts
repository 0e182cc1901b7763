// Detectors and correctors on the smallest example: three copies of a bit, of which one may be flipped.
// A detector alone is fail-safe, a corrector alone is nonmasking, and the two together mask the fault.
// `mc classify specs/triple-redundancy.ts` prints that as a table.
import { always, array, bool, eventually, model, range, type StateOf, spec, taken } from "guarded-mc";

const STORED = false;

function intolerant() {
  const m = model({ copy: array(3, bool), hit: bool, output: bool });
  m.action("read", () => true, (s, next) => {
    next.output = s.copy[0];
  });
  for (const i of range(3)) {
    m.fault("bit flip", `flip(${i})`, (s) => !s.hit, (s, next) => {
      next.copy[i] = !s.copy[i];
      next.hit = true;
    });
  }
  m.invariant("right output", (s) => s.output === STORED);
  m.temporal("keeps reading", always(eventually(taken("read"))));
  return m;
}

type Memory = ReturnType<typeof intolerant>;

const outvoted = ({ copy }: StateOf<Memory>) => copy[0] !== copy[1] && copy[0] !== copy[2];

function addDetector(m: Memory) {
  m.restrict("read", (s) => !outvoted(s));
}

function addCorrector(m: Memory) {
  m.action("repair", outvoted, (s, next) => {
    next.copy[0] = s.copy[1];
  });
}

export const detector = spec("a detector", () => {
  const m = intolerant();
  addDetector(m);
  m.tolerates("bit flip", "fail-safe");
  return m;
});

export const corrector = spec("a corrector", () => {
  const m = intolerant();
  addCorrector(m);
  m.tolerates("bit flip", "nonmasking", { legitimate: (s) => s.copy[0] === STORED && s.output === STORED });
  return m;
});

export const both = spec("a detector and a corrector", () => {
  const m = intolerant();
  addDetector(m);
  addCorrector(m);
  m.tolerates("bit flip", "masking");
  return m;
});
