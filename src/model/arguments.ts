// Checks what a spec passes to the library, since specs run without a type check.
import type { UserFunction } from "./declarations.ts";
import { IS_ASYNC, listed, type Site, SpecError } from "./errors.ts";
import { kindOf, show } from "./values.ts";

export function userFunction(run: unknown, role: string, site: Site): UserFunction {
  if (typeof run !== "function") throw new SpecError(`${role} must be a function, but is ${show(run)}`, site);
  const kind = Object.prototype.toString.call(run);
  if (kind.includes("Async")) throw new SpecError(`${role} ${IS_ASYNC}`, site);
  if (kind.includes("Generator"))
    throw new SpecError(
      `${role} is a generator, and must be a plain function. Only a process, its helpers and the turn of a loop can yield.`,
      site,
    );
  return { run: run as UserFunction["run"], role, site };
}

export function checkName(name: unknown, what: string): void {
  if (typeof name !== "string" || name === "") throw new SpecError(`${what} needs a name, but got ${show(name)}`);
}

export function checkOneOf(given: unknown, allowed: readonly unknown[], what: string): void {
  if (allowed.includes(given)) return;
  throw new SpecError(`${what} must be one of ${allowed.map((a) => show(a)).join(", ")}, but is ${show(given)}`);
}

export function checkNames(names: unknown, what: string): void {
  if (Array.isArray(names) && names.every((name) => typeof name === "string")) return;
  throw new SpecError(`${what} must be an array of names, but is ${show(names)}`);
}

/** A misspelt option would otherwise be ignored. */
export function checkOptions(options: unknown, known: readonly string[], what: string): void {
  if (kindOf(options) !== "record") throw new SpecError(`${what}: expected options, but got ${show(options)}`);
  for (const [key, given] of Object.entries(options as object)) {
    if (given === undefined || known.includes(key)) continue;
    throw new SpecError(`${what} has no option "${key}". Its options are ${listed(known)}.`);
  }
}
