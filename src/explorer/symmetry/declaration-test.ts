import { type Batch, laneCount, lowestLane } from "../../compile/batch.ts";
import { LaneError } from "../../compile/diagrams.ts";
import type { Interpreter } from "../../compile/interpreter.ts";
import { mix } from "../../compile/mix.ts";
import { type Site, SpecError } from "../../model/errors.ts";
import { Expander } from "../expander.ts";
import type { Question } from "../question.ts";
import type { Permutation } from "./renaming.ts";
import type { SymmetryGroup } from "./symmetry-group.ts";

/** The spec is not at fault, but a reduced search could not give its verdicts. */
export class RetryUnreduced extends Error {
  override readonly name = "RetryUnreduced";
}

/** Pairs of a state and a renaming that are tested thoroughly, before each state gets just one random renaming. */
const THOROUGH_TESTS = 20_000;
const MOST_RENAMINGS = 120;

function* permutationsOf(sets: SymmetryGroup["sets"], prefix: number[] = []): Generator<Permutation> {
  const set = sets.find(({ first, size }) => prefix.length < first + size);
  if (!set) return yield Int32Array.from(prefix);
  for (let id = set.first; id < set.first + set.size; id++) {
    if (!prefix.includes(id)) yield* permutationsOf(sets, [...prefix, id]);
  }
}

/** Tests that `ids` are what they claim: a renamed state must have the renamed successors and the same verdicts. */
export class DeclarationTest {
  private readonly original: Expander;
  private readonly renamed: Expander;
  private readonly states: Int32Array;
  private readonly successor: Int32Array;
  /** Every renaming but the identity, if there are few. */
  private readonly all: readonly Permutation[] | null;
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
    const order = group.sets.reduce(
      (product, { size }) => Array.from({ length: size }).reduce<number>((p, _, i) => p * (i + 1), product),
      1,
    );
    this.all = order <= MOST_RENAMINGS ? [...permutationsOf(group.sets)].slice(1) : null;
  }

  readonly verify = (batch: Batch): void => {
    const { original } = this;
    const lanes = laneCount(batch.lanes);
    original.visit(batch.words, 0, lanes, 0);
    original.emitLabelled();
    // A finding is about to be traced through renamed states, so it must be sure to carry over.
    const news = original.masks.some((mask, i) => mask !== 0 && !this.sighted[i]);
    original.masks.forEach((mask, i) => {
      this.sighted[i] ||= mask !== 0;
    });
    const tests = this.credit > 0 || news ? (this.all?.length ?? MOST_RENAMINGS / 4) : 1;
    this.credit -= tests * lanes;
    for (let i = 0; i < tests; i++)
      this.compare(batch, lanes, tests === this.all?.length ? this.all[i] : this.random());
  };

  private random(): Permutation {
    const draw = (bound: number): number => (mix(mix(++this.draws, 1), 2) >>> 0) % bound;
    if (this.all) return this.all[draw(this.all.length)];
    const permutation = this.group.identity();
    for (const { first, size } of this.group.sets) {
      for (let i = size - 1; i > 0; i--) {
        const other = first + draw(i + 1);
        [permutation[first + i], permutation[other]] = [permutation[other], permutation[first + i]];
      }
    }
    return permutation;
  }

  private compare(batch: Batch, lanes: number, permutation: Permutation): void {
    const { original, renamed, states } = this;
    const { width } = batch;
    for (let lane = 0; lane < lanes; lane++)
      this.group.apply(permutation, batch.words, lane * width, states, lane * width);
    renamed.visit(states, 0, lanes, 0);
    if (!original.expanding || !renamed.expanding)
      throw new RetryUnreduced("a step or a property fails in some renaming of a state");
    renamed.emitLabelled();
    const expected = this.successorsOf(original, permutation);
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
          permutation,
          site,
        );
      }
    }
    this.compareVerdicts(permutation);
  }

  private compareVerdicts(permutation: Permutation): void {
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
    throw this.broken(lane, test.role, "gives another answer once the ids are renamed", permutation, test.site);
  }

  /** The successors of a batch by a hash of their source's lane, their kind of action and themselves. */
  private successorsOf({ out, origins, count, batch }: Expander, permutation: Permutation | null): Map<number, number> {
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
      if (permutation && !idle) this.group.apply(permutation, out.view, i * width, successor, 0);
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
