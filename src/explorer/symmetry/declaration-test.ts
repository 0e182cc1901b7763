// Tests that `ids` are what they claim: a renamed state must have the renamed successors and the same verdicts.

import { LaneError } from "../../compile/block-evaluator.ts";
import { LANES, laneCount, lowestLane } from "../../compile/diagrams/batch.ts";
import type { Interpreter } from "../../compile/interpreter.ts";
import { Region } from "../../compile/memory.ts";
import { mix } from "../../compile/mix.ts";
import { type Site, SpecError } from "../../model/errors.ts";
import { Expander, type Labelled } from "../explicit/expander.ts";
import type { Question } from "../question.ts";
import type { Permutation } from "./renaming.ts";
import type { SymmetryGroup } from "./symmetry-group.ts";

/** The spec is not at fault, but a reduced search could not give its verdicts. */
export class RetryUnreduced extends Error {
  override readonly name = "RetryUnreduced";
}

/** Renamed states to spend on testing whole orbits. After that each state gets one random renaming. */
export const THOROUGH_TESTS = 20_000;

/** How far back to look for an equal successor. More saves renamings, and slows down states with very many. */
const MOST_COMPARED = 16;

/** A state of the batch that was visited, and a renaming to test it under. */
type Trial = readonly [lane: number, permutation: Permutation];

export class DeclarationTest {
  private readonly renamed: Expander;
  /** The successors of the batch that was visited, and the positions of those of each lane. */
  private readonly successors: Labelled;
  private readonly byLane: number[][] = Array.from({ length: LANES }, () => []);
  private readonly states: Int32Array;
  private readonly successor: Int32Array;
  private readonly generators: readonly Permutation[];
  private readonly kinds: readonly number[];
  private readonly sighted: boolean[] = [];
  private draws = 0;

  constructor(
    private readonly interpreter: Interpreter,
    private readonly group: SymmetryGroup,
    private readonly question: Question,
    private readonly direct: boolean,
    private credit: number,
  ) {
    this.renamed = this.expander();
    const region = (): Region<Int32Array> => new Region<Int32Array>(Int32Array, interpreter.memory);
    this.successors = { out: region(), origins: region(), count: 0 };
    this.states = new Int32Array(this.renamed.batch.words.length);
    this.successor = new Int32Array(interpreter.layout.width);
    this.kinds = this.renamed.actions.map(
      ({ faultClass }) => interpreter.system.faultClasses.indexOf(faultClass as string) + 2,
    );
    this.generators = group.generators();
  }

  /** Whether every renaming of every state so far has been tested, which proves the symmetry on them. */
  get isThorough(): boolean {
    return this.credit > 0;
  }

  readonly verify = (visited: Expander): void => {
    const { words, lanes, width } = visited.batch;
    const count = laneCount(lanes);
    const trials: Trial[] = [];
    const addAtRandom = (): void => {
      const permutation = this.random();
      for (let lane = 0; lane < count; lane++) trials.push([lane, permutation]);
    };
    for (let lane = 0; lane < count && this.credit > 0; lane++)
      for (const permutation of this.orbitOf(words.subarray(lane * width, (lane + 1) * width)))
        trials.push([lane, permutation]);
    // A function that has just taken a new path is where a difference between ids would show.
    for (let rest = visited.recordedLanes; rest !== 0 && !this.isThorough; rest &= rest - 1)
      for (const permutation of this.generators) trials.push([lowestLane(rest), permutation]);
    if (!this.isThorough) addAtRandom();
    // A new finding is about to be traced through renamed states, so it must be sure to carry over.
    for (const [position, mask] of visited.masks.entries()) {
      if (mask !== 0 && !this.sighted[position]) for (let i = 0; i < LANES; i++) addAtRandom();
      this.sighted[position] ||= mask !== 0;
    }
    const original = visited.expanding ? visited : this.expandedAgain(words, count);
    original.emitLabelled(this.successors);
    for (const positions of this.byLane) positions.length = 0;
    for (let i = 0; i < this.successors.count; i++) this.noteSuccessor(i);
    for (let first = 0; first < trials.length; first += LANES)
      this.compare(original, trials.slice(first, first + LANES));
  };

  /** Steps of one kind to one state, as when a message is sent again, need only one test between them. */
  private noteSuccessor(position: number): void {
    const { width } = this.interpreter.layout;
    const [out, origins] = [this.successors.out.view, this.successors.origins.view];
    const known = this.byLane[origins[position] & 31];
    for (let i = Math.max(0, known.length - MOST_COMPARED); i < known.length; i++) {
      let word = 0;
      while (word < width && out[known[i] * width + word] === out[position * width + word]) word++;
      if (word === width && this.kinds[origins[known[i]] >>> 5] === this.kinds[origins[position] >>> 5]) return;
    }
    known.push(position);
  }

  private expander(): Expander {
    const { question } = this;
    const unstopped = { ...question, watches: question.watches.map((watch) => ({ ...watch, stops: false })) };
    const expander = new Expander(this.interpreter, unstopped, this.direct);
    expander.ignoreFootprints();
    return expander;
  }

  /** A search that is about to stop makes no more successors. */
  private expandedAgain(words: Int32Array, count: number): Expander {
    const again = this.expander();
    again.visit(words, 0, count, 0);
    return again;
  }

  /** A renaming for each other state of an orbit, as far as the credit goes. */
  private orbitOf(state: Int32Array): Permutation[] {
    const found = new Map([[state.join(), this.group.identity()]]);
    for (const permutation of found.values()) {
      if (found.size > this.credit) break;
      for (const generator of this.generators) {
        const composed = permutation.map((id) => generator[id]);
        this.group.apply(composed, state, 0, this.successor, 0);
        const key = this.successor.join();
        if (!found.has(key)) found.set(key, composed);
      }
    }
    this.credit -= found.size;
    return [...found.values()].slice(1);
  }

  private random(): Permutation {
    const draw = (bound: number): number => (mix(mix(++this.draws, 1), 2) >>> 0) % bound;
    const permutation = this.group.identity();
    for (const { first, size } of this.group.sets) {
      for (let i = size - 1; i > 0; i--) {
        const other = first + draw(i + 1);
        [permutation[first + i], permutation[other]] = [permutation[other], permutation[first + i]];
      }
    }
    return permutation;
  }

  /** Compares each of some states with its renaming. */
  private compare(original: Expander, trials: readonly Trial[]): void {
    const { renamed, states, successors } = this;
    const { words, width } = original.batch;
    for (const [i, [lane, permutation]] of trials.entries())
      this.group.apply(permutation, words, lane * width, states, i * width);
    renamed.visit(states, 0, trials.length, 0);
    if (!original.expanding || !renamed.expanding)
      throw new RetryUnreduced("a step or a property fails in some renaming of a state");
    renamed.emitLabelled();
    const [expected, actual] = [new Map<number, number>(), new Map<number, number>()];
    for (const [i, [lane, permutation]] of trials.entries()) {
      for (const position of this.byLane[lane]) {
        const origin = (successors.origins.view[position] & ~31) | i;
        this.group.apply(permutation, successors.out.view, position * width, this.successor, 0);
        expected.set(this.hashOf(origin, this.successor, 0), origin);
      }
    }
    for (let i = 0; i < renamed.count; i++)
      actual.set(this.hashOf(renamed.origins.view[i], renamed.out.view, i * width), renamed.origins.view[i]);
    for (const [ones, others] of [
      [expected, actual],
      [actual, expected],
    ]) {
      for (const hash of ones.keys()) {
        if (others.has(hash)) continue;
        const origin = ones.get(hash) as number;
        const { name, site } = original.actions[origin >>> 5];
        const [lane, permutation] = trials[origin & 31];
        throw this.broken(
          lane,
          `action "${name}"`,
          "has a step that no action has once the ids are renamed",
          permutation,
          site,
        );
      }
    }
    for (const [i, trial] of trials.entries()) this.compareVerdicts(original, trial, i);
  }

  private compareVerdicts(original: Expander, [lane, permutation]: Trial, renamedLane: number): void {
    const { renamed, question } = this;
    const position = original.masks.findIndex(
      (mask, i) => (((mask >>> lane) ^ (renamed.masks[i] >>> renamedLane)) & 1) === 1,
    );
    if (position < 0) return;
    const { properties, bounds, site } = this.interpreter.system;
    const subjects = [...question.watches.map(({ property }) => properties[property]), ...bounds];
    const subject = subjects[position];
    const failures = ({ masks }: Expander, at: number): number =>
      masks.filter((mask, i) => (mask >>> at) & 1 && !isWitness(subjects[i])).length;
    // One property for each id is a fair way to write a symmetric one, and a witness may well be about one id.
    if (isWitness(subject) || failures(original, lane) === failures(renamed, renamedLane))
      throw new RetryUnreduced(`"${subject?.name}" is about particular ids`);
    const test = subject && "test" in subject ? subject.test : { role: "terminal", site };
    throw this.broken(lane, test.role, "gives another answer once the ids are renamed", permutation, test.site);
  }

  /** Of a step's lane, its kind of action and its successor. It is 30 bits, which a Map handles fastest. */
  private hashOf(origin: number, words: Int32Array, at: number): number {
    let hash = mix(this.kinds[origin >>> 5], (origin & 31) << 16);
    for (let word = 0; word < this.successor.length; word++) hash = mix(hash, words[at + word]);
    return hash >> 2;
  }

  private broken(lane: number, who: string, what: string, permutation: Permutation, site: Site): LaneError {
    const moves = this.group.sets.flatMap(({ first, size }) =>
      Array.from({ length: size }, (_, id) => `${id}→${permutation[first + id] - first}`).filter(
        (_, id) => permutation[first + id] !== first + id,
      ),
    );
    const advice = "ids(n) promises that the spec treats them alike. Use range(n) and int(0, n - 1), or --no-symmetry.";
    return new LaneError(
      lane,
      new SpecError(`${who} breaks the symmetry: it ${what} (${moves.join(", ")}). ${advice}`, site),
    );
  }
}

function isWitness(subject: object | undefined): boolean {
  return subject !== undefined && "kind" in subject && subject.kind === "reachable";
}
