// What a model's calls leave behind, before anything is resolved.
import type { ClaimOptions, Fairness, Selector, Tags, Tolerance } from "./api.ts";
import type { Locate, Site } from "./errors.ts";
import type { Syntax } from "./formulas.ts";

/** One of the user's functions, with the words and the place that an error about it gives. */
export interface UserFunction {
  readonly run: (...args: unknown[]) => unknown;
  /** Such as `the guard of action "send(0)"`. */
  readonly role: string;
  readonly site: Site;
}

export interface ActionDeclaration {
  readonly kind: "action";
  readonly name: string;
  readonly guard: UserFunction;
  readonly statement: UserFunction;
  /** Null for a program action. */
  readonly faultClass: string | null;
  readonly recurring: boolean;
  readonly fair: Fairness;
  readonly group: string | null;
  readonly tags: Tags;
}

/** What a process adds to a model, beside its actions. */
export interface ProcessDeclaration {
  readonly kind: "process";
  readonly name: string;
  readonly process: {
    /** The variable that holds its history. */
    readonly variable: string;
    /** Finds the lines of its steps, for traces. */
    locate: Locate;
    at(s: object): string | null;
  };
}

interface Property {
  readonly name: string;
  readonly expect: "holds" | "violated";
}

export type PropertyDeclaration =
  | (Property & { readonly kind: "invariant"; readonly test: UserFunction; readonly inductive?: true })
  | (Property & {
      readonly kind: "refinement";
      readonly test: UserFunction;
      readonly abstract: object;
      readonly fairness: boolean;
    })
  | (Property & { readonly kind: "step"; readonly test: UserFunction })
  | (Property & { readonly kind: "reachable"; readonly test: UserFunction; readonly under: string | null })
  | (Property & { readonly kind: "temporal"; readonly formula: Syntax });

export interface ClaimDeclaration {
  readonly kind: "claim";
  readonly faults: readonly string[];
  readonly tolerance: Tolerance;
  readonly options: ClaimOptions<never>;
}

/** One call on a model. Nothing is resolved until the build ends. */
export type Declaration = { readonly site: Site } & (
  | ActionDeclaration
  | PropertyDeclaration
  | ClaimDeclaration
  | ProcessDeclaration
  | { readonly kind: "init"; readonly assign: UserFunction }
  | { readonly kind: "terminal"; readonly test: UserFunction }
  | { readonly kind: "bound"; readonly name: string; readonly test: UserFunction; readonly isConstraint: boolean }
  | { readonly kind: "clock"; readonly tick: string; readonly isAwaited: UserFunction }
  | { readonly kind: "restrict"; readonly actions: Selector; readonly guard: UserFunction }
  | { readonly kind: "superpose"; readonly actions: Selector; readonly statement: UserFunction }
  | { readonly kind: "fairness"; readonly actions: Selector; readonly fair: Fairness }
);
