// One random run under fast-check, which seeds it and shrinks it if it fails.
import {
  Arbitrary,
  asyncProperty,
  check,
  configureGlobal,
  property,
  type Random,
  type RunDetails,
  readConfigureGlobal,
  resetConfigureGlobal,
  Stream,
  Value,
} from "fast-check";
import type { Below } from "./draws.ts";

/** How to make a run at random, and the runs to try in its place once it has failed. */
export interface RunSource<T> {
  draw(below: Below): T;
  simplerThan(run: T): IterableIterator<T>;
}

class Runs<T> extends Arbitrary<T> {
  constructor(private readonly source: RunSource<T>) {
    super();
  }

  generate(random: Random): Value<T> {
    const run = this.source.draw((limit) => random.nextInt(0, limit - 1));
    return new Value(run, undefined);
  }

  canShrinkWithoutContext(_: unknown): _ is T {
    return false;
  }

  shrink(run: T): Stream<Value<T>> {
    return new Stream(this.source.simplerThan(run)).map((simpler) => new Value(simpler, undefined));
  }
}

const oneRun = (seed: number) => ({ seed, numRuns: 1, noGlobalPlugins: true });

/** A project's own settings of fast-check could cut our runs short. It reads them only as a check starts. */
function withDefaultSettings<T>(start: () => T): T {
  const theirs = readConfigureGlobal();
  resetConfigureGlobal();
  try {
    return start();
  } finally {
    configureGlobal(theirs);
  }
}

/** fast-check would take an exception for a failure and shrink it, so this keeps it for the caller. */
class Outcome<F> {
  private failure: F | null = null;
  readonly errors: unknown[] = [];

  passes(failure: F | null): boolean {
    this.failure = failure ?? this.failure;
    return failure === null;
  }

  given({ failed, interrupted, numRuns }: Pick<RunDetails<unknown>, "failed" | "interrupted" | "numRuns">): F | null {
    if (this.failure !== null) return this.failure;
    if (this.errors.length > 0) throw this.errors[0];
    if (failed || interrupted || numRuns !== 1) throw new Error("fast-check did not finish a run");
    return null;
  }
}

/** Draws a run and judges it. Returns the failure of the simplest run that still fails, or null. */
export function trial<T, F>(seed: number, source: RunSource<T>, failureOf: (run: T) => F | null): F | null {
  const outcome = new Outcome<F>();
  const passes = (run: T): boolean => {
    try {
      return outcome.errors.length > 0 || outcome.passes(failureOf(run));
    } catch (thrown) {
      outcome.errors.push(thrown);
      return true;
    }
  };
  return outcome.given(withDefaultSettings(() => check(property(new Runs(source), passes), oneRun(seed))));
}

/** As `trial`, for runs that are judged asynchronously. */
export async function asyncTrial<T, F>(
  seed: number,
  source: RunSource<T>,
  failureOf: (run: T) => Promise<F | null>,
): Promise<F | null> {
  const outcome = new Outcome<F>();
  const passes = async (run: T): Promise<boolean> => {
    try {
      return outcome.errors.length > 0 || outcome.passes(await failureOf(run));
    } catch (thrown) {
      outcome.errors.push(thrown);
      return true;
    }
  };
  const start = () => check(asyncProperty(new Runs(source), passes), oneRun(seed));
  return outcome.given(await withDefaultSettings(start));
}
