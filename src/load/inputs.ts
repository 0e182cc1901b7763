// Records what a spec reads from outside its code: environment variables and files.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";

/** By `$NAME`, a variable's value. By absolute path, a hash of a file or of a folder's list. Null where there is none. */
export type Readings = Readonly<Record<string, string | null>>;

/** What another thread or machine has read for the same spec. */
export interface Precedent {
  readonly readings: Readings;
  /** Whether that is all that the spec may read. */
  readonly closed: boolean;
  /** Must end the thread, since the spec could catch an exception. */
  refuse(reason: string): never;
}

/** Stands for the list of all variables, which a spec reads when it loops over them. */
const ALL_NAMES = "$=";
/** No spec sees this, so none can have it sent through Redis. */
const SECRET = "MC_CLUSTER_KEY";

export const isVariable = (key: string): boolean => key.startsWith("$");

export function inputName(key: string): string {
  return key === ALL_NAMES ? "the list of environment variables" : key;
}

export function sha256(contents: string | Uint8Array): string {
  // Loaded only now, since most specs read nothing.
  const { createHash }: typeof import("node:crypto") = createRequire(import.meta.url)("node:crypto");
  return createHash("sha256").update(contents).digest("hex");
}

function probe(key: string): string | null {
  if (key === ALL_NAMES) return JSON.stringify(Object.keys(process.env).sort());
  if (isVariable(key)) return Object.hasOwn(process.env, key.slice(1)) ? (process.env[key.slice(1)] ?? null) : null;
  try {
    const stats = statSync(key);
    if (stats.isDirectory()) return sha256(JSON.stringify(readdirSync(key).sort()));
    // Reading a pipe or a device would use it up.
    return stats.isFile() ? sha256(readFileSync(key)) : "special";
  } catch {
    return null;
  }
}

/** The inputs of one spec file. Each keeps the value that it had when it was first read. */
export class Inputs {
  /** Told of each first reading, before the spec gets it. */
  onFirstRead: ((key: string, reading: string | null) => void) | null = null;
  private readonly seen = new Map<string, string | null>();
  private readonly written = new Map<string, string | undefined>();
  private touched = new Set<string>();
  private atLoad: readonly string[] = [];

  constructor(readonly precedent: Precedent | null = null) {}

  get readings(): Readings {
    return { ...this.precedent?.readings, ...Object.fromEntries(this.seen) };
  }

  /** What the spec has got, or would get, without recording it. */
  peek(key: string): string | null {
    if (this.seen.has(key)) return this.seen.get(key) ?? null;
    const earlier = isVariable(key) ? this.precedent?.readings[key] : undefined;
    return earlier === undefined ? probe(key) : earlier;
  }

  read(key: string): string | null {
    if (key === `$${SECRET}`) return null;
    this.touched.add(key);
    const reading = this.peek(key);
    if (this.seen.has(key)) return reading;
    const earlier = this.precedent?.readings[key];
    if (earlier === undefined && this.precedent?.closed) {
      this.precedent.refuse(
        `the spec reads ${inputName(key)} here, but had not when its check began. Read it once, at the top of the file.`,
      );
    }
    if (earlier !== undefined && earlier !== reading)
      this.precedent?.refuse(`the spec reads ${key}, which is not the same here as where its check began`);
    this.onFirstRead?.(key, reading);
    this.seen.set(key, reading);
    return reading;
  }

  /** Takes a path in any form that `node:fs` does. */
  readPath(path: unknown): void {
    if (path instanceof URL) this.read(fileURLToPath(path));
    else if (typeof path === "string" || Buffer.isBuffer(path)) this.read(resolve(String(path)));
  }

  /** Call when the file has run. */
  loaded(): void {
    this.atLoad = [...this.touched];
  }

  /** Runs a spec's build, and also gives the inputs that it or the file has read. */
  during<T>(build: () => T): [T, keys: string[]] {
    this.touched = new Set(this.atLoad);
    return [build(), [...this.touched]];
  }

  /** The spec's `process.env`. */
  environment(): NodeJS.ProcessEnv {
    const get = (name: string | symbol): string | undefined => {
      if (typeof name === "symbol") return undefined;
      return this.written.has(name) ? this.written.get(name) : (this.read(`$${name}`) ?? undefined);
    };
    const set = (name: string | symbol, text: string | undefined): boolean => {
      this.written.set(String(name), text);
      return text === undefined ? Reflect.deleteProperty(process.env, name) : Reflect.set(process.env, name, text);
    };
    const names = (): string[] => {
      const all = new Set<string>([...JSON.parse(this.read(ALL_NAMES) ?? "[]"), ...this.written.keys()]);
      return [...all].filter((name) => (this.written.has(name) ? get(name) !== undefined : name !== SECRET));
    };
    const exists = (name: string | symbol): boolean =>
      this.seen.has(ALL_NAMES) ? names().includes(String(name)) : get(name) !== undefined;
    return new Proxy<NodeJS.ProcessEnv>(
      {},
      {
        get: (plain, name) => (name in plain ? Reflect.get(plain, name) : get(name)),
        set: (_, name, text) => set(name, String(text)),
        deleteProperty: (_, name) => set(name, undefined),
        has: (_, name) => exists(name),
        ownKeys: names,
        // A getter, so that to list the names is not to read every value.
        getOwnPropertyDescriptor: (_, name) =>
          exists(name) ? { get: () => get(name), enumerable: true, configurable: true } : undefined,
      },
    );
  }
}
