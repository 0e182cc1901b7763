import { type Batch, LANES, laneCount, lowestLane } from "../../compile/diagrams/batch.ts";
import { LaneError } from "../../compile/diagrams/diagrams.ts";
import type { Interpreter } from "../../compile/interpreter.ts";
import { mix } from "../../compile/mix.ts";
import { type Site, SpecError } from "../../model/errors.ts";
import { Expander } from "../explicit/expander.ts";
import type { Question } from "../question.ts";
import type { Permutation } from "./renaming.ts";
import type { SymmetryGroup } from "./symmetry-group.ts";

/** The spec is not at fault, but a reduced search could not give its verdicts. */
export class RetryUnreduced extends Error {
  override readonly name = "RetryUnreduced";
}

/** Renamed states to spend on testing whole orbits. After that each state gets one random renaming. */
const THOROUGH_TESTS = 20_000;

/** For each set of ids, an exchange and a rotation. Together they make every renaming. */
function generatorsOf(group: SymmetryGroup): Permutation[] {
  return group.sets.flatMap(({ first, size }) =>
    [Math.min(2, size), size].map((cycle) =>
      group.identity().map((id) => (id < first || id >= first + cycle ? id : first + ((id - first + 1) % cycle))),
    ),
  );
}

/** Tests that `ids` are what they claim: a renamed state must have the renamed successors and the same verdicts. */
export class DeclarationTest {
  private readonly original: Expander;
  private readonly renamed: Expander;
  private readonly states: Int32Array;
  private readonly successor: Int32Array;
  private readonly copies: Int32Array;
  private readonly generators: readonly Permutation[];
  private readonly kinds: readonly number[];
  private readonly sighted: boolean[] = [];
  private credit = THOROUGH_TESTS;
  private draws = 0;

  constructor(
    private readonly interpreter: Interpreter,
    private readonly group: SymmetryGroup,
    private readonly question: Question,
    direct: boolean,
  ) {
    const unstopped = { ...question, watches: question.watches.map((watch) => ({ ...watch, stops: false })) };
    this.original = new Expander(interpreter, unstopped, direct);
    this.renamed = new Expander(interpreter, unstopped, direct);
    this.states = new Int32Array(this.renamed.batch.words.length);
    this.successor = new Int32Array(interpreter.layout.width);
    this.kinds = this.original.actions.map(
      ({ faultClass }) => interpreter.system.faultClasses.indexOf(faultClass as string) + 2,
    );
    this.copies = new Int32Array(this.states.length);
    this.generators = generatorsOf(group);
  }

  readonly verify = ({ words, lanes, width }: Batch): void => {
    const count = laneCount(lanes);
    for (let lane = 0; lane < count && this.credit > 0; lane++) {
      const state = words.subarray(lane * width, (lane + 1) * width);
      const renamings = this.orbitOf(state);
      for (let i = 0; i < LANES; i++) this.copies.set(state, i * width);
      try {
        for (let i = 0; i < renamings.length; i += LANES) this.compare(this.copies, renamings.slice(i, i + LANES));
      } catch (thrown) {
        throw thrown instanceof LaneError ? new LaneError(lane, thrown.error) : thrown;
      }
    }
    const compareAtRandom = (): void => this.compare(words, new Array(count).fill(this.random()));
    compareAtRandom();
    // A new finding is about to be traced through renamed states, so it must be sure to carry over.
    for (const [position, mask] of [...this.original.masks.entries()]) {
      if (mask !== 0 && !this.sighted[position]) for (let i = 0; i < LANES; i++) compareAtRandom();
      this.sighted[position] ||= mask !== 0;
    }
  };

  /** A renaming for each other state of an orbit, as far as the credit goes. */
  private orbitOf(state: Int32Array): Permutation[] {
    const found = new Map([[state.join(), this.group.identity()]]);
    for (const permutation of found.values()) {
      if (found.size > this.credit) break;
      for (const generator of this.generators) {
        const composed = permutation.map((id) => generator[id]);
        this.group.apply(composed, state, 0, this.successor, 0);
        if (!found.has(this.successor.join())) found.set(this.successor.join(), composed);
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
  private compare(words: Int32Array, permutations: readonly Permutation[]): void {
    const { original, renamed, states } = this;
    const { width } = original.batch;
    for (const [lane, permutation] of permutations.entries())
      this.group.apply(permutation, words, lane * width, states, lane * width);
    original.visit(words, 0, permutations.length, 0);
    renamed.visit(states, 0, permutations.length, 0);
    if (!original.expanding || !renamed.expanding)
      throw new RetryUnreduced("a step or a property fails in some renaming of a state");
    original.emitLabelled();
    renamed.emitLabelled();
    const expected = this.successorsOf(original, permutations);
    const actual = this.successorsOf(renamed, null);
    for (const [ones, others] of [
      [expected, actual],
      [actual, expected],
    ]) {
      for (const [hash, origin] of ones) {
        if (others.has(hash)) continue;
        const { name, site } = original.actions[origin >>> 5];
        throw this.broken(
          origin & 31,
          `action "${name}"`,
          "has a step that no action has once the ids are renamed",
          permutations[origin & 31],
          site,
        );
      }
    }
    this.compareVerdicts(permutations);
  }

  private compareVerdicts(permutations: readonly Permutation[]): void {
    const { original, renamed, question } = this;
    const { properties, bounds, site } = this.interpreter.system;
    const position = original.masks.findIndex((mask, i) => mask !== renamed.masks[i]);
    if (position < 0) return;
    const lane = lowestLane(original.masks[position] ^ renamed.masks[position]);
    const subjects = [...question.watches.map(({ property }) => properties[property]), ...bounds];
    const subject = subjects[position];
    const failures = ({ masks }: Expander): number =>
      masks.filter((mask, i) => (mask >>> lane) & 1 && !isWitness(subjects[i])).length;
    // One property for each id is a fair way to write a symmetric one, and a witness may well be about one id.
    if (isWitness(subject) || failures(original) === failures(renamed))
      throw new RetryUnreduced(`"${subject?.name}" is about particular ids`);
    const test = subject && "test" in subject ? subject.test : { role: "terminal", site };
    throw this.broken(lane, test.role, "gives another answer once the ids are renamed", permutations[lane], test.site);
  }

  /** The successors of a batch by a hash of their source's lane, their kind of action and themselves. */
  private successorsOf(
    { out, origins, count, batch }: Expander,
    permutations: readonly Permutation[] | null,
  ): Map<number, number> {
    const { successor } = this;
    const { width } = batch;
    const found = new Map<number, number>();
    for (let i = 0; i < count; i++) {
      const origin = origins.view[i];
      let idle = true;
      for (let word = 0; word < width; word++) {
        successor[word] = out.view[i * width + word];
        idle &&= successor[word] === batch.words[(origin & 31) * width + word];
      }
      let hash = mix(this.kinds[origin >>> 5], (origin & 31) << 16);
      if (permutations && !idle) this.group.apply(permutations[origin & 31], out.view, i * width, successor, 0);
      if (!idle) for (let word = 0; word < width; word++) hash = mix(hash, successor[word]);
      found.set(hash, origin);
    }
    return found;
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
