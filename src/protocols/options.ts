// Checks of options. Specs run without a type check, so a misspelt one would otherwise be ignored.

export function checkKeys(options: unknown, known: readonly string[], what: string): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new Error(`${what} must be an object, but is ${JSON.stringify(options)}`);
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw new Error(`${what} has no option "${unknown}". Its options are ${known.join(", ")}.`);
}

export function checkCount(count: unknown, least: number, what: string): void {
  if (Number.isInteger(count) && (count as number) >= least) return;
  throw new Error(`${what} must be a whole number of at least ${least}, but is ${JSON.stringify(count)}`);
}

export function checkOneOf(given: unknown, allowed: readonly unknown[], what: string): void {
  if (allowed.includes(given)) return;
  const quoted = allowed.map((it) => JSON.stringify(it)).join(", ");
  throw new Error(`${what} must be one of ${quoted}, but is ${JSON.stringify(given)}`);
}

/** A forgotten `return` must not pass for false. */
export function verdict(result: unknown, what: string): boolean {
  if (typeof result === "boolean") return result;
  throw new Error(`${what} must return a boolean, but returned ${JSON.stringify(result)}`);
}

export function checkFunctions<T extends object>(given: T, names: readonly (keyof T & string)[], what: string): void {
  const missing = names.find((name) => typeof given[name] !== "function");
  if (missing !== undefined) throw new Error(`${what} needs a function as its ${missing}`);
}

export function checkFlags<T extends object>(given: T, names: readonly (keyof T & string)[], what: string): void {
  for (const name of names) checkOneOf(given[name] ?? false, [true, false], `${what}: ${name}`);
}
