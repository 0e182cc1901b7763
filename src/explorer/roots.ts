// The states from which a search starts.

import { BlockEvaluator, LaneError } from "../compile/block-evaluator.ts";
import { LANES } from "../compile/diagrams/batch.ts";
import { Block } from "../compile/diagrams/block.ts";
import type { Interpreter } from "../compile/interpreter.ts";
import type { Layout, Packed } from "../compile/layout.ts";
import { LimitReached } from "../compile/memory.ts";
import type { UserFunction } from "../model/declarations.ts";
import { isUnbounded } from "../model/domains.ts";
import { type Site, SpecError } from "../model/errors.ts";
import { type Path, type Question, TracedError } from "./question.ts";
import { finished, type Task } from "./task.ts";

/** Where a search starts. */
export interface Roots {
  /** The depth of the last states to join. */
  readonly lastDepth: number;
  /** The states that join the search at a depth, a few at a time, end to end in each array. */
  at(depth: number): Iterable<Int32Array>;
  joinsAt(state: Packed, depth: number): boolean;
  /** Whether some were left out, because one of them ends the search. */
  cutShort?: boolean;
  /** The run that leads to a root. */
  leadIn(state: Packed): Task<Path>;
}

export const alone = (state: Packed): Path => ({ states: [state], actions: [] });

function atTheStart(at: () => Iterable<Int32Array>): Roots {
  return { lastDepth: 0, at, joinsAt: (_, depth) => depth === 0, leadIn: (state) => finished(alone(state)) };
}

/** Fewer initial states than this are all made first, so that the count of a failed search does not depend on their order. */
const FEW_STARTS = 1024;

export const NOT_ALL_STARTS = "not all initial states were made";

/** The initial states, up to one that is sure to end the search. */
export function* judgedInitialStates(
  interpreter: Interpreter,
  { watches }: Question,
  progress: { cutShort?: boolean },
): Generator<Packed> {
  const properties = watches
    .filter(({ stops }) => stops)
    .map(({ property }) => interpreter.system.properties[property]);
  const ends = (state: Packed): boolean => {
    try {
      return properties.some(
        (it) =>
          (it?.kind === "invariant" || it?.kind === "reachable") &&
          interpreter.holds(it.test, state) === (it.kind === "reachable"),
      );
    } catch (thrown) {
      // The search meets the same error, and gives it a trace.
      if (thrown instanceof SpecError) return true;
      throw thrown;
    }
  };
  let unjudged: Packed[] = [];
  let count = 0;
  for (const state of interpreter.initialStates()) {
    yield state;
    unjudged.push(state);
    if (++count < FEW_STARTS) continue;
    progress.cutShort = unjudged.some(ends);
    if (progress.cutShort) return;
    unjudged = [];
  }
}

export function initialRoots(interpreter: Interpreter, question: Question): Roots {
  const roots: Roots = atTheStart(() => judgedInitialStates(interpreter, question, roots));
  return roots;
}

export function emptyWithin(within: UserFunction): SpecError {
  return new SpecError("within is empty: no state of the domains satisfies it", within.site);
}

/** A stabilizing claim starts from every state, so there must be finitely many. */
export function checkEnumerable({ slots }: Layout, site: Site, what: string): void {
  const slot = slots.find(({ type }) => isUnbounded(type));
  if (!slot) return;
  throw new SpecError(
    `${what} starts from every state, but ${slot.path} has an open value(…) domain, or a bag or list with no limit`,
    site,
  );
}

/** Counts through the states like an odometer. False when it wraps around. */
function advance({ slots }: Layout, state: Packed): boolean {
  for (let i = slots.length - 1; i >= 0; i--) {
    const code = slots[i].read(state) + 1;
    slots[i].write(state, code < slots[i].type.size ? code : 0);
    if (code < slots[i].type.size) return true;
  }
  return false;
}

function* everyState(
  interpreter: Interpreter,
  within: UserFunction | null,
  direct: boolean,
  mayBeEmpty: boolean,
): Generator<Int32Array> {
  const { layout } = interpreter;
  const { width } = layout;
  const vast = layout.slots.find(({ ranked }) => !ranked);
  if (vast) throw new LimitReached(`${vast.path} has too many values to start from all of them`);
  const evaluator = new BlockEvaluator(interpreter, within ? [within] : [], [], direct);
  const block = new Block(width);
  const states = new Int32Array(LANES * width);
  const passing = Int32Array.of(-1);
  const state = layout.first();
  let any = false;
  for (let more = true, batches = 0; more; batches++) {
    let count = 0;
    for (; more && count < LANES; more = advance(layout, state)) states.set(state, width * count++);
    block.load(states, 0, count);
    try {
      evaluator.evaluate(block);
      if (within) evaluator.truthsIn(0, passing);
      if (batches < 16 || !more) evaluator.audit(block, 0);
    } catch (thrown) {
      throw thrown instanceof LaneError ? new TracedError(thrown.error, alone(block.copy(thrown.lane, state))) : thrown;
    }
    let kept = 0;
    for (let lane = 0; lane < count; lane++) {
      if ((passing[0] >>> lane) & 1) states.copyWithin(width * kept++, lane * width, (lane + 1) * width);
    }
    any ||= kept > 0;
    yield states.subarray(0, kept * width);
  }
  if (within && !any && !mayBeEmpty) throw emptyWithin(within);
}

/** The initial states, and every state of the domains that satisfies `within`. */
export function everywhereRoots(
  interpreter: Interpreter,
  within: UserFunction | null,
  direct: boolean,
  mayBeEmpty = false,
): Roots {
  return atTheStart(function* () {
    yield* interpreter.initialStates();
    yield* everyState(interpreter, within, direct, mayBeEmpty);
  });
}
