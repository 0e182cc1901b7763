// A first order of the variables, from what the actions are seen to touch.
import type { Observer } from "../../compile/frame.ts";
import type { Interpreter } from "../../compile/interpreter.ts";
import type { Packed, Slot } from "../../compile/layout.ts";
import { mix } from "../../compile/mix.ts";
import { SpecError } from "../../model/errors.ts";

/** Calls of actions to spend on learning what each one touches. */
const SAMPLED_CALLS = 6000;
const WALK_LENGTH = 60;
const MOST_ERRORS = 2;
const ROUNDS = 40;

function noting(reads: Set<Slot>): Observer {
  return {
    read: (slot) => void reads.add(slot),
    search({ slots }) {
      for (const slot of slots) reads.add(slot);
    },
  };
}

interface Footprint {
  readonly reads: Set<Slot>;
  readonly writes: Set<Slot>;
}

/** What each action reads and writes, as seen on a few seeded random walks. */
function footprintsOf(interpreter: Interpreter): Footprint[] {
  const { actions } = interpreter.system;
  const footprints = actions.map(() => ({ reads: new Set<Slot>(), writes: new Set<Slot>() }));
  const [initial] = interpreter.initialStates();
  const steps = Math.min(
    4 * interpreter.layout.slots.length,
    Math.ceil(SAMPLED_CALLS / (actions.length + 1)) + WALK_LENGTH,
  );
  let state = initial;
  let errors = 0;
  for (let step = 1; step <= steps; step++) {
    const successors: Packed[] = [];
    try {
      if (interpreter.system.bounds.every(({ test }) => interpreter.holds(test, state))) {
        for (const action of actions) {
          const { reads, writes } = footprints[action.index];
          const branches = interpreter.successors(action, state, { observer: noting(reads) });
          for (const branch of branches) for (const slot of interpreter.slotsWritten(branch)) writes.add(slot);
          if (branches.length > 0) successors.push(branches[(mix(step, action.index) >>> 0) % branches.length].state);
        }
      }
    } catch (thrown) {
      if (!(thrown instanceof SpecError)) throw thrown;
      // If this state belongs to a claim, the search meets the error again. A runaway loop takes long each time.
      if (++errors === MOST_ERRORS) break;
    }
    state =
      successors.length > 0 && step % WALK_LENGTH !== 0
        ? successors[(mix(step, -1) >>> 0) % successors.length]
        : initial;
  }
  return footprints;
}

/** Moves each slot, again and again, to the mean centre of the actions that touch it. Small actions pull harder. */
function gathered(slots: readonly Slot[], groups: readonly (readonly Slot[])[]): Slot[] {
  let order = [...slots];
  for (let round = 0; round < ROUNDS; round++) {
    const positions = new Map(order.map((slot, position) => [slot, position]));
    const pulls = new Map(order.map((slot, position) => [slot, { sum: position * 1e-3, weight: 1e-3 }]));
    for (const group of groups) {
      const members = group.filter((slot) => positions.has(slot));
      if (members.length < 2) continue;
      const centre = members.reduce((sum, slot) => sum + (positions.get(slot) as number), 0) / members.length;
      for (const slot of members) {
        const pull = pulls.get(slot) as { sum: number; weight: number };
        pull.sum += centre / members.length ** 2;
        pull.weight += 1 / members.length ** 2;
      }
    }
    const targets = new Map([...pulls].map(([slot, { sum, weight }]) => [slot, sum / weight]));
    order = order.toSorted((a, b) => (targets.get(a) as number) - (targets.get(b) as number));
  }
  return order;
}

/**
 * A first order, for sifting to improve. Slots that no program action writes go on top, where they split a problem
 * into independent cases. Then come those that a large share of the actions touch, and then the rest, with the slots
 * of one action close together.
 */
export function orderOfSlots(interpreter: Interpreter): Slot[] {
  const { actions } = interpreter.system;
  const { slots } = interpreter.layout;
  const footprints = footprintsOf(interpreter);
  const program = footprints.filter((_, i) => actions[i].faultClass === null);
  const groups = footprints.map(({ reads, writes }) => [...new Set([...reads, ...writes])]);
  const uses = new Map<Slot, number>();
  for (const slot of groups.flat()) uses.set(slot, (uses.get(slot) ?? 0) + 1);
  const meanUse = groups.flat().length / Math.max(1, uses.size);
  const isConstant = (slot: Slot): boolean =>
    !program.some(({ writes }) => writes.has(slot)) && footprints.some(({ writes }) => writes.has(slot));
  const tierOf = (slot: Slot): number => (isConstant(slot) ? 0 : (uses.get(slot) ?? 0) > 3 * meanUse ? 1 : 2);
  return [0, 1, 2].flatMap((tier) =>
    gathered(
      slots.filter((slot) => tierOf(slot) === tier),
      groups,
    ),
  );
}
