import type { UserFunction } from "../model/declarations.ts";
import { messageOf, SpecError } from "../model/errors.ts";
import { copyOf } from "../model/values.ts";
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
  if (running) refuse("it is impure: it uses a state that it kept from an earlier call");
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

/** Calls a user's function. Whatever goes wrong inside comes out as an error that names it. */
export function call(fn: UserFunction, a: unknown, b?: unknown, c?: unknown, d?: unknown): unknown {
  const outer = running;
  const { run } = fn;
  let thrown: unknown;
  running = fn;
  try {
    const result = run(a, b, c, d);
    if (pending === null) return result;
  } catch (caught) {
    thrown = caught;
  } finally {
    running = outer;
  }
  const cause = pending ?? thrown;
  pending = null;
  if (cause instanceof Detour || cause instanceof LimitReached) throw cause;
  throw new SpecError(`in ${fn.role}: ${messageOf(cause)}`, cause instanceof Error ? cause : undefined, fn.site);
}

function replace<T extends object, K extends keyof T>(owner: T, key: K, replacement: T[K]): () => void {
  const own = Object.getOwnPropertyDescriptor(owner, key);
  Object.defineProperty(owner, key, { value: replacement, configurable: true, writable: true });
  return () => (own ? Object.defineProperty(owner, key, own) : delete owner[key]);
}

function refuseImpure(name: string): void {
  if (running) refuse(`it is impure: it calls ${name}. Use choose for a free choice, and a variable for time.`);
}

function refusing(name: string): (original: CallableFunction, self: unknown, args: unknown[]) => unknown {
  return (original, self, args) => {
    refuseImpure(name);
    return Reflect.apply(original, self, args);
  };
}

function trap<T extends object>(owner: T, key: keyof T & string, name: string): () => void {
  return replace(owner, key, new Proxy(owner[key] as CallableFunction, { apply: refusing(name) }) as T[typeof key]);
}

let guards = 0;
let undo: (() => void)[] = [];

/**
 * Until the returned function is called, clocks and random numbers are errors inside user functions, and
 * `structuredClone` accepts views of the state there. Other code sees no difference.
 */
export function guardGlobals(): () => void {
  if (guards++ === 0) {
    const clone = structuredClone;
    const construct = (original: DateConstructor, args: unknown[], target: NewableFunction): object => {
      if (args.length === 0) refuseImpure("new Date()");
      return Reflect.construct(original, args, target);
    };
    undo = [
      trap(Math, "random", "Math.random"),
      trap(Date, "now", "Date.now"),
      trap(performance, "now", "performance.now"),
      trap(process.hrtime, "bigint", "process.hrtime"),
      trap(process, "hrtime", "process.hrtime"),
      replace(globalThis, "Date", new Proxy<DateConstructor>(Date, { construct, apply: refusing("Date()") })),
      replace(globalThis, "structuredClone", (value, options) => (running ? copyOf(value) : clone(value, options))),
    ];
  }
  return () => {
    if (--guards === 0) for (const restore of undo) restore();
  };
}
