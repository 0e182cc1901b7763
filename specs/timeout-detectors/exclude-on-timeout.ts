// Exclude on Timeout: the perfect failure detector of a synchronous system. Algorithm 2.5 of Cachin, Guerraoui and
// Rodrigues, "Introduction to Reliable and Secure Distributed Programming", from a lecture on it.
//
// A message takes 1 to d ticks, and the timeout is T ticks. A process sends no heartbeats to itself.
import { array, finiteSet, int, oneOf, type StateOf, setOf, spec } from "guarded-mc";
import { type DetectorProperty, failureDetector, type NetworkOptions, protocol, system } from "guarded-mc/protocols";

export const heartbeat = oneOf("request", "reply");
export const nobody = finiteSet<number>([]);

export function excludeOnTimeout(n: number, T: number) {
  const processes = setOf(int(0, n - 1));
  return protocol({
    n,
    local: { alive: processes, detected: processes },
    message: heartbeat,
    init(p) {
      p.state.alive = finiteSet(p.others);
      p.startTimer("timeout", T);
    },
    timers: {
      timeout: {
        longest: T,
        run({ others, state, send, startTimer }) {
          const silent = others.filter((q) => !state.alive.has(q) && !state.detected.has(q));
          state.detected = state.detected.union(silent);
          send(others, "request");
          state.alive = nobody;
          startTimer("timeout", T);
        },
      },
    },
    receive({ state, send }, message, from) {
      if (message === "request") send(from, "reply");
      else state.alive = state.alive.add(from);
    },
    crash: (state) => Object.assign(state, { alive: nobody, detected: nobody }),
  });
}

interface Setting {
  network: NetworkOptions<unknown>;
  ties?: "either" | "deliveries";
  expectViolated?: DetectorProperty[];
}

export function synchronous(code: ReturnType<typeof excludeOnTimeout>, { network, ties, expectViolated }: Setting) {
  const m = system(code, { network, time: { ties }, faults: { crash: { budget: code.n - 1, midBroadcast: true } } });
  failureDetector(m, { suspects: (s, p, q) => s.local[p].detected.has(q), expectViolated });
  return m;
}

// The timeout is 2d + slack.
const defaults = { n: 3, d: 1, slack: 1, ties: oneOf("either", "deliveries") };

export default spec("Exclude on Timeout", defaults, ({ n, d, slack, ties }) => {
  // waited[p][q] counts the timeouts of p since q crashed.
  const m = synchronous(excludeOnTimeout(n, 2 * d + slack), { network: { delay: d }, ties })
    .extend({ waited: array(n, array(n, int(0, 2))) });
  for (const p of m.processes) {
    m.superpose(`timeout(${p})`, (s, next) => {
      for (const q of m.processes) if (s.status[q] === "crashed") next.waited[p][q] = Math.min(s.waited[p][q] + 1, 2);
    });
  }
  type State = StateOf<typeof m>;
  const observers = (s: State) => m.processes.filter((p) => s.status[p] === "up");
  const knowsAfter = (timeouts: number) => (s: State) =>
    observers(s).every((p) => s.waited[p].every((count, q) => count < timeouts || s.local[p].detected.has(q)));
  const agree = (s: State) => observers(s).every((p, _, [q]) => s.local[p].detected.equals(s.local[q].detected));

  m.invariant("A crash is known after two timeouts", knowsAfter(2));
  m.invariant("A crash is known after one timeout", knowsAfter(1));
  m.step("All detect a crash in the same tick", (s, _, action) => action !== "tick" || agree(s));
  m.reachable("Someone is detected", (s) => !s.local[0].detected.isEmpty(), { under: "crash" });
  m.tolerates("crash", "masking", {
    expectViolated: ["A crash is known after one timeout", ...(n > 2 ? ["All detect a crash in the same tick"] : [])],
  });
  return m;
});
