// Early-deciding global data computation with a perfect failure detector, by Delporte-Gallet, Fauconnier, Hélary and
// Raynal. From Figure 4 of Baldoni, Hélary and Tucci Piergiovanni, "A Component-Based Methodology to Design Arbitrary
// Failure Detectors for Distributed Protocols".
//
// Each process proposes its own number, and n is a value that no one proposed. A process keeps its own estimate and
// sends only to the others. GD_Full is not stored: C4 only asks whether GD was full before this round.
import {
  array, equal, type FiniteSet, finiteSet, int, oneOf, optional, range, type StateOf, setOf, spec, union,
} from "guarded-mc";
import { type Faults, globalData, type Process, protocol, system } from "guarded-mc/protocols";

export type Vector = readonly (number | null)[];
export type Estimate = { readonly GD: Vector; readonly LP: FiniteSet<number> };

export type Message = Readonly<({ kind: "estimate"; r: number } & Estimate) | { kind: "decide"; GD: Vector }>;

export interface Design {
  n: number;
  t: number;
  conditions?: readonly ("C1" | "C2" | "C3" | "C4")[];
  /** Keeps only this conjunct of C3. */
  halfOfC3?: 1 | 2;
  /** The order of line 8, which the listing leaves open. */
  order?: (i: number) => readonly number[];
}

export const lastRound = ({ n, t }: Design) => Math.min(n, t + 1);
export const roundOf = (m: Message) => (m.kind === "estimate" ? m.r : null);

export function domains(design: Design) {
  const [vector, processes] = [array(design.n, optional(int(0, design.n))), setOf(int(0, design.n - 1))];
  const estimate = { kind: oneOf("estimate"), r: int(1, lastRound(design)), GD: vector, LP: processes };
  return { vector, processes, message: union(estimate, { kind: oneOf("decide"), GD: vector }) };
}

/** Lines 8 to 11: what process i makes of the estimates that it uses in round r, its own among them. */
export function merge({ n, order }: Design, i: number, r: number, rec: readonly (Estimate | null)[]): Estimate {
  const considered = (j: number) => rec[j] !== null && (r === 1 || rec.every((k) => k === null || k.LP.has(j)));
  const sources = [i, ...(order?.(i) ?? range(n).filter((j) => j !== i)).filter(considered)];
  const GD = range(n).map((k) => sources.reduce((v: number | null, j) => rec[j]?.GD[k] ?? v, null));
  return { GD, LP: finiteSet(range(n).filter(considered)) };
}

export function dfhr(design: Design) {
  const { n, halfOfC3, conditions = ["C1", "C2", "C3", "C4"] } = design;
  const { vector, processes, message } = domains(design);
  const nobody = finiteSet<number>([]);
  const blank = range(n).map(() => null);
  const HALTED = { r: 0, inbox: blank, rec: nobody, earlier: [null, null] };

  const code = protocol({
    n,
    local: {
      r: int(0, lastRound(design)), decision: optional(vector),
      inbox: array(n, optional({ GD: vector, LP: processes })), // inbox[i] is GD_i and LP_i(r - 1)
      earlier: array(2, optional(processes)), // LP_i(r - 2) and LP_i(r - 3), or null for a negative round
      rec: processes,
    },
    message,
    actions: {
      start: {
        urgent: true,
        when: ({ state }) => state.r === 0 && state.decision === null,
        run: (p) => nextRound(p, { GD: p.all.map((k) => (k === p.id ? k : null)), LP: nobody }),
      },
      process: {
        urgent: true,
        when: (p) => p.state.r > 0 && p.others.every((j) => p.state.inbox[j] !== null || p.suspects(j)),
        run(p) {
          const { r, inbox, earlier: [twoAgo, threeAgo] } = p.state;
          // If j is both heard and suspected, lines 6 and 7 both apply.
          const rec = inbox.map((it, j) => (it && j !== p.id && p.suspects(j) && p.choose([false, true]) ? null : it));
          const { GD, LP } = merge(design, p.id, r, rec);
          const own = inbox[p.id];
          const stop = {
            C1: r === lastRound(design),
            C2: threeAgo !== null && equal(threeAgo, twoAgo),
            C3: (halfOfC3 === 2 || equal(twoAgo, own?.LP)) &&
              (halfOfC3 === 1 || LP.every((j) => equal(rec[j]?.LP, own?.LP))),
            C4: r > 1 && !own?.GD.includes(null) && LP.every((j) => equal(rec[j]?.GD, GD)),
          };
          p.state.rec = finiteSet(p.all.filter((j) => rec[j] !== null));
          if (conditions.some((c) => stop[c])) return decide(p, GD);
          p.state.earlier = [own?.LP ?? null, twoAgo];
          nextRound(p, { GD, LP });
        },
      },
    },
    receive(p, m, from) {
      if (m.kind === "decide") decide(p, m.GD); // task T2
      else p.state.inbox[from] = { GD: [...m.GD], LP: m.LP };
    },
    ready: ({ state }, m) => state.r > 0 && (m.kind === "decide" || m.r === state.r),
    stale: ({ state }, m) => state.decision !== null || (m.kind === "estimate" && m.r < state.r),
    crash: (state) => Object.assign(state, HALTED),
  });

  function nextRound({ id, others, state, send }: Process<{ r: number }, Message>, own: Estimate) {
    send(others, { kind: "estimate", r: state.r + 1, ...own });
    Object.assign(state, { r: state.r + 1, inbox: range(n).map((j) => (j === id ? own : null)), rec: nobody });
  }
  function decide({ others, state, send }: Process<object, Message>, GD: Vector) {
    send(others, { kind: "decide", GD });
    Object.assign(state, HALTED, { decision: GD });
  }
  return code;
}

export type Code = ReturnType<typeof dfhr>;

/** How `globalData` reads a state. */
export const vectors = {
  proposal: (_: unknown, p: number) => p,
  decision: (s: { local: readonly { decision: Vector | null }[] }, p: number) => s.local[p].decision,
};

type Crashes = Faults<unknown, Message>["crash"];

/** The protocol with a perfect detector, among crashes. */
export function underCrashes(code: Code, design: Design, crash: Crashes) {
  const m = system(code, {
    network: [
      { name: "estimates", capacity: 2, carries: (it) => it.kind === "estimate" },
      { name: "decisions", capacity: 1 },
    ],
    detector: { oracle: "P", sampled: true },
    faults: { crash },
  });
  // A round needs the estimate of every process that is up, and taking one in early rules nothing out. So one order of
  // arrival stands for all: by receiver, then by sender.
  type State = StateOf<typeof m>;
  const awaited = (s: State, i: number) => m.processes.find((j) => s.status[j] === "up" && !s.local[i].inbox[j]);
  const canReceive = (s: State, i: number, j = awaited(s, i)) =>
    s.local[i].r > 0 && j !== undefined && s.local[j].r >= s.local[i].r;
  for (const i of m.processes) {
    for (const j of m.processes) {
      m.restrict(`receive(${i},${j})(estimates)`, (s) =>
        j <= (awaited(s, i) ?? j) && !range(i).some((k) => canReceive(s, k)));
    }
  }
  m.invariant("Round bound", ({ local, status }) => {
    const crashes = status.filter((it) => it === "crashed").length;
    return local.every(({ r }) => r <= Math.min(lastRound(design), crashes + 2));
  });
  return m;
}

export default spec("DFHR", { n: 3, t: 2, f: 2 }, ({ n, t, f }) => {
  const m = underCrashes(dfhr({ n, t }), { n, t }, { budget: f, midBroadcast: true });
  globalData(m, vectors);
  m.reachable("A value is left out", (s) => s.local.some((p) => p.decision?.includes(null)), { under: "crash" });
  m.tolerates("crash", "masking");
  return m;
});
