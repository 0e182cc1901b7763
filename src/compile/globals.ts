// What the globals do inside a user function: clocks and random numbers are errors, and `structuredClone` takes views.
import { isImmutable } from "immutable";
import { Collection } from "../model/collections/collection.ts";
import { isRunning, refuse } from "./user-code.ts";

function replace<T extends object, K extends keyof T>(owner: T, key: K, replacement: T[K]): () => void {
  const own = Object.getOwnPropertyDescriptor(owner, key);
  Object.defineProperty(owner, key, { value: replacement, configurable: true, writable: true });
  return () => (own ? Object.defineProperty(owner, key, own) : delete owner[key]);
}

function refuseImpure(name: string): void {
  if (isRunning()) refuse(`it is impure: it calls ${name}. Use choose for a free choice, and a variable for time.`);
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

/** The built-in clone refuses a proxy, so containers are copied here. Persistent collections need no copy. */
function cloned(value: unknown, builtIn: (value: unknown) => unknown, copies = new Map<object, unknown>()): unknown {
  if (typeof value === "function" || typeof value === "symbol") return builtIn(value);
  if (typeof value !== "object" || value === null || Collection.is(value) || isImmutable(value)) return value;
  if (copies.has(value)) return copies.get(value);
  const clone = (part: unknown): unknown => cloned(part, builtIn, copies);
  const begin = <T>(copy: T): T => copies.set(value, copy).get(value) as T;
  const tag = Object.prototype.toString.call(value);
  if (tag === "[object Map]") {
    const copy = begin(new Map());
    for (const [key, held] of value as Map<unknown, unknown>) copy.set(clone(key), clone(held));
    return copy;
  }
  if (tag === "[object Set]") {
    const copy = begin(new Set());
    for (const member of value as Set<unknown>) copy.add(clone(member));
    return copy;
  }
  if (!Array.isArray(value) && tag !== "[object Object]") return begin(builtIn(value));
  const copy = begin(Array.isArray(value) ? new Array(value.length) : {});
  for (const [key, held] of Object.entries(value))
    Object.defineProperty(copy, key, { value: clone(held), writable: true, enumerable: true, configurable: true });
  return copy;
}

let guards = 0;
let undo: (() => void)[] = [];

/** Holds until the returned function is called. Code outside user functions sees no difference. */
export function guardGlobals(): () => void {
  if (guards++ === 0) {
    const clone = structuredClone;
    const construct = (original: DateConstructor, args: unknown[], target: NewableFunction): object => {
      if (args.length === 0) refuseImpure("new Date()");
      return Reflect.construct(original, args, target);
    };
    const cloneAnything = <T>(value: T, options?: StructuredSerializeOptions): T =>
      isRunning() && !options?.transfer ? (cloned(value, clone) as T) : clone(value, options);
    undo = [
      trap(Math, "random", "Math.random"),
      trap(Date, "now", "Date.now"),
      trap(performance, "now", "performance.now"),
      trap(process.hrtime, "bigint", "process.hrtime"),
      trap(process, "hrtime", "process.hrtime"),
      replace(globalThis, "Date", new Proxy<DateConstructor>(Date, { construct, apply: refusing("Date()") })),
      replace(globalThis, "structuredClone", cloneAnything),
    ];
  }
  return () => {
    if (--guards === 0) for (const restore of undo) restore();
  };
}
