// Calls the user's functions, so that no mistake in one is lost and each error names it.
import type { UserFunction } from "../model/declarations.ts";
import { messageOf, SpecError } from "../model/errors.ts";
import { LimitReached } from "./memory.ts";

/** Leaves a user function early for a reason that is no error. */
export class Detour extends Error {}

/** Ends a branch whose `choose` had no options. */
export const NO_OPTIONS = new Detour();

let running: UserFunction | null = null;
/** Kept apart from the exception, so that a `catch` in the spec cannot swallow it. */
let pending: Error | null = null;

/** The function that was running when a search was cut off. Asking resets it. */
export function takeRunning(): UserFunction | null {
  const was = running;
  running = pending = null;
  return was;
}

/** Leaves the running user function, whatever it catches. */
export function abort(reason: Error): never {
  pending ??= reason;
  throw reason;
}

/** Reports a mistake of the running user function. */
export function refuse(cause: string): never {
  return abort(new SpecError(cause));
}

let late: SpecError | null = null;

/** A view was used after its call. If no user function is running, that was a callback, which must not throw. */
export function refuseStale(): void {
  if (running)
    refuse(
      "it is impure: it uses a state that it kept from an earlier call. A memo must keep copies, as from structuredClone.",
    );
  late ??= new SpecError("a function of the spec is async: it uses the state in a callback, after it has returned");
}

export function throwLateMistake(): void {
  const mistake = late;
  late = null;
  if (mistake) throw mistake;
}

export function blame(fn: UserFunction, cause: string): SpecError {
  return new SpecError(`${fn.role} ${cause}`, fn.site);
}

export function impurity(fn: UserFunction): SpecError {
  return blame(
    fn,
    "is impure: it behaved differently when it ran again on the same values. Does it use a variable that changes?",
  );
}

/** An error that already names its function. */
class Blamed extends SpecError {}

export function isRunning(): boolean {
  return running !== null;
}

/** Calls a user's function. Whatever goes wrong inside comes out as an error that names it. NO_OPTIONS is returned. */
export function call(fn: UserFunction, a: unknown, b?: unknown, c?: unknown, d?: unknown): unknown {
  const outer = running;
  const { run } = fn;
  let thrown: unknown;
  running = fn;
  try {
    const result = run(a, b, c, d);
    running = outer;
    if (pending === null) return result;
  } catch (caught) {
    running = outer;
    thrown = caught;
  }
  const cause = pending ?? thrown;
  pending = null;
  if (cause === NO_OPTIONS) return cause;
  if (cause instanceof Detour || cause instanceof LimitReached || cause instanceof Blamed) throw cause;
  throw new Blamed(`in ${fn.role}: ${explained(cause)}`, cause instanceof Error ? cause : undefined, fn.site);
}

/** An error of a subroutine, for its caller to pass on as it is. */
export function asBlamed(thrown: unknown): Error {
  return thrown instanceof SpecError ? new Blamed(thrown.message, ...thrown.sites) : (thrown as Error);
}

/** The engine's words for a write to a frozen object say nothing of what to do. */
function explained(cause: unknown): string {
  const isFrozen =
    cause instanceof TypeError && /not extensible|read only property|Cannot delete property/.test(cause.message);
  if (!isFrozen) return messageOf(cause);
  const [, field] = /property '?([^\s',]+)/.exec(cause.message) ?? [];
  return readOnly(field === undefined ? "a value" : `"${field}" of a value`);
}

export function readOnly(what: string): string {
  return `it changes ${what} that is read-only. Make the change on next or p.state, as in next.log.push(1). What a set, map or bag holds is replaced whole, as in next.rows = s.rows.set(key, { ...row, count: 1 }).`;
}

/** Runs a callback that the function itself might not have run, and gives `failed` if that goes wrong. */
export function attempt<T>(callback: () => T, failed: T): T {
  if (pending !== null) throw pending;
  try {
    const result = callback();
    if (pending === null) return result;
  } catch (thrown) {
    if (thrown instanceof LimitReached) throw thrown;
  }
  const cause = pending as Error | null;
  if (cause instanceof Detour) throw cause;
  pending = null;
  return failed;
}
