// The states that a logged system may be in. They keep no history, so memory does not grow with the log.
import type { Packed } from "../../compile/layout.ts";
import { keyOf } from "../small-graph.ts";

/** The end of a run that matches the log so far. */
export interface Candidate {
  readonly state: Packed;
  /** A safety property that the run has broken. */
  readonly broken: string | null;
  readonly afterFault: boolean;
  /** The first fault of the run that the log does not name. */
  readonly assumed: { readonly action: string; readonly line: number } | null;
}

const flaws = ({ broken, assumed }: Candidate): number => 2 * Number(broken !== null) + Number(assumed !== null);

/** Of several runs to one state it keeps the most blameless. */
export class Candidates {
  /** Whether one was left out for lack of room. */
  overflowed = false;
  private readonly byKey = new Map<string, Candidate>();

  constructor(
    private readonly most: number,
    private readonly mindsFaults: boolean,
  ) {}

  get all(): Candidate[] {
    return [...this.byKey.values()];
  }

  /** True if it is new, or better than the one that was known. */
  add(candidate: Candidate): boolean {
    const key = keyOf(candidate.state) + (this.mindsFaults && candidate.afterFault ? "!" : "");
    const known = this.byKey.get(key);
    if (known && flaws(known) <= flaws(candidate)) return false;
    if (!known && this.byKey.size >= this.most) {
      this.overflowed = true;
      return false;
    }
    this.byKey.set(key, candidate);
    return true;
  }
}
