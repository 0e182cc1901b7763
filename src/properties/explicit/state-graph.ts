// Answers questions about the runs of a finished search.

import type { Abstraction } from "../../compile/abstraction.ts";
import { BlockEvaluator, LaneError } from "../../compile/block-evaluator.ts";
import { LANES } from "../../compile/diagrams/batch.ts";
import { Block } from "../../compile/diagrams/block.ts";
import type { Interpreter } from "../../compile/interpreter.ts";
import type { BreadthFirst } from "../../explorer/explicit/breadth-first.ts";
import type { Threads } from "../../explorer/explicit/thread-pool.ts";
import { joined, type Path, TracedError } from "../../explorer/question.ts";
import {
  add,
  type Bitset,
  complement,
  emptySet,
  has,
  intersection,
  nextMember,
} from "../../explorer/storage/bitset.ts";
import type { GraphRecorder } from "../../explorer/storage/graph.ts";
import type { Activity, Task } from "../../explorer/task.ts";
import type { UserFunction } from "../../model/declarations.ts";
import type { Ltl } from "../../model/system.ts";
import { automatonFor } from "../automaton.ts";
import type { Recovery } from "../engine.ts";
import { alternativesOf, type Condition, type Normal, normalize, predicatesOf, stepsWhere } from "../formula.ts";
import type { Starvation } from "../refinement.ts";
import { shapeOf } from "../run-shape.ts";
import { type Arena, Steps, stoppableStates } from "./arena.ts";
import { Components, DONE, Scratch } from "./components.ts";
import { CycleHelpers } from "./cycle-helpers.ts";
import { type ExplicitShape, fairRun } from "./fair-runs.ts";
import { longestPath } from "./longest-recovery.ts";
import { product } from "./product.ts";

/** Where the runs of a graph start, and what leads there. */
export interface Starts {
  readonly roots: Bitset;
  leadIn(root: number): Task<Path>;
}

/** States on which a predicate is run again. More trades time for a surer test of purity. */
const AUDITED_STATES = 32;
/** A search of fewer edges takes less time than starting a thread. */
const EDGES_FOR_THREADS = 2_000_000;

export class StateGraph {
  private readonly arena: Arena;
  private readonly scratch: Scratch;
  private readonly all: Bitset;
  /** The states whose steps are not known. */
  private readonly frontier: Bitset;
  private images: { readonly abstraction: Abstraction; readonly ofStates: Int32Array } | null = null;
  private helpers: CycleHelpers | null = null;
  /** For each alternative of a formula: its shape, unless it needs an automaton. */
  private readonly anticipated = new Map<Ltl, (ExplicitShape | null)[]>();
  private readonly labelled = new Map<UserFunction, Bitset>();

  constructor(
    private readonly interpreter: Interpreter,
    private readonly search: BreadthFirst,
    private readonly starts: Starts,
    private readonly direct: boolean,
    private readonly activity: Activity,
  ) {
    const { system, memory } = interpreter;
    const recorder = search.recorder as GraphRecorder;
    const edges = recorder.finish(search.set.count);
    const stoppable = stoppableStates(system, edges, recorder.frontier.view.subarray(0, recorder.frontierSize));
    this.arena = { system, edges, base: edges, stateOf: null, roots: starts.roots, stoppable };
    this.frontier = emptySet(edges.nodes);
    for (const node of recorder.frontier.view.subarray(0, recorder.frontierSize)) add(this.frontier, node);
    this.scratch = new Scratch(memory);
    this.all = complement(emptySet(edges.nodes));
  }

  *where(condition: Condition): Task<Bitset> {
    yield* this.label(predicatesOf(condition));
    return this.stepsOf(condition).nodes;
  }

  /** Sets other threads to work on formulas that `violation` is about to be asked for. */
  *anticipate(formulas: readonly Ltl[], threads: Threads): Task<void> {
    const { arena, interpreter } = this;
    const all = formulas.map((formula) => alternativesOf(normalize(formula, true)));
    const isWorthwhile = threads.eager || arena.edges.offsets[arena.edges.nodes] > EDGES_FOR_THREADS;
    if (this.helpers || threads.count < 2 || !isWorthwhile || all.flat().filter(shapeOf).length < 2) return;
    try {
      yield* this.label([...new Set(formulas.flatMap(predicatesOf))]);
    } catch (thrown) {
      // It comes up again when its formula's turn does.
      if (thrown instanceof TracedError) return;
      throw thrown;
    }
    for (const [i, formula] of formulas.entries()) {
      const shapes: (ExplicitShape | null)[] = [];
      for (const it of all[i]) shapes.push(shapeOf(it) && (yield* this.prepare(it)).shape);
      this.anticipated.set(formula, shapes);
    }
    const shapes = [...this.anticipated.values()].flat().filter((it) => it !== null);
    this.helpers = new CycleHelpers(threads, arena, shapes, interpreter.memory);
  }

  close(): void {
    this.helpers?.dismiss();
  }

  *violation(formula: Ltl): Task<Path | null> {
    yield* this.label(predicatesOf(formula));
    for (const [i, alternative] of alternativesOf(normalize(formula, true)).entries()) {
      const known = this.anticipated.get(formula)?.[i];
      if (known && this.helpers && (yield* this.helpers.ruleOut(known))) continue;
      const { arena, shape } = known ? { arena: this.arena, shape: known } : yield* this.prepare(alternative);
      const run = yield* this.run(arena, shape);
      if (run) return run;
    }
    return null;
  }

  /** Looks for a fair run in the graph of the steps that do not take the condition. Any state may be its start. */
  *starving({ abstraction, actions, formula, tests }: Starvation): Task<Path | null> {
    const { base } = this.arena;
    const images = yield* this.imagesUnder(abstraction);
    const explored = complement(this.frontier);
    for (const [fn, test] of tests) {
      const states = emptySet(base.nodes);
      for (let node = 0; node < base.nodes; node++) if (has(explored, node) && test(images[node])) add(states, node);
      this.labelled.set(fn, states);
      yield;
    }
    this.interpreter.memory.demand(4 * base.nodes + 5 * base.offsets[base.nodes]);
    const edges = {
      nodes: base.nodes,
      offsets: new Uint32Array(base.nodes + 1),
      targets: base.targets.slice(0, base.offsets[base.nodes]),
      labels: base.labels.slice(0, base.offsets[base.nodes]),
    };
    for (let node = 0, kept = 0; node < base.nodes; edges.offsets[++node] = kept) {
      for (let edge = base.offsets[node]; edge < base.offsets[node + 1]; edge++) {
        const image = images[base.targets[edge]];
        if (image !== images[node] && abstraction.leads(images[node], image, actions)) continue;
        edges.targets[kept] = base.targets[edge];
        edges.labels[kept++] = base.labels[edge];
      }
      if (node % 16_384 === 0) yield;
    }
    for (const alternative of alternativesOf(normalize(formula, true))) {
      const { arena, shape } = yield* this.prepare(alternative);
      const run = yield* this.run({ ...arena, edges, roots: this.all }, shape, (root) => this.search.pathTo(root));
      if (run) return run;
    }
    return null;
  }

  /** Such a state leads to a component that no step leaves, and in which the action is nowhere enabled. */
  *canLose(action: number, needed: UserFunction): Task<boolean> {
    const { arena } = this;
    const { nodes, offsets, targets, labels } = arena.edges;
    const waiting = intersection(yield* this.where({ op: "state", test: needed }), complement(this.frontier));
    for (let node = 0; node < nodes; node++)
      for (let edge = offsets[node]; edge < offsets[node + 1]; edge++)
        if (labels[edge] === action) waiting[node >>> 5] &= ~(1 << node);
    const components = new Components(arena, Steps.from(arena.system, waiting), this.scratch, this.activity);
    const canLeave = (node: number): boolean => {
      for (let edge = offsets[node]; edge < offsets[node + 1]; edge++)
        if (arena.system.actions[labels[edge]].endless && components.marks[targets[edge]] <= 0) return true;
      return false;
    };
    let found = false;
    yield* components.from(waiting, (stack, from, to) => {
      found ||= !stack.subarray(from, to).some(canLeave);
      return DONE;
    });
    return found;
  }

  private *imagesUnder(abstraction: Abstraction): Task<Int32Array> {
    const { list, count, width } = this.search.set;
    if (this.images?.abstraction === abstraction) return this.images.ofStates;
    const ofStates = new Int32Array(count);
    for (let node = 0; node < count; node++) {
      ofStates[node] = abstraction.imageAt(list.view, node * width);
      if (node % 4096 === 0) yield;
    }
    this.images = { abstraction, ofStates };
    return ofStates;
  }

  recovery(legitimate: Bitset): Recovery {
    const { arena, scratch, activity } = this;
    const outside = complement(legitimate);
    const graph = this;
    return {
      allLegitimate: nextMember(outside, 0, arena.edges.nodes) < 0,
      escape: () => this.stepOutOf(legitimate),
      *divergence() {
        const steps = Steps.from(arena.system, outside);
        const run = yield* graph.run(arena, {
          anywhere: true,
          trigger: outside,
          stay: steps,
          settle: steps,
          recur: [],
        });
        return run && { ...run, from: run.loop };
      },
      *longest(round) {
        const steps = yield* longestPath(arena, outside, () => true, scratch, activity);
        return {
          steps,
          rounds: round && (yield* longestPath(arena, outside, (it) => round.has(it), scratch, activity)),
        };
      },
    };
  }

  private *stepOutOf(inside: Bitset): Task<Path | null> {
    const { nodes, offsets, targets, labels } = this.arena.edges;
    for (let node = nextMember(inside, 0, nodes); node >= 0; node = nextMember(inside, node + 1, nodes)) {
      for (let edge = offsets[node]; edge < offsets[node + 1]; edge++) {
        if (has(inside, targets[edge]) || !this.arena.system.actions[labels[edge]].endless) continue;
        const states = [node, targets[edge]].map((index) => this.search.set.at(index));
        return joined(yield* this.search.pathTo(node), { states, actions: [labels[edge]], from: 0 });
      }
    }
    return null;
  }

  private *prepare(formula: Normal): Task<{ arena: Arena; shape: ExplicitShape }> {
    const shape = shapeOf(formula);
    const stepsOf = (condition: Condition): Steps => this.stepsOf(condition);
    if (!shape) return yield* product(this.arena, automatonFor(formula), stepsOf, this.interpreter.memory);
    const stay = stepsOf(shape.stay);
    const settle = shape.settle === shape.stay ? stay : stepsOf(shape.settle);
    const trigger = stepsOf(shape.trigger).nodes;
    return {
      arena: this.arena,
      shape: { anywhere: shape.anywhere, trigger, stay, settle, recur: shape.recur.map(stepsOf) },
    };
  }

  private *run(arena: Arena, shape: ExplicitShape, leadIn = this.starts.leadIn): Task<Path | null> {
    const lasso = yield* fairRun(arena, shape, this.scratch, this.activity);
    if (!lasso) return null;
    const indices = [lasso.root, ...lasso.hops.map(({ node }) => node)].map((node) => arena.stateOf?.[node] ?? node);
    const states = indices.map((index) => this.search.set.at(index));
    return joined(yield* leadIn(indices[0]), {
      states,
      actions: lasso.hops.map(({ action }) => action),
      loop: lasso.loop,
    });
  }

  private stepsOf(condition: Condition): Steps {
    const where = (test: UserFunction): Bitset => this.labelled.get(test) as Bitset;
    const algebra = { all: this.all, where, not: complement, and: intersection };
    return new Steps(stepsWhere(condition, this.arena.system.actions.length, algebra));
  }

  /** Evaluates predicates on every state. A batch's mask is one word of a bitset. */
  private *label(predicates: readonly UserFunction[]): Task<void> {
    const tests = predicates.filter((test) => !this.labelled.has(test));
    if (tests.length === 0) return;
    const { set } = this.search;
    const evaluator = new BlockEvaluator(this.interpreter, tests, [], this.direct);
    const block = new Block(set.width);
    const masks = new Int32Array(tests.length);
    const sets = tests.map(() => emptySet(set.count));
    const auditEvery = Math.ceil(set.count / LANES / AUDITED_STATES);
    for (let first = 0, turn = 1; first < set.count; first += block.count, turn++) {
      block.load(set.list.view, first, Math.min(LANES * evaluator.bestSize, set.count - first));
      try {
        evaluator.evaluate(block);
        for (let batch = 0, word = first / LANES; batch < block.size; batch++, word++) {
          evaluator.truthsIn(batch, masks);
          for (let i = 0; i < sets.length; i++) sets[i][word] = masks[i];
          if (word % auditEvery === 0) for (let again = 0; again < 8; again++) evaluator.audit(block, LANES * batch);
        }
      } catch (thrown) {
        if (!(thrown instanceof LaneError)) throw thrown;
        throw new TracedError(thrown.error, yield* this.search.pathTo(first + thrown.lane));
      }
      if (block.size > 1 || turn % 64 === 0) yield;
    }
    for (const [i, test] of tests.entries()) this.labelled.set(test, sets[i]);
  }
}
