// The public types of `validate`.
import type { Collections, ErrorResult, Json, Status } from "../../properties/results.ts";

type State = { [variable: string]: Json };

/** One step of a real system. Other fields, such as a time, are ignored. */
export interface LoggedStep {
  /** An action's whole name, such as `put(2)`, or its family, `put`. Without one it may be any action. */
  readonly action?: string | null;
  /** Some of the variables after the step. A record may leave out fields too. */
  readonly state?: object | null;
}

/** The options of `validate`. */
export interface ValidateOptions {
  /** Overrides for the spec's parameters. */
  params?: Readonly<Record<string, number | boolean | string>>;
  /** Families, or whole names, of actions that may happen without a line in the log. */
  hidden?: readonly string[];
  /** The most states to keep where the log leaves open which one the system is in. Default: 100,000. */
  maxStates?: number;
  /** In seconds. */
  timeout?: number;
  /** Ends the validation as inconclusive. */
  signal?: AbortSignal;
}

/** A place in which a state of the spec differs from the log. */
export interface LogDifference {
  /** Such as `client[0].token`. */
  path: string;
  logged: Json;
  /** Missing if the spec's value has no such field. */
  spec?: Json;
}

/** A step that the spec allows. An `action` of null stands for an initial state. */
export interface AllowedStep {
  action: string | null;
  before: State | null;
  state: State;
  /** Whether it is the action that the line names, or the line names none. */
  named: boolean;
  differences: LogDifference[];
}

/** The first line that no run explains. */
export interface UnexplainedLine extends Collections {
  line: number;
  step: LoggedStep;
  /** A safety property that a run must break to explain it. Null if no run explains it at all. */
  property: string | null;
  /** The number of states that the system could be in before it, and one of them. */
  states: number;
  before: State;
  /** The steps that the spec allows there, the closest to the line first. With `property`, the one that matches. */
  allowed: AllowedStep[];
  /** How many more it allows. */
  leftOut: number;
}

/** What `validate` found. */
export interface ValidationResult {
  file: string | null;
  name: string | null;
  params: Record<string, number | boolean | string>;
  /** "passed" if some run of the spec matches the whole log and breaks no safety property. */
  status: Status;
  error: ErrorResult | null;
  /** The steps of the log that were explained. */
  steps: number;
  unexplained: UnexplainedLine | null;
  /** Why there is no verdict. */
  incomplete: string | null;
  /** What was not checked, and what had to be assumed. */
  notes: string[];
}
