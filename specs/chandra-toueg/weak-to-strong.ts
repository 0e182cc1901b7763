// From weak completeness to strong: each weakly complete class emulates the strongly complete one of its accuracy.
//
// The reduction is the library's `strongCompleteness`. A link holds one message, and its sender waits for room.
// No output feeds back into a message and the processes are alike, so by default only process 0 keeps an output.
import { range, spec } from "guarded-mc";
import { consensus, failureDetector, isSuspicions, strongCompleteness, system } from "guarded-mc/protocols";
import { idle } from "./classes.ts";
import { consensusWithS, numbers } from "./consensus-with-s.ts";

const EMULATES = { Q: "P", W: "S", "◇Q": "◇P", "◇W": "◇S" } as const;

export const reduction = (n: number) => strongCompleteness(idle(n));

export function emulation(code: ReturnType<typeof reduction>, oracle: keyof typeof EMULATES, observers: number) {
  const m = system({ ...code, stale: (p) => p.id >= observers }, {
    network: { capacity: 1, whenFull: "wait" },
    detector: oracle,
    faults: { crash: { budget: code.n - 1 } },
  });
  failureDetector(m, {
    class: EMULATES[oracle],
    suspects: (s, p, q) => s.local[p].output.has(q),
    observers: range(observers),
  });
  m.reachable("Someone is suspected", (s) => !s.local[0].output.isEmpty(), { under: "crash" });
  return m;
}

const emulationWith = (oracle: keyof typeof EMULATES) =>
  spec(`${oracle} emulates ${EMULATES[oracle]}`, { n: 3, observers: 1 }, ({ n, observers }) => {
    const m = emulation(reduction(n), oracle, observers);
    m.tolerates("crash", "masking");
    return m;
  });

export const fromQ = emulationWith("Q");
export const fromW = emulationWith("W");
export const fromEventualQ = emulationWith("◇Q");
export const fromEventualW = emulationWith("◇W");

// Theorem 1: the protocol that was written for S solves consensus with W, once the reduction is put under it.
export const theorem1 = spec("Consensus with W", { n: 2 }, ({ n }) => {
  const m = system(strongCompleteness(consensusWithS({ n })), {
    network: [{ name: "detector", carries: isSuspicions, capacity: 1, whenFull: "wait" }, { name: "consensus" }],
    detector: "W",
    faults: { crash: { budget: n - 1, midBroadcast: true } },
  });
  consensus(m, numbers);
  m.reachable("A suspicion drops the first value", (s) => s.local.some((p) => p.decision === 1));
  m.tolerates("crash", "masking");
  return m;
});
