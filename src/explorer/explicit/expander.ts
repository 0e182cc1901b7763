// Judges a batch of states, and makes their successors.

import { abstractionOf } from "../../compile/abstraction.ts";
import { type Answers, BlockEvaluator, LaneError } from "../../compile/block-evaluator.ts";
import { type Batch, LANES, laneCount, lowestLane } from "../../compile/diagrams/batch.ts";
import { Block, MOST_BATCHES } from "../../compile/diagrams/block.ts";
import { Footprints } from "../../compile/diagrams/footprints.ts";
import { BRANCHES, NOTE, SUBJECT } from "../../compile/diagrams/leaves.ts";
import type { Interpreter } from "../../compile/interpreter.ts";
import type { Packed } from "../../compile/layout.ts";
import { Region } from "../../compile/memory.ts";
import type { UserFunction } from "../../model/declarations.ts";
import type { Action } from "../../model/system.ts";
import { DEADLOCK, type Question } from "../question.ts";
import { type Kernels, kernelsFor, recentBits } from "./kernels.ts";
import { NOT_SEEN, type Observations, troubleOf } from "./observations.ts";
import { RefinementWatch } from "./refinement-watch.ts";
import { SleepSets } from "./sleep-sets.ts";

/** A predicate that a watch or a bound is about. */
interface Probe {
  readonly test: UserFunction;
  /** All ones if the probe looks for states where the predicate is false. */
  readonly flip: number;
  readonly stops: boolean;
  readonly isBound: boolean;
  /** Whether it is a constraint, and whether it also judges states outside the constraints. */
  readonly isConstraint: boolean;
  readonly judgesOutside: boolean;
  /** Its position among the watches, or among the bounds. */
  readonly position: number;
}

type TroubleKind = "stateTrouble" | "stepTrouble";

export type Labelled = Pick<Expander, "out" | "origins" | "count">;

/** Tests, on a batch that was visited, that a reduction is right. It throws a LaneError if not. */
export type Verifier = (visited: Expander) => void;

/** Functions run again to test their purity, at the start of a search and again at its end. */
const AUDITED_CALLS = 400;
/** In between, one call is audited for this many states. */
const STATES_PER_AUDITED_CALL = 2048;

/**
 * One thread's part of any explicit search: it judges a batch of states and makes their successors.
 * The search decides which states come next, and where the successors go.
 */
export class Expander {
  /** The batch at hand, which the `emit` methods and the fields below are about. */
  batch: Batch;
  readonly actions: readonly Action[];
  /** Their positions in `System.actions`. */
  readonly actionIndices: Int32Array;
  readonly observations: Observations;
  /** Goes up whenever `observations` gains something. */
  news = 0;
  /** False once the search is bound to stop at this depth, after which only the states themselves are judged. */
  expanding = true;
  /** Whether `observations.enabled` counts every state, and not only the first few. */
  counting = false;
  /** For each watch and then each bound, the lanes at which it was sighted. */
  masks: Int32Array;
  /** How many of the states that it has visited lie outside the constraints. */
  outside = 0;
  /** The lanes whose successors are known. */
  expanded = 0;

  /** Successors, `count` of them. */
  readonly out: Region<Int32Array>;
  count = 0;
  /** After `emitLabelled`: for each successor, its action's position in `actions` times 32, plus its lane. */
  readonly origins: Region<Int32Array>;
  /** After `emitNovel`: for each successor, the group of its action. */
  readonly arrivals: Region<Uint8Array>;
  readonly sleep: SleepSets;

  private readonly probes: readonly Probe[];
  private readonly stepWatches: readonly number[];
  private readonly refinements: RefinementWatch[] = [];
  private readonly deadlockWatch: number;
  private readonly predicates: BlockEvaluator;
  private readonly terminals: BlockEvaluator;
  private readonly moves: BlockEvaluator;
  private readonly block: Block;
  /** The batch at hand once more, for the terminal predicates. */
  private readonly stuck: Block;
  /** For each batch of the block: its `masks`, the lanes within every bound, and whether judging its states was news. */
  private readonly blockMasks: Int32Array[];
  private readonly live = new Int32Array(MOST_BATCHES);
  private readonly wasNews = new Uint8Array(MOST_BATCHES);
  /** The position of the batch at hand in the block, and the steps from it. */
  private position = 0;
  private steps: Answers;
  private readonly probeMasks: Int32Array;
  private readonly terminalMasks: Int32Array;
  /** All ones for a program action. */
  private readonly isProgram: Int32Array;
  /** Nonzero for an action whose being enabled is still news. */
  private readonly unseen: Uint8Array;
  private readonly kernels: Kernels;
  private recent: Int32Array | null = null;
  private indices: Int32Array | number = 0;
  private warnings = 0;
  private successors = 0;
  private auditCredit = AUDITED_CALLS;
  private readonly auditCost: number;

  constructor(
    readonly interpreter: Interpreter,
    { actions, watches }: Question,
    direct: boolean,
    private readonly verify?: Verifier,
    sharedFootprints?: SharedArrayBuffer,
  ) {
    const { system, layout, memory } = interpreter;
    const probes: Probe[] = system.bounds.map(({ test, isConstraint }, position) => ({
      isConstraint,
      judgesOutside: isConstraint,
      test,
      flip: -1,
      stops: false,
      isBound: true,
      position,
    }));
    const steps: UserFunction[] = [];
    const stepWatches: number[] = [];
    watches.forEach(({ property: index, stops }, position) => {
      const property = system.properties[index];
      if (index === DEADLOCK || property.kind === "temporal") return;
      if (property.kind === "refinement")
        this.refinements.push(new RefinementWatch(abstractionOf(interpreter, property), actions, position));
      else if (property.kind === "step") stepWatches[steps.push(property.test) - 1] = position;
      else
        probes.push({
          test: property.test,
          flip: property.kind === "invariant" ? -1 : 0,
          stops,
          isBound: false,
          isConstraint: false,
          judgesOutside: property.kind === "invariant",
          position,
        });
    });
    this.probes = probes;
    this.stepWatches = stepWatches;
    this.deadlockWatch = watches.findIndex(({ property }) => property === DEADLOCK);
    this.actions = actions.map((index) => system.actions[index]);
    this.actionIndices = Int32Array.from(actions);
    this.isProgram = Int32Array.from(this.actions, ({ faultClass }) => (faultClass === null ? -1 : 0));
    this.predicates = new BlockEvaluator(
      interpreter,
      probes.map(({ test }) => test),
      [],
      direct,
    );
    this.terminals = new BlockEvaluator(interpreter, system.terminals, [], direct);
    this.sleep = new SleepSets(new Footprints(actions.length, layout.width, sharedFootprints));
    this.moves = new BlockEvaluator(interpreter, this.actions, steps, direct, this.sleep.footprints);
    this.moves.onRemark = (text) => {
      const { remarks = [] } = this.observations;
      if (remarks.includes(text)) return;
      this.observations.remarks = [...remarks, text];
      this.news++;
    };
    this.blockMasks = Array.from(this.live, () => new Int32Array(watches.length + system.bounds.length));
    this.masks = this.blockMasks[0];
    this.steps = this.moves.answers[0];
    this.unseen = new Uint8Array(actions.length).fill(1);
    this.probeMasks = new Int32Array(probes.length);
    this.terminalMasks = new Int32Array(system.terminals.length);
    this.auditCost = probes.length + actions.length + 1;
    this.block = new Block(layout.width);
    this.stuck = new Block(layout.width);
    this.batch = this.block.batches[0];
    this.kernels = kernelsFor(layout.width);
    this.out = new Region<Int32Array>(Int32Array, memory);
    this.origins = new Region<Int32Array>(Int32Array, memory);
    this.arrivals = new Region<Uint8Array>(Uint8Array, memory);
    this.observations = {
      watches: watches.map(() => NOT_SEEN),
      bounds: system.bounds.map(() => NOT_SEEN),
      enabled: actions.map(() => 0),
      stateTrouble: null,
      stepTrouble: null,
    };
  }

  /**
   * Judges `count` states from `states[first]` on. `indices` gives the index of each, or that of the first.
   * `onBatch` is called with each batch at hand, and is told how many states came before it and how many it has.
   */
  visit(
    states: Int32Array,
    first: number,
    count: number,
    indices: Int32Array | number,
    onBatch?: (before: number, lanes: number) => void,
  ): void {
    const { block } = this;
    for (let done = 0; done < count; done += block.count) {
      const most = LANES * Math.max(this.predicates.bestSize, this.moves.bestSize);
      block.load(states, first + done, Math.min(most, count - done));
      this.indices = typeof indices === "number" ? indices + done : indices.subarray(done);
      this.judgeBlock();
      for (let position = 0; position < block.size; position++) {
        this.judgeBatch(position);
        onBatch?.(done + LANES * position, laneCount(this.batch.lanes));
      }
    }
    const { warnings } = this.interpreter;
    if (warnings.size === this.warnings) return;
    this.warnings = warnings.size;
    this.observations.warnings = [...warnings].map(([text, { stack }]) => [text, stack]);
    this.news++;
  }

  /** Saves some time in a search that uses no sleep sets, and whose states have no arrivals. */
  ignoreFootprints(): void {
    this.moves.ignoreFootprints();
  }

  /** The lanes on which some function was recorded. */
  get recordedLanes(): number {
    return (this.predicates.answers[this.position].recorded | this.steps.recorded) & this.batch.lanes;
  }

  /** How many states `audit` should be given at the end of a search. */
  get auditSample(): number {
    return Math.ceil(AUDITED_CALLS / this.auditCost);
  }

  /** Runs the functions once more on a state that was visited before. */
  audit(states: Int32Array, first: number, index: number): void {
    const enabled = [...this.observations.enabled];
    const { outside } = this;
    this.auditCredit = 1;
    this.visit(states, first, 1, index);
    this.outside = outside;
    this.observations.enabled.splice(0, enabled.length, ...enabled);
  }

  /** Prepares the successors of a batch that was judged before, to rebuild a trace. */
  revisit(states: Int32Array, first: number, count: number): void {
    const { block, live } = this;
    block.load(states, first, count);
    this.select(0);
    this.predicates.evaluate(block);
    this.predicates.truthsIn(0, this.probeMasks);
    live[0] = this.probes.reduce((lanes, it, i) => (it.isBound ? lanes & this.probeMasks[i] : lanes), block.lanes[0]);
    this.moves.evaluate(block, live);
    const { hits, found } = this.steps;
    for (let i = 0; i < found; i += 2) this.successors += LANES * this.moves.leaves.words.view[BRANCHES - hits[i]];
  }

  /** Appends the successors of the batch to `out`, less those asleep and many that were made shortly before. */
  emitNovel(): void {
    const { batch, moves } = this;
    this.recent ??= this.cacheFilledWith(batch.copy(0, new Int32Array(batch.width)));
    const out = this.out.ensure((this.count + this.successors + 1) * batch.width);
    const { hits, found } = this.steps;
    const target = { out, count: this.count, arrivals: this.arrivals.ensure(this.count + this.successors + 1) };
    this.count = this.kernels.novel(hits, found, moves.leaves.words.view, batch, this.sleep, this.recent, target);
  }

  /** Replaces `out` by every successor of the batch, with `origins`. */
  emitLabelled(target: Labelled = this): void {
    const { batch, moves } = this;
    const out = target.out.ensure(this.successors * batch.width);
    const origins = target.origins.ensure(this.successors);
    target.count = this.kernels.labelled(
      this.steps.hits,
      this.steps.found,
      moves.leaves.words.view,
      batch.words,
      out,
      origins,
    );
  }

  /** Every entry of the cache must be a state that the search has, so it cannot start as zeros. */
  private cacheFilledWith(state: Packed): Int32Array {
    const cache = new Int32Array(state.length << recentBits(state.length));
    cache.set(state);
    for (let filled = state.length; filled < cache.length; filled *= 2) cache.copyWithin(filled, 0, filled);
    return cache;
  }

  /** For a position in the block. */
  private indexOf(position: number): number {
    return typeof this.indices === "number" ? this.indices + position : this.indices[position];
  }

  private select(position: number): void {
    this.position = position;
    this.batch = this.block.batches[position];
    this.masks = this.blockMasks[position];
    this.steps = this.moves.answers[position];
    this.successors = this.expanded = 0;
  }

  /** Judges the states, and finds their steps. */
  private judgeBlock(): void {
    const { block, live } = this;
    let kind: TroubleKind = "stateTrouble";
    for (let position = 0; position < block.size; position++) this.wasNews[position] = 0;
    try {
      this.predicates.evaluate(block);
      for (let position = 0; position < block.size; position++) {
        const { news } = this;
        this.select(position);
        live[position] = this.judgeStates();
        this.wasNews[position] = Number(this.news > news);
      }
      kind = "stepTrouble";
      if (this.expanding) this.moves.evaluate(block, live);
    } catch (thrown) {
      this.wasNews.fill(0);
      this.noteTrouble(kind, thrown);
    }
  }

  private judgeBatch(position: number): void {
    const live = this.live[position];
    this.select(position);
    const { expanding } = this;
    try {
      if (expanding) {
        this.judgeSteps(live);
        this.auditCredit += laneCount(this.batch.lanes) / STATES_PER_AUDITED_CALL;
        if (this.auditCredit > 0) this.auditLane(live);
        this.expanded = live;
      } else this.steps.found = 0;
      // The trace of a violation is about to be rebuilt, which relies on the reduction.
      if (expanding || this.wasNews[position] === 1) this.verify?.(this);
    } catch (thrown) {
      this.noteTrouble(expanding ? "stepTrouble" : "stateTrouble", thrown, position);
      this.steps.found = this.successors = this.expanded = 0;
    }
  }

  /** If `batch` is given, the error is in that one. */
  private noteTrouble(kind: TroubleKind, thrown: unknown, batch?: number): void {
    if (!(thrown instanceof LaneError)) throw thrown;
    this.observations[kind] ??= troubleOf(
      this.indexOf(batch === undefined ? thrown.lane : LANES * batch + (thrown.lane & 31)),
      thrown.error,
    );
    this.expanding = false;
    this.news++;
  }

  private sight(list: number[], position: number, lanes: number): void {
    this.masks[list === this.observations.watches ? position : this.observations.watches.length + position] |= lanes;
    if (list[position] !== NOT_SEEN) return;
    list[position] = this.indexOf(LANES * this.position + lowestLane(lanes));
    this.news++;
  }

  /** Returns the lanes that are within every bound. */
  private judgeStates(): number {
    const { batch, probes, probeMasks, observations } = this;
    let live = batch.lanes;
    for (let i = 0; i < this.masks.length; i++) this.masks[i] = 0;
    this.predicates.truthsIn(this.position, probeMasks);
    let inside = live;
    for (let i = 0; i < probes.length && probes[i].isBound; i++) if (probes[i].isConstraint) inside &= probeMasks[i];
    this.outside += laneCount(live & ~inside);
    for (let i = 0; i < probes.length; i++) {
      const probe = probes[i];
      const lanes = (probeMasks[i] ^ probe.flip) & (probe.judgesOutside ? batch.lanes : inside);
      if (lanes === 0) continue;
      this.sight(probe.isBound ? observations.bounds : observations.watches, probe.position, lanes);
      if (probe.isBound) live &= ~lanes;
      if (probe.stops) this.expanding = false;
    }
    return live;
  }

  private judgeSteps(live: number): void {
    const { moves, isProgram, unseen } = this;
    const { watches } = this.observations;
    const { hits, found } = this.steps;
    const leaves = moves.leaves.words.view;
    let successors = 0;
    let stuck = live;
    for (let i = 0; i < found; i += 2) {
      const leaf = 0 - hits[i];
      const lanes = hits[i + 1];
      const action = leaves[leaf + SUBJECT];
      if (unseen[action] !== 0) this.noteEnabled(action, lanes);
      successors += leaves[leaf + BRANCHES] * ((lanes & (lanes - 1)) === 0 ? 1 : LANES);
      stuck &= ~(lanes & isProgram[action]);
      if (leaves[leaf + NOTE] === 0) continue;
      for (const step of moves.leaves.brokenBy(leaves[leaf + NOTE])) this.sight(watches, this.stepWatches[step], lanes);
    }
    this.successors = successors;
    if (stuck !== 0 && this.deadlockWatch >= 0) this.judgeStuck(stuck);
    if (this.refinements.length > 0) this.judgeRefinements();
  }

  private judgeRefinements(): void {
    const steps = { hits: this.steps.hits, found: this.steps.found, leaves: this.moves.leaves.words.view };
    for (const watch of this.refinements) {
      const lanes = watch.violations(this.batch, steps);
      if (lanes !== 0) this.sight(this.observations.watches, watch.position, lanes);
    }
  }

  private noteEnabled(action: number, lanes: number): void {
    const { enabled } = this.observations;
    if (enabled[action] === 0) this.news++;
    enabled[action] += laneCount(lanes);
    if (!this.counting) this.unseen[action] = 0;
  }

  private judgeStuck(stuck: number): void {
    const { terminals, batch } = this;
    this.stuck.load(batch.words, 0, laneCount(batch.lanes));
    this.stuck.lanes[0] = stuck;
    terminals.evaluate(this.stuck);
    terminals.truthsIn(0, this.terminalMasks);
    const deadlocked = this.terminalMasks.reduce((lanes, terminal) => lanes & ~terminal, stuck);
    if (this.auditCredit > 0) terminals.audit(this.stuck, lowestLane(stuck));
    if (deadlocked !== 0) this.sight(this.observations.watches, this.deadlockWatch, deadlocked);
  }

  private auditLane(live: number): void {
    const position = LANES * this.position + lowestLane(live || 1);
    this.auditCredit -= this.auditCost;
    this.predicates.audit(this.block, position);
    if (live !== 0) this.moves.audit(this.block, position);
  }
}
