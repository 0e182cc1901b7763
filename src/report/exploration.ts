// What the page of `mc explore` and its server say to each other.

import type { Trace } from "../properties/results.ts";
import type { NextSteps } from "../runs/next-steps.ts";

/** A run that the page offers to open. */
export interface Offer {
  readonly title: string;
  readonly unexpected: boolean;
  /** A position in the spec's claims. */
  readonly claim: number;
  readonly trace: Trace;
  /** As in `CheckResult`. */
  readonly explanation?: string;
}

export interface SpecOverview {
  readonly title: string;
  readonly claims: readonly string[];
  readonly offers: readonly Offer[];
  /** How the search for counterexamples stands, in a few words. */
  readonly search: string;
}

export interface Overview {
  /** It changes when the spec is loaded again. */
  readonly version: number;
  readonly file: string;
  /** Why the file could not be loaded or built, as lines of text. */
  readonly error: readonly string[] | null;
  readonly specs: readonly SpecOverview[];
}

export interface ViewRequest {
  readonly spec: number;
  readonly claim: number;
  /** The run to follow, or where to start a new one. */
  readonly run: Trace | "initial" | "random";
  /** The step to look at. */
  readonly at: number;
}

export type ViewResponse = NextSteps | { readonly error: readonly string[] };
