// Section 8: a program that is stabilizing but not masking. Each non-general outputs the value of its parent, at
// first the general, and takes another parent once the values that it hears differ.
//
// The paper outlines it in prose, for four processes. Here rounds and forwarding are MR's, with the parent's value in
// place of the majority, and a process reconsiders its parent and its mode as it outputs. A Byzantine process may tell
// each reader anything about its parent and mode, so those two variables of its own are never read by another.
// A Byzantine general may put off its one harmful lie for ever. So no state marks the end of the wrong outputs, and
// recovery is the temporal property "Eventual agreement". docs/specs/byzantine-agreement.md lists every choice.
import type { Frozen, Model, Slots, StateOf } from "guarded-mc";
import { always, and, array, eventually, implies, int, oneOf, optional, range, spec, taken } from "guarded-mc";
import { byzantineCount } from "./corruption.ts";
import { addStabilizer, maj, majdefined, programRWithCopies, satisfiesS } from "./mr.ts";
import { bit } from "./r.ts";

const size = { n: 3, t: 1 };
const nonGenerals = range(size.n);
const othersThan = (j: number) => nonGenerals.filter((k) => k !== j);

const withParents = () =>
  programRWithCopies(size).extend({
    /** Null is the general. */
    parent: array(size.n, optional(int(0, size.n - 1))),
    /** This round's latest output by a process that was not Byzantine, or 0 before the first. Only properties read it. */
    output: bit,
  });
type Parents = ReturnType<typeof withParents> extends Model<infer S> ? S : never;
type State = Frozen<Parents>;

const parentsValue = (s: State, j: number) => s.D[j][s.parent[j] ?? j];
/** The one whose value, as j heard it, differs from the other two. Either it or the general is Byzantine. */
const oddOneOut = (s: State, j: number) => nonGenerals.find((k) => s.D[j][k] !== maj(s, j));
const agrees = (s: State, j: number) => s.d[j] === s.output || nonGenerals.every((k) => s.b[k] || s.sn[k] !== s.g.sn);

function addParentProgram<S extends Parents>(m: Model<S>, decision: (s: Frozen<S>, j: number) => number) {
  // MR's detector and corrector, with `decision` in place of the majority.
  for (const j of nonGenerals) {
    m.restrict(`MRO5(${j})`, (s) => majdefined(s, j) && s.d[j] === decision(s, j));
    m.action(`MRO4(${j})`, (s) => s.d[j] !== null && majdefined(s, j) && s.d[j] !== decision(s, j), (s, next) => {
      next.d[j] = decision(s, j);
    });
  }
  // Of the two that agree, the lower becomes the parent of the others. A process that has a child keeps the general.
  for (const j of nonGenerals) {
    m.superpose(`MRO5(${j})`, (s, next, choose) => {
      if (s.b[j]) return;
      next.output = s.d[j] ?? 0;
      const odd = oddOneOut(s, j);
      const lower = odd === 0 ? 1 : 0;
      if (s.parent[j] !== null || odd === undefined || lower === j) return;
      const hasChild = othersThan(j).some((k) => (s.b[k] ? choose([false, true]) : s.parent[k] === j));
      if (!hasChild) next.parent[j] = lower;
    });
  }
  m.superpose("MRG1", (_, next) => {
    next.output = 0;
  });

  m.step("Agreement", (s, _, action) => nonGenerals.every((j) => action !== `MRO5(${j})` || s.b[j] || agrees(s, j)));
  m.temporal("Progress", always(eventually(taken("MRG1"))));
  const isRight = (j: number) => (s: State) => s.b[j] || ((s.g.b || s.d[j] === s.g.d) && agrees(s, j));
  const outputsAreRight = nonGenerals.map((j) => implies<S>(taken(`MRO5(${j})`), isRight(j)));
  m.temporal("Eventual agreement", eventually(always(and(...outputsAreRight))));
}

export const nonmasking = spec("Byzantine agreement: parents", () => {
  const m = withParents();
  addParentProgram(m, parentsValue);
  m.tolerates("byzantine", "masking", { expectViolated: ["Agreement"] });
  return m;
});

/** Whether j doubts that its parent k is sound, has the general for a parent, and is the parent of the others. */
function suspects(s: State, j: number) {
  const k = s.parent[j];
  if (k === null) return false;
  return k === j || oddOneOut(s, j) === k || nonGenerals.some((l) => !s.b[l] && s.parent[l] !== (l === k ? null : k));
}

export const composite = spec("Byzantine agreement: parents with SMR", { transient: false }, ({ transient }) => {
  const m = withParents().extend({ mode: array(size.n, oneOf("nonmasking", "stabilizing")) });
  addParentProgram(m, (s, j) => (s.mode[j] === "stabilizing" ? maj(s, j) : parentsValue(s, j)));
  const hasSwitched = (s: StateOf<typeof m>, k: number) => !s.b[k] && s.mode[k] === "stabilizing";

  for (const j of nonGenerals) {
    const others = othersThan(j);
    const maySwitch = (s: StateOf<typeof m>) => !s.b[j] && s.mode[j] === "nonmasking";
    const switchMode = (_: unknown, next: { mode: Slots<string> }) => {
      next.mode[j] = "stabilizing";
    };
    m.superpose(`MRO5(${j})`, (s, next) => {
      if (maySwitch(s) && suspects(s, j)) switchMode(s, next);
    });
    m.action(`follow(${j})`, (s) => maySwitch(s) && others.some((k) => hasSwitched(s, k)), switchMode);
    // A lie about a mode or a parent can do no more than this.
    m.fault("byzantine", `mislead(${j})`, (s) => maySwitch(s) && others.some((k) => s.b[k]), switchMode);
  }

  m.tolerates("byzantine", "masking", { expectViolated: ["Agreement"] });
  if (transient) {
    // Both modes keep rounds in the same way, so MRO7 and MRO8 run in both. Only transient faults enable them.
    addStabilizer(m, size.n);
    // A state that satisfies S may still lead to wrong outputs. "Eventual agreement" says that they end.
    m.tolerates("byzantine", "stabilizing", {
      within: (s) => byzantineCount(s) <= size.t,
      legitimate: satisfiesS,
      expectViolated: ["Validity", "Agreement"],
    });
  }
  return m;
});
