// A small graph with its violations marked, for `mc graph`.
import type { Interpreter } from "../compile/interpreter.ts";
import type { Packed } from "../compile/layout.ts";
import { LimitReached } from "../compile/memory.ts";
import { checkEnumerable, everywhereRoots } from "../explorer/roots.ts";
import type { Task } from "../explorer/task.ts";
import type { Claim } from "../model/system.ts";
import { collectionPaths, toJson } from "../properties/json-values.ts";
import type { TraceStep } from "../properties/results.ts";
import { Monitor } from "./monitor.ts";
import { type Edge, keyOf, SmallGraph, traced } from "./small-graph.ts";

export interface MarkedState {
  readonly state: TraceStep["state"];
  readonly initial: boolean;
  readonly legitimate: boolean;
  /** Whether a `bound` kept it from being explored. */
  readonly beyondBounds: boolean;
  /** The invariants that it violates, and deadlock freedom. */
  readonly violates: readonly string[];
}

export interface MarkedStep {
  readonly from: number;
  readonly to: number;
  readonly action: string;
  readonly fault: boolean;
  /** The step properties that it violates. */
  readonly violates: readonly string[];
}

/** Every state and step of a claim's span, ready to be drawn. */
export interface MarkedGraph {
  readonly states: readonly MarkedState[];
  readonly steps: readonly MarkedStep[];
  /** As in `Trace.sets`. */
  readonly sets: string[];
}

function* startsOf(interpreter: Interpreter, { tolerance, within, site }: Claim): Generator<Packed> {
  if (tolerance !== "stabilizing") return yield* interpreter.initialStates();
  const { width } = interpreter.layout;
  checkEnumerable(interpreter.layout, site, "a stabilizing claim");
  for (const several of everywhereRoots(interpreter, within, true).at(0))
    for (let at = 0; at < several.length; at += width) yield several.slice(at, at + width);
}

export function* markedGraph(interpreter: Interpreter, claim: Claim, maxStates: number): Task<MarkedGraph> {
  const { system, layout } = interpreter;
  const monitor = new Monitor(interpreter, claim);
  const graph = new SmallGraph(interpreter, maxStates);
  const edges = new Map<string, Edge>();
  yield* graph.explore(startsOf(interpreter, claim), monitor.actions, (it) => edges.set(Object.values(it).join(), it));
  if (graph.truncated) {
    const advice = "Give smaller parameters with -p, another --claim, or a higher --max-states.";
    throw new LimitReached(`the graph has more than ${maxStates} states, too many to read. ${advice}`);
  }
  yield* monitor.learnLegitimateStates();

  const initial = new Set(Array.from(interpreter.initialStates(), keyOf));
  const safety = monitor.obligations.filter(({ kind, skipped }) => kind !== "reachable" && !skipped);
  const markState = (state: Packed, position: number): MarkedState => ({
    state: toJson(layout.decode(state)) as TraceStep["state"],
    initial: initial.has(keyOf(state)),
    legitimate: monitor.isLegitimate(state) === true,
    beyondBounds: graph.beyondBounds.has(position),
    violates: safety.filter((it) => monitor.showsInState(it, state)).map(({ name }) => name),
  });
  const markStep = ({ from, action, to }: Edge): MarkedStep => ({
    from,
    to,
    action: system.actions[action].name,
    fault: system.actions[action].faultClass !== null,
    violates: safety
      .filter((it) => monitor.showsInStep(it, graph.states[from], action, graph.states[to]))
      .map(({ name }) => name),
  });
  return {
    states: graph.states.map((state, i) =>
      traced(
        () => markState(state, i),
        () => graph.pathTo(i),
      ),
    ),
    steps: [...edges.values()].map((edge) =>
      traced(
        () => markStep(edge),
        () => graph.pathTo(edge.from),
      ),
    ),
    sets: collectionPaths(system.state).sets ?? [],
  };
}
