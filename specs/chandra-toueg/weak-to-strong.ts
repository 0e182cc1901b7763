// From weak completeness to strong: each weakly complete class emulates the strongly complete one of its accuracy.
//
// The reduction is the library's `strongCompleteness`. A link holds one message, and its sender waits for room.
// No output feeds back into a message and the processes are alike, so only the first `observers` keep an output.
// Without `overtaking` the whole network holds one message, which leaves room for more observers.
import { always, eventually, range, type StateOf, spec } from "guarded-mc";
import { failureDetector, strongCompleteness, system } from "guarded-mc/protocols";
import { idle } from "./classes.ts";

const EMULATES = { Q: "P", W: "S", "◇Q": "◇P", "◇W": "◇S" } as const;
export const SIZE = { n: 3, observers: 2, overtaking: false };

export const reduction = (n: number) => strongCompleteness(idle(n));
type Code = ReturnType<typeof reduction>;

/** `inaccurate` is for a broken reduction from ◇W. */
export function emulation(code: Code, oracle: keyof typeof EMULATES, size: typeof SIZE, { inaccurate = false } = {}) {
  const { observers, overtaking } = size;
  // Senders that compete for one place need strong fairness.
  const actions: Code["actions"] = code.actions && { share: { ...code.actions.share, fair: "strong" } };
  const m = system({ ...code, ...(!overtaking && { actions }), stale: (p) => p.id >= observers }, {
    network: { capacity: 1, whenFull: "wait" },
    detector: { oracle, sampled: !overtaking },
    faults: { crash: { budget: code.n - 1 } },
  });
  const { processes } = m;
  if (!overtaking) {
    m.restrict("share", (s) => processes.every((p) => processes.every((q) => m.inFlight(s, p, q).length === 0)));
  }
  failureDetector(m, {
    class: EMULATES[oracle],
    suspects: (s, p, q) => s.local[p].output.has(q),
    observers: range(observers),
    expectViolated: inaccurate && observers > 1 ? ["Eventual weak accuracy"] : [],
  });
  // A lone observer meets weak accuracy by trusting itself. This says more: the same process is trusted as before.
  const keepsTrust = (s: StateOf<typeof m>) => s.local.every((p) => !p.output.has(m.trusted(s)));
  const expect = inaccurate ? "violated" : "holds";
  if (oracle === "W") m.invariant("The same process is trusted", keepsTrust);
  if (oracle === "◇W") m.temporal("The same process is trusted", eventually(always(keepsTrust)), { expect });
  m.reachable("Someone is suspected", (s) => !s.local[0].output.isEmpty(), { under: "crash" });
  return m;
}

const emulationWith = (oracle: keyof typeof EMULATES) =>
  spec(`${oracle} emulates ${EMULATES[oracle]}`, SIZE, (size) => {
    const m = emulation(reduction(size.n), oracle, size);
    m.tolerates("crash", "masking");
    return m;
  });

export const fromQ = emulationWith("Q");
export const fromW = emulationWith("W");
export const fromEventualQ = emulationWith("◇Q");
export const fromEventualW = emulationWith("◇W");
