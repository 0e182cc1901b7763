// Section 5's proof of SMR: the stabilizer establishes the predicate S, S is closed, and "starting from a state
// satisfying S, at most one round is executed incorrectly". The round that is under way in that state counts.
import type { StateOf } from "guarded-mc";
import { and, eventually, implies, not, optional, range, spec, taken } from "guarded-mc";
import { byzantineCount } from "./corruption.ts";
import { satisfiesS } from "./mr.ts";
import { bit } from "./r.ts";
import { programSMR } from "./smr.ts";

const size = { n: 3, t: 1 };

/** With `lateTraitor`, a process may become Byzantine after S is reached. Otherwise it is so from the start, or never. */
function claimOneRound({ lateTraitor }: { lateTraitor: boolean }) {
  // Corrupt copies say nothing of what was output, so this round's latest output is kept, for the property alone.
  const m = programSMR(size).extend({ output: optional(bit) });
  type State = StateOf<typeof m>;
  m.superpose("MRG1", (_, next) => {
    next.output = null;
  });
  for (const j of range(size.n)) {
    m.superpose(`MRO5(${j})`, (s, next) => {
      if (!s.b[j]) next.output = s.d[j];
    });
    if (!lateTraitor) continue;
    // After recovery only recurring faults occur.
    m.fault("byzantine", `turn(${j})`, (s) => byzantineCount(s) < size.t, (_, next) => {
      next.b[j] = true;
    }, { recurring: true });
  }

  const isWrong = (j: number) => (s: State) =>
    !s.b[j] && ((!s.g.b && s.d[j] !== s.g.d) || (s.output !== null && s.d[j] !== s.output));
  const wrongOutput = m.exists(range(size.n), (j) => and(taken(`MRO5(${j})`), isWrong(j)));
  const twoWrongRounds = eventually(and(wrongOutput, eventually(and(taken("MRG1"), eventually(wrongOutput)))));
  m.temporal("At most one incorrect round", implies((s: State) => s.output === null, not(twoWrongRounds)));

  m.tolerates("byzantine", "stabilizing", {
    within: (s) => byzantineCount(s) <= size.t,
    legitimate: satisfiesS,
    // S does allow one incorrect round.
    expectViolated: ["Validity", "Agreement", ...(lateTraitor ? ["At most one incorrect round"] : [])],
  });
  return m;
}

export const fixedTraitor = spec("SMR from S", () => claimOneRound({ lateTraitor: false }));

// A process gives a wrong output in the round under way, then becomes Byzantine and helps to spoil the next.
export const lateTraitor = spec("SMR from S, with a late traitor", () => claimOneRound({ lateTraitor: true }));
