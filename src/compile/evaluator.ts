// Answers a predicate or an action on one state: from the trees where they have a path, and else by running the spec.
import type { UserFunction } from "../model/declarations.ts";
import { type Site, SpecError } from "../model/errors.ts";
import type { Subroutine } from "../model/hooks.ts";
import { LIMITS } from "../model/limits.ts";
import type { Action } from "../model/system.ts";
import { Choices, ORDERS_DIFFER } from "./choices.ts";
import { lowestLane } from "./diagrams/batch.ts";
import { Frame } from "./frame.ts";
import type { Routine, RoutineKind, Routines } from "./routines.ts";
import { RUN_AGAIN, Runner, type RunnerHost, type Story } from "./runner.ts";
import type { Effects } from "./source/effects.ts";
import type { Stopwatch } from "./stopwatch.ts";
import { DEAD, type Operations } from "./trees/operations.ts";
import { Recorder } from "./trees/recorder.ts";
import type { Trees } from "./trees/trees.ts";
import { MISS, Walker } from "./trees/walker.ts";
import type { Tuning } from "./tuning.ts";
import { Decoder } from "./views/decoder.ts";
import { ASKS_FOR_KIND, type Decode, guarded, plainDecoder } from "./views/plain-state.ts";
import type { RunSetting } from "./views/run.ts";
import type { SharedValues } from "./views/shared-state.ts";
import { Position } from "./views/stored.ts";

/** Whether functions always run, are learned as far as that pays, or are recorded on every miss. */
export type Learning = "never" | "if it pays" | "always";

/** What all the evaluators of a thread share. */
export interface EvaluatorParts {
  readonly operations: Operations;
  readonly routines: Routines;
  readonly trees: Trees;
  readonly effects: Effects;
  readonly tuning: Tuning;
  readonly stopwatch: Stopwatch;
  readonly expectsViolation: boolean;
  warn(text: string, site: Site): void;
}

/** A function, as one action or property names it. */
export interface Callee {
  readonly routine: Routine;
  readonly fn: UserFunction;
}

export interface Callees {
  readonly action: Action | null;
  readonly guards: readonly Callee[];
  readonly statements: readonly Callee[];
  readonly steps: readonly Callee[];
}

export const BY_IDENTITY =
  "compares equal arrays, records or collections by identity, so they count as different. To compare by value use equal(a, b), and to single out one element use its index";

const NONE: readonly never[] = Object.freeze([]);
/** Credit that a function can save up, as a multiple of its first. More lets old hits pay for new waste. */
const MOST_SAVED = 16;
/** The first recordings of a function are each checked by a second run. After them, one in this many is. */
const FIRST_RERUNS = 8;
const RERUN_EVERY = 32;

export class Evaluator implements RunnerHost {
  readonly frame: Frame;
  readonly choices: Choices;
  readonly setting: RunSetting;
  learning: Learning = "never";
  /** Whether branches are to keep their stories. */
  tellsStories = false;
  shared: SharedValues | null = null;
  sharedWith: UserFunction | null = null;
  onRemark: (text: string) => void = () => {};
  /** The functions whose last recording is to be checked by a second run. */
  readonly toRerun = new Set<Routine>();
  /** If set while it learns nothing, only these functions must run, and the trees may answer for the others. */
  mustRun: ReadonlySet<Routine> | null = null;
  /** Runs so far, and how many of them were recorded. */
  runs = 0;
  recordings = 0;

  /** After `fire`: for each branch and word, a mask of the bits to keep and the bits to set. */
  effects = new Int32Array(256);
  /** A mask of the bits that any branch assigned. */
  readonly written: Int32Array;
  /** For each branch, the positions of the step properties that it violates, and its story. */
  readonly broken: (readonly number[])[] = [];
  readonly stories: Story[] = [];

  owner: UserFunction = undefined as never;
  action: Action | null = null;
  story: Story | null = null;
  lasting = new Position();
  private readonly walker: Walker;
  private readonly plainDecoder: Decoder;
  private decodeFrozen: Decode | null = null;
  /** For functions that are sure only to read. */
  private decodeUnfrozen: Decode | null = null;
  /** Where the registers of the next walk begin. */
  private base = 0;

  constructor(
    readonly parts: EvaluatorParts,
    branchLimit: number = LIMITS.branches,
  ) {
    const { operations, effects, tuning, trees } = parts;
    this.frame = new Frame(operations.layout.width);
    this.written = new Int32Array(operations.layout.width);
    this.choices = new Choices(branchLimit);
    const settings = {
      smallDomain: tuning.smallDomain,
      effects,
      warnOfIdentity: () => this.warn(BY_IDENTITY),
    };
    const decoder = new Decoder(operations, settings);
    this.plainDecoder = new Decoder(operations, { ...settings, finish: guarded });
    this.setting = { frame: this.frame, decoder, tuning, effects };
    this.walker = new Walker(trees, operations, this.frame, this.choices, this);
  }

  get expectsViolation(): boolean {
    return this.parts.expectsViolation;
  }

  get actionName(): string {
    return this.action?.name ?? "";
  }

  calleesOf(subject: UserFunction | Action, steps: readonly UserFunction[] = NONE): Callees {
    const all = (kind: RoutineKind, fns: readonly UserFunction[]): Callee[] =>
      fns.map((fn) => ({ fn, routine: this.parts.routines.of(kind, fn) }));
    if ("run" in subject) return { action: null, guards: all("predicate", [subject]), statements: NONE, steps: NONE };
    const [guards, statements] = [all("predicate", subject.guards), all("statement", subject.statements)];
    return { action: subject, guards, statements, steps: all("step", steps) };
  }

  /** Takes the state at `offset`. */
  load(states: Int32Array, offset = 0): void {
    this.frame.load(states, offset);
    const { decoder } = this.setting;
    if (decoder.made + this.plainDecoder.made < this.parts.tuning.decodedObjects) return;
    decoder.made = this.plainDecoder.made = 0;
    this.lasting = new Position();
    this.decodeFrozen = this.decodeUnfrozen = null;
  }

  /** For a predicate, 1 or 0. For an action, its branches, of which a disabled one has none. */
  fire(callees: Callees): number {
    const { guards, action } = callees;
    this.frame.undo(0);
    this.choices.start();
    for (let word = 0; word < this.written.length; word++) this.written[word] = 0;
    this.action = action;
    this.base = 0;
    for (let i = 0; i < guards.length; i++) if (this.ask(guards[i], 0) === 0) return 0;
    if (action === null) return 1;
    this.frame.observer?.enabled?.();
    try {
      return this.branches(callees, action);
    } catch (thrown) {
      if (thrown !== ORDERS_DIFFER) throw thrown;
      const { learning, mustRun } = this;
      this.learning = "never";
      this.mustRun = null;
      try {
        return this.fire(callees);
      } finally {
        this.learning = learning;
        this.mustRun = mustRun;
      }
    }
  }

  /**
   * The lanes, of some in a batch, on which a predicate is true. It is for one that has come to run on real objects,
   * and leaves out all that `fire` does beside the run. Those that it does not answer stay in `lanes[at]`.
   */
  testPlainly({ routine, fn }: Callee, states: Int32Array, lanes: Int32Array, at: number): number {
    const { frame } = this;
    const runner = new Runner(this, routine, null, undefined);
    let truths = 0;
    this.owner = fn;
    this.action = frame.observer = null;
    try {
      for (; lanes[at] !== 0; lanes[at] &= lanes[at] - 1) {
        this.load(states, lowestLane(lanes[at]) * frame.width);
        runner.plain = this.plainState(routine);
        truths |= lanes[at] & -lanes[at] & -runner.complete(0);
        this.runs++;
      }
    } catch (thrown) {
      // `fire` meets it again, and knows how to report it.
      if (thrown !== ASKS_FOR_KIND && !(thrown instanceof SpecError)) throw thrown;
    }
    return truths;
  }

  /** The result of one of the checker's own functions of a state, which gives a number that is not negative. */
  numberFrom(fn: UserFunction): number {
    this.action = null;
    this.base = 0;
    return this.ask({ fn, routine: this.parts.routines.of("number", fn) }, 0);
  }

  /** Takes the branch at hand. False if it had nothing to choose. */
  branch(statements: readonly Callee[]): boolean {
    this.frame.undo(0);
    this.story = this.tellsStories ? { events: [], choices: [] } : null;
    for (let i = 0; i < statements.length; i++) if (this.ask(statements[i], 0) === DEAD) return false;
    return true;
  }

  private branches({ statements, steps }: Callees, action: Action): number {
    const { frame } = this;
    const { words, written, width } = frame;
    let count = 0;
    do {
      if (!this.branch(statements)) continue;
      let broken: readonly number[] = NONE;
      for (let i = 0; i < steps.length; i++) if (this.ask(steps[i], action.index) === 0) broken = [...broken, i];
      const at = 2 * width * count;
      if (at + 2 * width > this.effects.length) {
        const more = new Int32Array(2 * (at + 2 * width));
        more.set(this.effects);
        this.effects = more;
      }
      const { effects } = this;
      for (let word = 0; word < width; word++) {
        this.written[word] |= written[word];
        effects[at + 2 * word] = ~written[word];
        effects[at + 2 * word + 1] = words[width + word] & written[word];
      }
      if (this.story) this.stories[count] = this.story;
      this.broken[count++] = broken;
    } while (this.choices.advance());
    return count;
  }

  private ask({ routine, fn }: Callee, argument: number): number {
    this.owner = fn;
    return this.invoke(routine, argument);
  }

  invoke(routine: Routine, argument: number): number {
    const { stopwatch } = this.parts;
    const lap = stopwatch.start();
    const result = this.answer(routine, argument);
    stopwatch.stop(lap, routine, 1);
    return result;
  }

  call(id: number, argument: number, base: number): number {
    const routine = this.parts.routines.withId(id);
    if (routine === undefined) return MISS;
    const outer = this.base;
    this.base = base;
    const result = this.invoke(routine, argument);
    this.base = outer;
    return result;
  }

  routineOf(subroutine: Subroutine): Routine {
    return this.parts.routines.ofSubroutine(subroutine, this.owner);
  }

  remark(text: string): void {
    this.onRemark(text);
  }

  warn(text: string): void {
    this.parts.warn(`${this.owner.role} ${text}`, this.owner.site);
  }

  private answer(routine: Routine, argument: number): number {
    const { frame, choices } = this;
    const { mark } = frame;
    const { depth } = choices;
    const { learning } = this;
    const { trees, tuning } = this.parts;
    const rests = learning === "if it pays" && routine.rests(tuning);
    const learns = learning !== "never" && routine.learnable && !rests;
    if (learns || (routine.learnable && this.mustRun?.has(routine) === false)) {
      const node = routine.nodeIn(trees);
      const result = node === 0 ? MISS : this.walker.start(node, argument, this.base);
      if (result !== MISS) {
        routine.noteHits(1, tuning);
        return result;
      }
      routine.misses++;
      frame.undo(mark);
      choices.depth = depth;
    }
    return this.run(routine, argument, learns, mark, depth);
  }

  /** Recording is paid for by hits, so that learning never costs much more than it saves. */
  private run(routine: Routine, argument: number, learns: boolean, mark: number, depth: number): number {
    const { tuning, trees, effects } = this.parts;
    const { frame, learning } = this;
    routine.credit = Math.min(routine.credit + tuning.creditPerRun, MOST_SAVED * tuning.firstRecordings);
    if (routine.credit < 1 && routine.branchedOnParts && !routine.piecewise)
      routine.turnPiecewise(tuning.firstRecordings);
    const { id, manner, searchesMaps } = routine;
    const records = learns && (learning === "always" || routine.credit >= 1);
    let onViews = records || learning === "never" || routine.unrecorded++ < tuning.runsOnViews || routine.reflective;
    // Only views tell which bits a refinement's map reads, and its answers are remembered by those.
    onViews ||= routine.kind === "number" || !effects.ignoresPrototypes;
    if (records && learning !== "always") routine.credit--;
    if (this.parts.stopwatch.isOn) routine.runs++;
    this.runs++;
    // What a run reads is not what a walk of its path would.
    if (learning !== "never") frame.observer = null;
    for (;;) {
      const recorder = records ? new Recorder(routine.piecewise, searchesMaps) : null;
      const events = this.story?.events.length ?? 0;
      const choices = this.story?.choices.length ?? 0;
      try {
        const result = new Runner(this, routine, recorder, onViews ? undefined : this.plainState(routine)).complete(
          argument,
        );
        routine.ranPlainly = !onViews;
        const steps = recorder?.finish(result);
        if (recorder) this.noteRecording(routine);
        routine.branchedOnParts ||= recorder?.branchedOnParts === true;
        if (recorder?.lookedInsideMap) routine.stopSearchingMaps();
        if (steps && trees.graft(id, manner, argument, steps) === "conflict") routine.learnable = false;
        return result;
      } catch (thrown) {
        if (recorder) recorder.recording = false;
        routine.reflective ||= thrown === ASKS_FOR_KIND;
        // Views know which variable an error is about, so let them report it.
        if (thrown !== RUN_AGAIN && (onViews || !(thrown === ASKS_FOR_KIND || thrown instanceof SpecError)))
          throw thrown;
        onViews = true;
        frame.undo(mark);
        this.choices.depth = depth;
        this.story?.events.splice(events);
        this.story?.choices.splice(choices);
      }
    }
  }

  private noteRecording(routine: Routine): void {
    this.recordings++;
    if (routine.recordings++ < FIRST_RERUNS || routine.recordings % RERUN_EVERY === 0) this.toRerun.add(routine);
  }

  private plainState(routine: Routine): unknown {
    const { read, words } = this.frame;
    for (let word = 0; word < read.length; word++) read[word] = -1;
    routine.onlyReads ??= routine.kind === "predicate" && this.parts.effects.onlyReads(routine.fn.run);
    if (routine.onlyReads) {
      this.decodeUnfrozen ??= plainDecoder(this.plainDecoder, false);
      return this.decodeUnfrozen(words);
    }
    this.decodeFrozen ??= plainDecoder(this.plainDecoder, true);
    return this.decodeFrozen(words);
  }
}
