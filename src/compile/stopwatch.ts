// Counts the calls of each function for a profile, and times them without the functions that they call.
import type { Routine } from "./routines.ts";

/** Taken now, since the clock is an error inside a user function. */
const clock = performance.now.bind(performance);

export class Stopwatch {
  isOn = false;
  /** Milliseconds that have been given to some function. */
  private accounted = 0;

  /** What `stop` needs. */
  start(): number {
    return this.isOn ? clock() - this.accounted : 0;
  }

  stop(started: number, routine: Routine, calls: number): void {
    if (!this.isOn) return;
    const own = clock() - this.accounted - started;
    this.accounted += own;
    routine.seconds += own / 1000;
    routine.calls += calls;
  }
}
