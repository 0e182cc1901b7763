// The options of a check, their defaults, and the test of their values.
import { availableParallelism, totalmem } from "node:os";
import { listed, SpecError } from "../model/errors.ts";
import { show } from "../model/values.ts";

/** A look at a check that is under way. */
export interface Progress {
  spec: string;
  /** Such as "fault-free" or "masking byzantine". */
  claim: string;
  /** Such as "exploring" or "checking convergence". */
  phase: string;
  states: number;
  depth: number;
  queue: number;
  /** What the engine adds, such as a count of nodes. */
  detail: string;
  /** Memory in use. */
  bytes: number;
}

/** The options of `check`. Each but the last two is also a flag of `mc check`. */
export interface CheckOptions {
  /** Overrides for the spec's parameters. */
  params?: Readonly<Record<string, number | boolean | string>>;
  /** Default: bfs, which gives shortest counterexamples. */
  search?: "bfs" | "dfs";
  /** Default: auto. */
  engine?: "auto" | "explicit" | "symbolic" | "direct";
  /** Default: every core, up to 8. Only a spec given by its file can use more than one. */
  threads?: number;
  /** False stores every state, even if the spec uses `ids`. */
  symmetry?: boolean;
  /** Goes on past unexpected violations. */
  keepGoing?: boolean;
  maxStates?: number;
  maxDepth?: number;
  /** In seconds. */
  timeout?: number;
  /** Bytes, or a size such as "512M" or "4G". Default: most of what the machine or container has. */
  memory?: number | string;
  /** Makes a warning an error. */
  strict?: boolean;
  /** Counts, for each action, where it was enabled and which states it found. */
  coverage?: boolean;
  /** Lists the spec's functions that took the most time. The search is then explicit, on one thread. */
  profile?: boolean;
  /** Stores 64-bit hashes in place of states, at a small risk of missing some. */
  fingerprints?: boolean;
  /** A folder in which to save the search, and from which to resume it. Needs the spec's file. */
  checkpoint?: string;
  /** Ends the check as inconclusive. */
  signal?: AbortSignal;
  /** Called a few times a second. */
  onProgress?: (progress: Progress) => void;
}

type Rule = readonly [wanted: string, accepts: (given: unknown) => boolean];

const among = (...allowed: unknown[]): Rule => [`one of ${allowed.join(", ")}`, (given) => allowed.includes(given)];
const whole = (least: number, most = Number.MAX_SAFE_INTEGER): Rule => [
  most === Number.MAX_SAFE_INTEGER ? `a whole number of at least ${least}` : `a whole number from ${least} to ${most}`,
  (given) => Number.isInteger(given) && (given as number) >= least && (given as number) <= most,
];
const flag = among(true, false);

const RULES: Readonly<Record<keyof CheckOptions, Rule>> = {
  params: ["an object", (given) => typeof given === "object" && given !== null],
  search: among("bfs", "dfs"),
  engine: among("auto", "explicit", "symbolic", "direct"),
  threads: whole(1, 256),
  symmetry: flag,
  keepGoing: flag,
  maxStates: whole(1),
  maxDepth: whole(0),
  timeout: ["a positive number of seconds", (given) => typeof given === "number" && given > 0],
  memory: ["a size such as 512M or 4G", (given) => bytesOf(given) >= 2 ** 20],
  strict: flag,
  coverage: flag,
  profile: flag,
  fingerprints: flag,
  checkpoint: ["the path of a folder", (given) => typeof given === "string" && given !== ""],
  signal: ["an AbortSignal", (given) => given instanceof AbortSignal],
  onProgress: ["a function", (given) => typeof given === "function"],
};

/** NaN for anything that is no size. */
export function bytesOf(size: unknown): number {
  if (typeof size !== "string") return typeof size === "number" ? Math.floor(size) : Number.NaN;
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i.exec(size.trim()) ?? [];
  return Math.floor(Number(amount) * 1024 ** (unit === "" ? 0 : "kmgt".indexOf(unit.toLowerCase()) + 1));
}

export function flagName(option: string): string {
  return `--${option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

/** `nameOf` gives an option's name as the caller knows it. */
export function checkOptions(options: CheckOptions, nameOf: (option: string) => string): void {
  for (const [key, given] of Object.entries(options)) {
    if (!Object.hasOwn(RULES, key))
      throw new SpecError(`there is no option "${key}". The options are ${listed(Object.keys(RULES))}.`);
    const [wanted, accepts] = RULES[key as keyof CheckOptions];
    if (given !== undefined && !accepts(given))
      throw new SpecError(`${nameOf(key)} must be ${wanted}, but is ${show(given)}`);
  }
  const refuse = (option: string, other: string): never => {
    throw new SpecError(`${nameOf(option)} does not work with ${other}`);
  };
  if (options.engine === "symbolic") {
    for (const option of ["coverage", "profile", "fingerprints"] as const)
      if (options[option]) refuse(option, "the symbolic engine");
  }
  if (options.checkpoint && options.search === "dfs") refuse("checkpoint", "depth-first search");
  if (options.checkpoint && options.fingerprints) refuse("checkpoint", nameOf("fingerprints"));
}

export function defaultMemory(): number {
  return Math.floor(0.8 * Math.min(totalmem(), process.constrainedMemory?.() || Number.POSITIVE_INFINITY));
}

export function defaultThreads(): number {
  return Math.min(8, availableParallelism());
}
