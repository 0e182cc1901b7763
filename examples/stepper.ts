// Runs real async code one call at a time, so that a test can take it through the steps of a process.
import { setImmediate } from "node:timers/promises";
import type { ConformanceStep } from "guarded-mc";

/** What a process emits for each of its steps. */
export type StepEvent = { readonly step: string; readonly returned?: unknown; readonly threw?: string };

export const stepOf = ({ events }: Pick<ConformanceStep<never>, "events">): StepEvent =>
  events.find(({ event }) => event === "step") as StepEvent;

export class Stepper {
  private waiting: { readonly label: string; readonly resume: (event: StepEvent) => void } | null = null;
  private failure: { readonly thrown: unknown } | null = null;

  /** Starts the code under test. Any code that was waiting never goes on, as after a crash. */
  start(code: () => Promise<unknown>): this {
    this.waiting = null;
    code().catch((thrown) => {
      this.failure = { thrown };
    });
    return this;
  }

  /** For a fake dependency: waits until the spec takes the step `label`, and then does the work. */
  async at<T>(label: string, work: (event: StepEvent) => T): Promise<T> {
    const event = await new Promise<StepEvent>((resume) => {
      this.waiting = { label, resume };
    });
    return work(event);
  }

  /** Lets the code go on to its next call. It must be waiting where the spec is. */
  async take(event: StepEvent): Promise<void> {
    const { waiting } = this;
    if (waiting?.label !== event.step)
      throw new Error(
        `the spec takes "${event.step}", but the code ${waiting ? `is at "${waiting.label}"` : "has ended"}`,
      );
    this.waiting = null;
    waiting.resume(event);
    await setImmediate();
    if (this.failure) throw this.failure.thrown;
  }
}
