// Steers the runs of a conformance test toward the transitions and races that it has not tried yet.
import type { Interpreter } from "../../compile/interpreter.ts";
import { type Below, randomStart } from "../draws.ts";
import type { Race, Races } from "./races.ts";
import type { Node, Transition, TransitionGraph } from "./transitions.ts";

/** How often an implementation may choose otherwise before a transition is given up. More suit one that picks at random. */
const MOST_REFUSALS = 4;
/** States to search for something untried before a run ends. More give fewer runs, and slower steps. */
const LOOKAHEAD = 60;
/** Each run draws one of these as its odds, in 100, of a fault in a random step. Low odds make progress. */
const FAULT_RATES = [2, 10, 40];

/** Something to try: one step, or several at once. */
export type Goal = Transition | Race;

export const stepsOf = (goal: Goal): readonly Transition[] => ("action" in goal ? [goal] : goal);

/** The way of one run. */
export interface Itinerary {
  readonly start: Node;
  /** What to do in the state that the run has come to after `steps` steps. Null ends the run. */
  next(at: Node, steps: number): Goal | null;
}

/** How a state is reached in the fewest steps. */
interface Arrival {
  readonly by: Transition | null;
  readonly depth: number;
}

function routeIn(arrivals: ReadonlyMap<Node, Arrival>, to: Node): Transition[] {
  const route: Transition[] = [];
  for (let by = arrivals.get(to)?.by; by; by = arrivals.get(by.from)?.by) route.push(by);
  return route.reverse();
}

export class Tour {
  /** Grows whenever something is learned, so a test that no longer gains can end. */
  progress = 0;
  private readonly tried = new Set<Goal>();
  private readonly refusals = new Map<Goal, number>();
  private readonly timesTaken: number[];
  private pending: Goal[] = [];
  /** Null when a transition has been given up, and the routes must be found again. */
  private arrivals: Map<Node, Arrival> | null = null;

  /** A run is at most `steps` long, unless it is `elastic` and its goal lies deeper. */
  constructor(
    private readonly interpreter: Interpreter,
    private readonly graph: TransitionGraph,
    private readonly races: Races,
    private readonly length: { readonly steps: number; readonly elastic: boolean },
  ) {
    this.timesTaken = interpreter.system.actions.map(() => 0);
  }

  /** Whether nothing untried is within reach. */
  get isOver(): boolean {
    this.routes();
    while (this.pending.length > 0 && !this.isOpen(this.pending[this.pending.length - 1])) this.pending.pop();
    return this.pending.length === 0;
  }

  /** A shortest way to a state, if one is known. */
  routeTo(node: Node): Transition[] | null {
    return this.routes().has(node) ? routeIn(this.routes(), node) : null;
  }

  /** Goes to something untried, and from there to whatever is untried nearby. With `wander` it goes on at random. */
  itinerary(below: Below, wander: boolean): Itinerary {
    const { graph, interpreter } = this;
    // What is known of a large graph lies near its start, so half of the runs there find their own way.
    const goal = graph.complete || below(2) === 0 ? this.drawGoal(below) : null;
    let plan: Goal[] = goal ? [...(this.routeTo(stepsOf(goal)[0].from) ?? []), goal].reverse() : [];
    const most = Math.max(
      this.length.steps,
      plan.reduce((sum, it) => sum + stepsOf(it).length, 0),
    );
    const anyStart = (): Node =>
      graph.allStarts ? graph.starts[below(graph.starts.length)] : graph.nodeOf(randomStart(interpreter, below).state);
    const faultRate = FAULT_RATES[below(FAULT_RATES.length)];
    return {
      start: goal ? stepsOf(plan[plan.length - 1])[0].from : anyStart(),
      next: (at, steps) => {
        if (steps >= most) return null;
        if (plan.length === 0 || stepsOf(plan[plan.length - 1])[0].from !== at) plan = this.nearby(at, below).reverse();
        const next = plan.pop() ?? (wander ? this.randomStep(at, below, faultRate) : null);
        return next && steps + stepsOf(next).length <= most ? next : null;
      },
    };
  }

  /** Says what became of a goal. `instead` is the transition that the implementation chose in its place. */
  record(goal: Goal, reached: boolean, instead?: Transition): void {
    for (const done of reached ? [goal] : instead ? [instead] : []) {
      if (!this.graph.isFull && this.tried.size < this.tried.add(done).size) this.progress++;
      for (const { action } of stepsOf(done)) this.timesTaken[action]++;
    }
    if (reached || !this.isOpen(goal)) return;
    this.refusals.set(goal, (this.refusals.get(goal) ?? 0) + 1);
    this.progress++;
    if (!this.isOpen(goal)) this.arrivals = null;
  }

  hasTried(goal: Goal): boolean {
    return this.tried.has(goal);
  }

  private isOpen(goal: Goal): boolean {
    return !this.tried.has(goal) && (this.refusals.get(goal) ?? 0) < MOST_REFUSALS;
  }

  /** Breadth-first along the known transitions that have not been given up. */
  private *spread(arrivals: Map<Node, Arrival>): Generator<Node> {
    for (const [node, { depth }] of arrivals) {
      yield node;
      for (const by of node.transitions ?? [])
        if (!arrivals.has(by.to) && (this.tried.has(by) || this.isOpen(by)))
          arrivals.set(by.to, { by, depth: depth + 1 });
    }
  }

  private routes(): Map<Node, Arrival> {
    if (this.arrivals) return this.arrivals;
    const arrivals = new Map<Node, Arrival>(this.graph.starts.map((node) => [node, { by: null, depth: 0 }]));
    for (const _ of this.spread(arrivals));
    const limit = this.length.elastic && this.graph.complete ? Number.POSITIVE_INFINITY : this.length.steps;
    this.pending = [...this.graph.transitions, ...this.races.all].filter((goal) => {
      const arrival = arrivals.get(stepsOf(goal)[0].from);
      return arrival && arrival.depth + stepsOf(goal).length <= limit && this.isOpen(goal);
    });
    this.arrivals = arrivals;
    return arrivals;
  }

  private drawGoal(below: Below): Goal | null {
    while (!this.isOver) {
      const i = below(this.pending.length);
      if (this.isOpen(this.pending[i])) return this.pending[i];
      this.pending[i] = this.pending.pop() as Goal;
    }
    return null;
  }

  /** The way to the nearest thing that is untried. Empty if there is none close by. */
  private nearby(at: Node, below: Below): Goal[] {
    const here = this.graph.leaving(at);
    const arrivals = new Map<Node, Arrival>([[at, { by: null, depth: 0 }]]);
    let searched = 0;
    for (const node of this.spread(arrivals)) {
      const steps = node === at ? here : node.transitions;
      const open = steps ? [...steps, ...this.races.from(node)].filter((goal) => this.isOpen(goal)) : [];
      if (open.length > 0) {
        // Of two draws the rarer action wins, so that one which is seldom enabled gets its turn.
        const [a, b] = [open[below(open.length)], open[below(open.length)]];
        const uses = (goal: Goal): number => this.timesTaken[stepsOf(goal)[0].action];
        return [...routeIn(arrivals, node), uses(a) <= uses(b) ? a : b];
      }
      if (++searched >= LOOKAHEAD) break;
    }
    return [];
  }

  private randomStep(at: Node, below: Below, faultRate: number): Goal | null {
    const steps = this.graph.leaving(at);
    const wantsFault = below(100) < faultRate;
    const { actions } = this.interpreter.system;
    const preferred = steps.filter(({ action }) => (actions[action].faultClass !== null) === wantsFault);
    const races = this.races.from(at);
    const pool = races.length > 0 && below(3) === 0 ? races : preferred.length > 0 ? preferred : steps;
    return pool.length > 0 ? pool[below(pool.length)] : null;
  }
}
