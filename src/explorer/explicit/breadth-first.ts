// The breadth-first search, with its threads and its checkpoints.
import { LANES } from "../../compile/diagrams/batch.ts";
import { Region } from "../../compile/memory.ts";
import { SpecError } from "../../model/errors.ts";
import type { Path } from "../question.ts";
import { GraphRecorder } from "../storage/graph.ts";
import type { Journal, Track } from "../storage/journal.ts";
import type { Task } from "../task.ts";
import { merge, type Observations } from "./observations.ts";
import { Search, type SearchPlan } from "./search.ts";
import { scan, ThreadPool, type Threads } from "./thread-pool.ts";

export interface BreadthFirstPlan extends SearchPlan {
  /** Whether to keep the edges, for a cycle search. */
  readonly graph: boolean;
  readonly threads: Threads | null;
  readonly journal: Journal | null;
}

/** States scanned between two yields, and between two points at which all threads rest. */
const CHUNK = 1024;
const STRETCH = 1 << 18;
/** More states than a stretch of a long search finds. The list can move only between two stretches. */
const STRETCH_GAIN = 16 * STRETCH;
/** Shorter with a checkpoint, since a stretch that is cut off is lost. */
const SAVED_STRETCH = 1 << 13;
/** Threads start once a search has run this long, which is about what starting them costs. */
const MILLISECONDS_ALONE = 40;

interface Resumption {
  readonly scanned: number;
  readonly levels: number;
  /** Stored under this name. */
  readonly sightings: Observations;
  readonly discovered: readonly number[];
  readonly outside?: readonly [beforeTheLevel: number, inAll: number];
}

/**
 * Explores level by level, so each finding is a shallowest one. The set keeps states in level order, which makes
 * it the queue too, and lets a trace be rebuilt by scanning the level before instead of storing parents.
 */
export class BreadthFirst extends Search {
  declare protected readonly plan: BreadthFirstPlan;
  readonly recorder: GraphRecorder | null;
  /** Level `d` is the states from `bounds[d]` up to `bounds[d + 1]`. */
  private readonly bounds: Region<Int32Array>;
  private levels = 0;
  private scanned = 0;
  private progress: { readonly tracks: Track[]; readonly note: Resumption } | null = null;
  /** States outside the constraints in the levels before the last. */
  private outsideBefore = 0;
  private isSaved = true;
  private isPastLimit = false;
  /** Whether other threads, or an earlier run, visited some of the states. */
  wasHelped = false;
  private pool: ThreadPool | null = null;
  /** Where keys are not states: the states of this level and of the next. */
  private waiting: [Region<Int32Array>, Region<Int32Array>] | null = null;

  constructor(plan: BreadthFirstPlan) {
    super(plan);
    const { memory, system } = plan.interpreter;
    const region = (): Region<Int32Array> => new Region<Int32Array>(Int32Array, memory);
    this.bounds = region();
    this.recorder = plan.graph ? new GraphRecorder(system.actions.length, memory) : null;
    if (plan.reduction?.keysAreStates === false) this.waiting = [region(), region()];
    if (this.labelled || plan.reduction) this.expander.ignoreFootprints();
  }

  /** After a stop, only whole levels count, since how far the next one got depends on the threads. */
  override get states(): number {
    return (this.stopped ? this.bounds.view[this.levels] : this.set.count) - this.expander.outside;
  }

  /** The last level may lie wholly outside the constraints, and then it does not count. */
  override get depthInside(): number {
    const [from, to] = this.level(this.depth);
    return this.depth - Number(this.depth > 0 && to - from === this.expander.outside - this.outsideBefore);
  }

  /** The indices of the states at a depth. */
  level(depth: number): [from: number, to: number] {
    return [this.bounds.view[depth], this.bounds.view[depth + 1]];
  }

  *run(): Task<void> {
    const { plan, set } = this;
    const started = performance.now();
    try {
      this.resume();
      while (!this.stopped && (this.scanned < this.bounds.view[this.levels] || (yield* this.openLevel()))) {
        const end = this.bounds.view[this.levels];
        if (plan.journal && !set.refused) this.noteProgress();
        if (this.depth >= plan.maxDepth) set.limit(end);
        set.noteQueue(end - this.scanned);
        while (this.scanned < end) {
          this.makeRoomForStretch();
          this.hire(started);
          const stretch = !this.pool ? CHUNK : plan.journal ? SAVED_STRETCH : STRETCH;
          yield* this.scanUpTo(Math.min(end, this.scanned + stretch));
          if (plan.journal) this.noteProgress();
          if (this.scanned < end && plan.journal?.isDue()) this.save();
        }
        yield* this.settle();
        if (!this.stopped && plan.journal?.isDue()) this.save();
      }
      yield* this.conclude(set.refused && this.depth >= plan.maxDepth);
      if (plan.journal && !this.stopped) this.noteProgress();
      this.save();
    } finally {
      this.dismiss();
    }
  }

  override dismiss(): void {
    this.pool?.dismiss();
    try {
      this.save();
    } catch (thrown) {
      // Whatever cut the search off says more.
      if (!(thrown instanceof SpecError)) throw thrown;
      this.notes.push(thrown.message);
    }
  }

  override *pathTo(index: number): Task<Path> {
    if (this.waiting) return yield* super.pathTo(index);
    const { roots } = this.plan;
    const chain = [index];
    let depth = this.levels - 1;
    while (this.bounds.view[depth] > index) depth--;
    for (; depth > 0; depth--) {
      const last = chain[chain.length - 1];
      if (depth <= roots.lastDepth && roots.joinsAt(this.set.at(last), depth)) break;
      chain.push(yield* this.parentOf(last, depth));
    }
    return yield* this.follow(chain.reverse());
  }

  private *parentOf(index: number, depth: number): Task<number> {
    const { expander, set } = this;
    const key = set.at(index);
    const [from, to] = this.level(depth - 1);
    const arrival = this.plan.reduction ? 0 : set.arrivals.ensure(index + 1)[index];
    const unwritten = expander.sleep.footprints.unwrittenBy(arrival);
    for (let first = from; first < to; first += LANES) {
      first = set.nextAgreeing(first, to, key, unwritten);
      if (first === to) break;
      expander.revisit(set.list.view, first, Math.min(LANES, to - first));
      expander.emitLabelled();
      const found = this.successorStoredAs(key);
      if (found >= 0) return first + (expander.origins.view[found] & 31);
      yield;
    }
    throw this.lostTrace();
  }

  /** Makes the states found since the last level the next one. False if the search is over. */
  private *openLevel(): Task<boolean> {
    const { set, plan } = this;
    // Past a limit the states that are stored are still judged.
    if (set.refused) this.expander.expanding = false;
    for (; set.count === this.scanned || this.levels <= plan.roots.lastDepth; this.closeLevel()) {
      if (this.levels > plan.roots.lastDepth) return false;
      yield* this.addRoots(this.levels, this.waiting && ((states, i, index) => this.keep(states, i, index, -1)));
      if (set.count > this.scanned) break;
    }
    this.closeLevel();
    this.depth = this.levels - 1;
    this.outsideBefore = this.expander.outside;
    this.waiting?.reverse();
    return true;
  }

  private closeLevel(): void {
    this.bounds.ensure(++this.levels + 1)[this.levels] = this.set.count;
  }

  private get labelled(): boolean {
    return this.recorder !== null || this.waiting !== null || this.plan.coverage;
  }

  /** If the list moves, the threads are hired again, since they have the old one. */
  private makeRoomForStretch(): void {
    const { list, count, width } = this.set;
    if (!list.shouldEnlargeFor((count + Math.min(count, STRETCH_GAIN)) * width)) return;
    this.pool?.dismiss();
    this.pool = null;
    list.enlarge();
  }

  private hire(started: number): void {
    const { threads, question, direct, reduction, coverage } = this.plan;
    if (this.pool || !threads || threads.count < 2 || this.waiting || coverage || !this.expander.expanding) return;
    const worthwhile = this.set.count - this.scanned > CHUNK / 2 && performance.now() - started > MILLISECONDS_ALONE;
    if (!threads.eager && (!worthwhile || reduction?.isThorough?.())) return;
    this.wasHelped = true;
    this.pool = new ThreadPool(
      threads,
      this.expander,
      this.set,
      reduction,
      this.recorder,
      { question, direct },
      this.scanned,
    );
  }

  private *scanUpTo(end: number): Task<void> {
    const { activity } = this.plan;
    const show = (scanned: number): void => {
      activity.states = this.set.count;
      activity.depth = this.depth;
      activity.queue = this.set.count - scanned;
    };
    if (this.pool) yield* this.pool.scanUpTo(end, show);
    else if (!this.labelled) scan(this.expander, this.set, this.plan.reduction, this.scanned, end);
    else this.scanLabelled(this.scanned, end);
    this.scanned = end;
    show(end);
    yield;
  }

  private scanLabelled(from: number, to: number): void {
    const { waiting } = this;
    const states = waiting ? waiting[0].view : this.set.list.view;
    const position = waiting ? from - this.bounds.view[this.depth] : from;
    this.expander.visit(states, position, to - from, from, (before, lanes) => this.storeLabelled(from + before, lanes));
  }

  /** For the expander's batch, whose first state has the index `first`. */
  private storeLabelled(first: number, lanes: number): void {
    const { expander, waiting } = this;
    expander.emitLabelled();
    const onNew = (i: number, index: number): void => {
      const origin = expander.origins.view[i];
      this.discovered[origin >>> 5]++;
      if (waiting) this.keep(expander.out.view, i, index, first + (origin & 31));
    };
    const indices = this.store(expander.out.view, expander.count, waiting || this.plan.coverage ? onNew : null);
    this.recorder?.record(expander, lanes, indices);
  }

  /** Remembers a state that the set holds only a fingerprint of. */
  private keep(states: Int32Array, position: number, index: number, parent: number): void {
    const { width } = this.expander.batch;
    const at = (index - this.bounds.view[this.levels]) * width;
    this.waiting?.[1].ensure(at + width).set(states.subarray(position * width, (position + 1) * width), at);
    this.parents.ensure(index + 1)[index] = parent;
  }

  /** Everything that a checkpoint holds. Each of these only grows. */
  private tracks(): Track[] {
    const { set, recorder } = this;
    const tracks: Track[] = [
      { region: set.list, length: set.count * set.width },
      { region: this.bounds, length: this.levels + 1 },
    ];
    if (!recorder) return tracks;
    return [
      ...tracks,
      { region: recorder.offsets, length: recorder.nodes + 1 },
      { region: recorder.targets, length: recorder.edges },
      { region: recorder.labels, length: recorder.edges },
      { region: recorder.frontier, length: recorder.frontierSize },
    ];
  }

  /** Takes note of a point from which the search could go on. Call it only while all threads rest. */
  private noteProgress(): void {
    const { scanned, levels, discovered, set, expander } = this;
    const tracks = this.tracks();
    // What a search skipped, at a limit or on its way to a stop, must not count as scanned.
    if (!expander.expanding || expander.observations.stepTrouble || this.isStopping() || this.isPastLimit) return;
    if (!set.refused) {
      this.progress = {
        tracks,
        note: structuredClone({
          scanned,
          levels,
          sightings: expander.observations,
          discovered,
          outside: [this.outsideBefore, expander.outside] as const,
        }),
      };
    } else if (this.progress?.note.levels === levels) {
      // The states that it did store all belong to the next level, so they can stay.
      this.progress = { ...this.progress, tracks: [tracks[0], ...this.progress.tracks.slice(1)] };
    }
    this.isPastLimit = set.refused;
    this.isSaved = false;
  }

  private save(): void {
    if (this.isSaved || this.progress === null) return;
    this.isSaved = true;
    this.plan.journal?.save(this.progress.tracks, this.progress.note);
  }

  private isStopping(): boolean {
    const { observations } = this.expander;
    return (
      observations.stateTrouble !== null ||
      this.plan.question.watches.some(({ stops }, i) => stops && observations.watches[i] >= 0)
    );
  }

  private resume(): void {
    const restored = this.plan.journal?.restore<Resumption>(this.tracks());
    if (!restored) return;
    const { lengths, note } = restored;
    this.wasHelped = true;
    this.set.adopt(lengths[0] / this.set.width);
    if (this.recorder)
      Object.assign(this.recorder, { nodes: lengths[2] - 1, edges: lengths[3], frontierSize: lengths[5] });
    this.notes.push(`resumed from the checkpoint at ${this.set.count} states`);
    this.scanned = note.scanned;
    this.levels = note.levels;
    [this.outsideBefore, this.expander.outside] = note.outside ?? [0, 0];
    this.depth = note.levels - 1;
    this.discovered.splice(0, this.discovered.length, ...note.discovered);
    merge(this.expander.observations, note.sightings);
  }
}
