// Safra's algorithm without one of its rules. The spec passes only while its counterexample exists.
// `mc check specs/ewd998/flaws.ts --traces` prints it.
import { range, spec } from "guarded-mc";
import { ewd998, noFalseAlarm, type SIZE, terminated } from "./ewd998.ts";

/** Without rule 3, by which a node turns black when it receives a message. */
export function withoutBlackening(size: typeof SIZE) {
  const m = ewd998(size);
  for (const i of range(size.n)) {
    m.superpose(`RecvMsg(${i})`, (s, next) => {
      next.node[i].black = s.node[i].black;
    });
  }
  // It may also stop with a negative sum and detect nothing. That is not the flaw to show.
  m.terminal(terminated);
  return m;
}

export const staysWhite = spec("EWD998 whose receivers stay white", () => {
  const m = withoutBlackening({ n: 3, limit: 1, maxSum: 2 });
  m.invariant("no false alarm", noFalseAlarm, { expect: "violated" });
  return m;
});
