// Adds code to the end of every step of a protocol.
import type { Process, Protocol } from "../protocol.ts";

/** The same protocol, with `then` at the end of each action, timer and receipt, in the same atomic step. */
export function afterEachStep<L, M>(code: Protocol<L, M>, then: (p: Process<L, M>) => void): Protocol<L, M> {
  const followed =
    <Rest extends unknown[]>(run?: (p: Process<L, M>, ...rest: Rest) => void) =>
    (p: Process<L, M>, ...rest: Rest): void => {
      run?.(p, ...rest);
      then(p);
    };
  const each = <T extends { run: (p: Process<L, M>, index: number) => void }>(steps: Record<string, T> = {}) =>
    Object.fromEntries(Object.entries(steps).map(([name, step]) => [name, { ...step, run: followed(step.run) }]));
  return { ...code, actions: each(code.actions), timers: each(code.timers), receive: followed(code.receive) };
}
