// Safra's invariant is inductive: every step keeps it, from any state that satisfies it, reachable or not.
// The last two specs pass only while their counterexamples exist.
import { spec } from "guarded-mc";
import { ewd998, leastCounter, noFalseAlarm, type SIZE, safrasInvariant } from "./ewd998.ts";
import { withoutBlackening } from "./flaws.ts";

const SMALL = { n: 3, limit: 1, maxSum: 2 };

/** An unreachable state may have numbers so low that a step would leave their domains. No reachable one is cut off. */
function boundedBelow(program: typeof ewd998, size: typeof SIZE) {
  const m = program(size);
  const least = leastCounter(size);
  m.constraint("no low counters", (s) => s.node.every((it) => it.counter >= least) && s.token.sum >= (size.n - 1) * least);
  return m;
}

export default spec("EWD998 by induction", SMALL, (size) => {
  const m = boundedBelow(ewd998, size);
  m.inductive("Safra's invariant", safrasInvariant);
  m.inductive("Safra's invariant and no false alarm", (s) => safrasInvariant(s) && noFalseAlarm(s));
  return m;
});

// True in every reachable state, but too weak to prove itself.
export const tooWeak = spec("EWD998 by induction on the goal alone", () => {
  const m = boundedBelow(ewd998, { ...SMALL, n: 2 });
  m.invariant("no false alarm", noFalseAlarm);
  m.inductive("no false alarm, by induction", noFalseAlarm, { expect: "violated" });
  return m;
});

export const staysWhite = spec("EWD998 by induction, with receivers that stay white", () => {
  const m = boundedBelow(withoutBlackening, { ...SMALL, n: 2 });
  m.inductive("Safra's invariant", safrasInvariant, { expect: "violated" });
  return m;
});
