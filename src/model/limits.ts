/** What a spec may ask for. Each limit turns a search that could never finish into a quick error. */
export const LIMITS = {
  /** Variables in a state, counting each array element, record field and possible element of a set. */
  variables: 65_536,
  /** The length of an array, the capacity of a list, and the possible elements of a set that is stored as bits. */
  elements: 65_536,
  /** Branches of one statement in one state. */
  branches: 65_536,
  /** Branches of the `init` callbacks. */
  initialStates: 4_194_304,
  /** Calls of `choose` on one branch. */
  choices: 4_096,
  /** Reads of the state in one call of a guard, statement or property. */
  reads: 1_000_000,
} as const;
