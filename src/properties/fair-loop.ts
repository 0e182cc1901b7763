// Builds a loop that meets every fairness condition, inside a component that has one.
import type { Action, System } from "../model/system.ts";

/** All that a search for fair runs needs of a system. It is plain data, so another thread can be given it. */
export interface Fairness {
  readonly actions: readonly Pick<Action, "fairness" | "endless">[];
  readonly fairness: readonly Pick<System["fairness"][number], "fair">[];
}

/** A step to `node`. */
export interface Hop<Node> {
  readonly action: number;
  readonly node: Node;
}

/** What a loop still lacks. Fairness conditions are positions in `System.fairness`. */
export interface Unmet {
  /** A step that takes one of these helps. */
  readonly take: ReadonlySet<number>;
  /** So does a step to a state where one of these is disabled. */
  readonly disable: readonly number[];
  /** So does a step that satisfies one of these of the shape's `recur`. */
  readonly recur: readonly number[];
}

/** A strongly connected set of nodes that is known to hold a fair loop through any of them. */
export interface FairComponent<Node> {
  readonly recurCount: number;
  enabledAt(node: Node): ReadonlySet<number>;
  recurs(recur: number, node: Node, action: number): boolean;
  /** A shortest walk that ends with a step that helps. */
  walkToward(from: Node, unmet: Unmet): Hop<Node>[];
  /** A shortest walk of at least one step. */
  walkTo(from: Node, to: Node): Hop<Node>[];
  isSame(a: Node, b: Node): boolean;
}

function unmetBy<Node>(
  system: Fairness,
  component: FairComponent<Node>,
  entry: Node,
  loop: readonly Hop<Node>[],
): Unmet {
  const taken = new Set(loop.map(({ action }) => system.actions[action].fairness));
  const enabled = loop.map(({ node }) => component.enabledAt(node));
  const take = [...system.fairness.keys()].filter((condition) => {
    const due =
      system.fairness[condition].fair === "weak"
        ? enabled.every((it) => it.has(condition))
        : enabled.some((it) => it.has(condition));
    return due && !taken.has(condition);
  });
  const recur = Array.from({ length: component.recurCount }, (_, i) => i).filter(
    (i) => !loop.some(({ action }, step) => component.recurs(i, step === 0 ? entry : loop[step - 1].node, action)),
  );
  return {
    take: new Set(take),
    disable: take.filter((condition) => system.fairness[condition].fair === "weak"),
    recur,
  };
}

/** A short fair loop through `entry`. It tries to close early, and makes a detour only for what is then lacking. */
export function fairLoop<Node>(system: Fairness, component: FairComponent<Node>, entry: Node): Hop<Node>[] {
  let walk: Hop<Node>[] = [];
  for (;;) {
    const at = walk.at(-1)?.node ?? entry;
    const loop = walk.length > 0 && component.isSame(at, entry) ? walk : walk.concat(component.walkTo(at, entry));
    const unmet = unmetBy(system, component, entry, loop);
    if (unmet.take.size + unmet.recur.length === 0) return loop;
    walk = walk.concat(component.walkToward(at, unmet));
  }
}
