// Draws a state from the whole of the domains.
import type { Interpreter } from "../compile/interpreter.ts";
import type { Packed, Slot } from "../compile/layout.ts";
import { checkEnumerable } from "../explorer/roots.ts";
import type { Claim } from "../model/system.ts";
import type { Below } from "./draws.ts";
import { traced } from "./small-graph.ts";

/** A random state for a stabilizing claim to start from. `fallback` is an initial state. */
export function stateWithin(
  interpreter: Interpreter,
  { within, site }: Pick<Claim, "within" | "site">,
  fallback: Packed,
  below: Below,
): Packed {
  const { slots } = interpreter.layout;
  checkEnumerable(interpreter.layout, site, "a stabilizing claim");
  const scrambled = (state: Packed, chosen: readonly Slot[]): Packed => {
    const copy = state.slice();
    for (const slot of chosen) {
      const rank = below(Math.min(slot.type.size, Number.MAX_SAFE_INTEGER));
      slot.write(copy, slot.ranked ? rank : slot.encode(slot.type.at(rank)));
    }
    return copy;
  };
  const admits = (state: Packed): boolean =>
    !within ||
    traced(
      () => interpreter.holds(within, state),
      () => ({ states: [state], actions: [] }),
    );
  for (let attempt = 0; attempt < 20; attempt++) {
    const state = scrambled(fallback, slots);
    if (admits(state)) return state;
  }
  // `within` admits few states, so wander among them, two variables at a time.
  let state = fallback;
  for (let attempt = 0; attempt < Math.min(4 * slots.length, 2_000); attempt++) {
    const next = scrambled(state, [slots[below(slots.length)], slots[below(slots.length)]]);
    if (admits(next)) state = next;
  }
  return state;
}
