// What a check asks of an engine.
import type { Path, Question } from "../explorer/question.ts";
import type { Task } from "../explorer/task.ts";
import type { UserFunction } from "../model/declarations.ts";
import type { Site } from "../model/errors.ts";
import type { Ltl } from "../model/system.ts";
import type { Condition } from "./formula.ts";
import type { Starvation } from "./refinement.ts";
import type { ActionCoverage, ClaimResult } from "./results.ts";

/** A predicate, or the states of another search by the same engine. */
export type Legitimate = UserFunction | Space;

export type Start =
  | { readonly from: "initial" }
  | {
      readonly from: "everywhere";
      readonly within: UserFunction | null;
      readonly site: Site;
      readonly forInduction?: boolean;
    }
  | { readonly from: "legitimate"; readonly span: Space; readonly legitimate: Legitimate };

export interface Request {
  /** Tells this search from the spec's others, the same in every run. */
  readonly key: string;
  readonly question: Question;
  readonly start: Start;
  /** Whether runs will be asked about, and not only states and steps. */
  readonly cycles: boolean;
  /** Whether nothing is wanted but the set of states, in no order. */
  readonly statesOnly?: boolean;
  /** Whether every state must be stored as it is, with no reduction. */
  readonly exact: boolean;
  onFinding(watch: number, path: Path): void;
}

export type Bounded = number | "unbounded";

/** How the states of a span relate to the legitimate ones, once only recurring faults go on. */
export interface Recovery {
  readonly allLegitimate: boolean;
  /** A run that ends with a step out of the legitimate states. */
  escape(): Task<Path | null>;
  /** A fair run that ends up never reaching them. */
  divergence(): Task<Path | null>;
  /** The most steps, and the most `round` steps, before a run is legitimate. */
  longest(round: ReadonlySet<number> | null): Task<{ steps: Bounded; rounds: Bounded | null }>;
}

/** The states that one search reaches. Its figures can be read at any time. */
export interface Space {
  readonly states: number | bigint;
  readonly depth: number;
  readonly symmetry: boolean;
  readonly symmetryTest?: ClaimResult["symmetryTest"];
  /** Whether it stores fingerprints, and so may have missed states. */
  readonly lossy: boolean;
  /** Why there may be more states, or null. */
  readonly incomplete: string | null;
  readonly notes: readonly string[];
  /** The names of the constraints that some state was outside of. */
  readonly within: readonly string[];
  explore(): Task<void>;
  wasEnabled(action: number): boolean;
  coverage(): ActionCoverage[];
  /** A fair run on which the formula is false. */
  violation(formula: Ltl): Task<Path | null>;
  /** Tells of the formulas that `violation` is about to be asked for. */
  anticipate?(formulas: readonly Ltl[]): Task<void>;
  /** A fair run that starves a fairness condition of an abstract model. */
  starving(starvation: Starvation): Task<Path | null>;
  /** Whether there is a state from which neither an action nor a state where `needed` is false can be reached. */
  canLose(action: number, needed: UserFunction): Task<boolean>;
  /** Whether some state satisfies a condition that mentions no action. */
  someState(condition: Condition): Task<boolean>;
  recovery(legitimate: Legitimate): Task<Recovery>;
  /** Ends threads and the like. The figures stay. */
  close(): void;
}

export interface Engine {
  readonly name: ClaimResult["engine"];
  open(request: Request): Space;
}

export function nameOfStart({ forInduction }: { readonly forInduction?: boolean }): string {
  return forInduction ? "an inductive invariant" : "a stabilizing claim";
}
