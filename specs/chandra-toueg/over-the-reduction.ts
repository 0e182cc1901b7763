// Theorems 1 and 3: the protocols for S and ◇S solve consensus with W and ◇W, once the reduction is put under them.
//
// It takes n = 3, since with two processes weak completeness is strong already. To fit that size, suspicions arrive in
// the step that sends them (`weak-to-strong.ts` has the delays), and the detector's free choices are parameters.
import { bool, finiteSet, int, range, setOf, spec } from "guarded-mc";
import { consensus, layer, type Protocol, system } from "guarded-mc/protocols";
import { consensusWithS, numbers } from "./consensus-with-s.ts";
import { boundRounds, rotatingCoordinator } from "./rotating-coordinator.ts";

const SETTING = {
  n: 3,
  f: 1,
  /** The process that weak accuracy is about. */
  trusted: 1,
  /** The one process that has to suspect those that crash. If it crashes itself, the trusted one has to. */
  witness: 2,
  /** Only this many processes, from 0 on, can be suspected while they are up. */
  doubted: 1,
  /** Without the reduction, a process has only its own suspicions. */
  reduction: true,
};

type State = { readonly status: readonly string[]; readonly settled: boolean };

/** The detector below is W from the start, or with `eventual` once it has settled. */
function overTheReduction<L extends { decision: number | null }, M>(
  code: Protocol<L, M>,
  { n, f, trusted, witness, doubted, reduction }: typeof SETTING,
  eventual: boolean,
) {
  const all = range(n);
  const none = finiteSet<number>([]);
  const withOutput = layer(code, {
    local: { output: setOf(int(0, n - 1)) },
    suspects: (p, q) => p.state.output.has(q),
    // Forgetting the output of a process that has crashed or decided merges states.
    volatile: ["output"],
    receive({ state }, message, from, above) {
      above.deliver(message, from);
      if (state.decision !== null) Object.assign(state, { output: none });
    },
  });
  const crash = { budget: f, among: all.filter((p) => p !== trusted), midBroadcast: true };
  const m = system(withOutput, { faults: { crash } }).extend({ settled: bool });
  const up = (s: State, p: number) => s.status[p] === "up";
  const owes = (s: State, p: number, q: number) => !up(s, q) && p === (up(s, witness) ? witness : trusted);
  const may = (s: State, q: number) => !up(s, q) || (q < doubted && (q !== trusted || (eventual && !s.settled)));

  if (eventual) {
    m.action("settle", (s) => !s.settled, (_, next) => {
      next.settled = true;
    });
  }
  // Task 1 at q and task 2 at p. No process needs to know that it is suspected itself.
  for (const q of all) {
    for (const p of reduction ? all : [q]) {
      m.action(`share(${q},${p})`, (s) => up(s, q) && up(s, p) && s.local[p].decision === null, (s, next, choose) => {
        const possible = all.filter((it) => it !== p && it !== q && may(s, it));
        const suspects = possible.filter((it) => owes(s, q, it) || choose([false, true]));
        next.local[p].output = (reduction ? s.local[p].output : none).union(suspects).delete(q);
      });
    }
  }
  consensus(m, numbers);
  return m;
}

export const theorem1 = spec("Consensus with W", { ...SETTING, f: 2 }, (setting) => {
  const m = overTheReduction(consensusWithS(setting), setting, false);
  // This protocol decides in an action, and not on a message.
  for (const p of m.processes) {
    m.superpose(`advance(${p})`, (_, next) => {
      if (next.local[p].decision !== null) next.local[p].output = finiteSet([]);
    });
  }
  m.reachable("A suspicion drops the first value", (s) => s.local.some((p) => p.decision === 1), { under: "crash" });
  m.tolerates("crash", "masking");
  return m;
});

export const theorem3 = spec("Rotating coordinator with ◇W", { ...SETTING, doubted: 2, k: 2 }, (setting) => {
  const { n, k, trusted } = setting;
  const rounds = k + n - 1;
  const m = overTheReduction(rotatingCoordinator({ n, rounds }), setting, true);
  // The emulated detector settles by round k: that round waits until no output holds the trusted process any more.
  for (const p of m.processes) {
    m.restrict(`opine(${p})`, (s) => s.local[p].r < k || (s.settled && s.local.every((it) => !it.output.has(trusted))));
  }
  boundRounds(m, rounds);
  m.reachable("A coordinator is suspected", (s) => s.local.some((p) => p.nacked), { under: "crash" });
  m.tolerates("crash", "masking");
  return m;
});
