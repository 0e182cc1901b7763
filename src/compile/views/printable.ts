// Node prints a proxy's target and sets off none of its traps. A target that has this method is printed by real reads.
import { copyOf } from "../../model/values.ts";

export const PRINT = Symbol.for("nodejs.util.inspect.custom");

export function printed(this: object): unknown {
  return copyOf(this);
}

export function printable<T extends object>(target: T): T {
  (target as { [PRINT]?: unknown })[PRINT] = printed;
  return target;
}

/** The keys of a printable target, as its proxy lists them. */
export function keysOf(target: object): (string | symbol)[] {
  return Reflect.ownKeys(target).filter((key) => key !== PRINT);
}
