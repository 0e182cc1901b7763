// What the library's own parts may ask of the checker while one of their functions runs.

/** The result of `add`, `set` or the like, for as long as nothing has looked at it. */
export interface Update {
  used: boolean;
}

/** One branch of a statement. */
export interface Step<S> {
  readonly s: S;
  readonly next: S;
  readonly choose: <T>(options: Iterable<T>) => T;
  readonly emit: (event: Readonly<Record<string, unknown>>) => void;
}

/** A part of a statement that the checker learns by itself, so that what it reads does not multiply its caller's paths. */
export interface Subroutine {
  /** Tells it from the model's other subroutines, the same in every build. */
  readonly key: string;
  /** The domain of its argument, or null if it takes none. */
  readonly argument: unknown;
  /** Promises that it uses nothing of `next` that its caller has used, and the other way round. */
  readonly disjoint: boolean;
  /** It may depend on nothing but its arguments. */
  readonly body: (step: Step<never>, argument: never) => boolean | void;
}

/** The checker fills these in. Outside a check they do nothing. */
export const hooks = {
  remark(_text: string): void {},
  brokenPromise(text: string): void {
    throw new Error(text);
  },
  refuse(text: string): never {
    throw new TypeError(text);
  },
  /** An error if the spec's own code set off `trap`. Libraries ask any object for keys. */
  strayRead(_text: string, _trap: CallableFunction): void {},
  /** A collection has taken a copy of the value. */
  noteCopy(_value: unknown): void {},
  /** A hash of a value from the state has been asked for. */
  noteHash(): void {},
  raise(_flag: number): void {},
  isRaised: (_flag: number): boolean => false,
  noteUpdate: (): Update | null => null,
  invoke: ({ body }: Subroutine, step: Step<never>, argument: unknown): boolean =>
    body(step, argument as never) === true,
};

/** Has the report of each claim in which this step is tried say `text`, once. It may precede `choose([])`. */
export function remark(text: string): void {
  hooks.remark(text);
}

/**
 * A promise that prunes the search does not hold. That is an error, except in a spec that exists to show a known
 * counterexample, which pruning cannot make up. There it is a warning about the spec's other checks.
 */
export function brokenPromise(text: string): void {
  hooks.brokenPromise(text);
}

/**
 * One of 32 bits that are no part of the state, and are down at the start of each branch. A statement and the
 * subroutines deep inside it can tell each other something by it, without multiplying the paths of those in between.
 */
export function flag(number: number): { raise(): void; isRaised(): boolean } {
  return { raise: () => hooks.raise(number), isRaised: () => hooks.isRaised(number) };
}

/** Returns a function that calls `body`, and says whether that returned true. */
export function subroutine<S, A = void>(
  key: string,
  { argument = null, disjoint = false }: Partial<Pick<Subroutine, "argument" | "disjoint">>,
  body: (step: Step<S>, argument: A) => boolean | void,
): (step: Step<S>, argument: A) => boolean {
  const declared: Subroutine = { key, argument, disjoint, body };
  return (step, given) => hooks.invoke(declared, step as Step<never>, given);
}
