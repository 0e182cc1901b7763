// Mistakes in a spec, and the places where they were made.
/** The call stack at a declaration. It is turned into a file and line only when one is shown. */
export interface Site {
  readonly stack?: string;
}

/** Finds the user's own line in a stack. */
export type Locate = (site: Site) => { readonly file: string; readonly line: number } | null;

/** What is said of any async function in a spec, after its role. */
export const IS_ASYNC =
  "is async, and must be synchronous. Write code that waits as a process, with function* for async and yield* for " +
  'await: m.process("name", function* (p) { const x = yield* p.step("read", (s) => s.x); })';

export function here(): Site {
  const site: Site = {};
  const usualLimit = Error.stackTraceLimit;
  // The user's line may lie below many frames of the protocol parts.
  Error.stackTraceLimit = 40;
  Error.captureStackTrace(site, here);
  Error.stackTraceLimit = usualLimit;
  return site;
}

/** A mistake in a spec or in the call. It is reported by its cause and place, without a stack. */
export class SpecError extends Error {
  override readonly name = "SpecError";
  /** Where to look for the user's line, best first. */
  readonly sites: readonly Site[];

  constructor(message: string, ...sites: (Site | undefined)[]) {
    super(message);
    this.sites = [...sites.filter((site) => site !== undefined), this];
  }
}

/** Says what user code threw, whatever it was. */
export function messageOf(thrown: unknown): string {
  if (thrown instanceof SpecError) return thrown.message;
  if (thrown instanceof Error) return `${thrown.name}: ${thrown.message}`;
  return `it threw ${typeof thrown === "object" ? JSON.stringify(thrown) : String(thrown)}`;
}

/** Quotes names for a message: `"a", "b"`. */
export function listed(names: Iterable<string>): string {
  const quoted = [...new Set(names)].map((name) => JSON.stringify(name));
  return quoted.length > 12 ? `${quoted.slice(0, 12).join(", ")}, …` : quoted.join(", ") || "none";
}
