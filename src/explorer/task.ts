/**
 * Long work, as a generator. A bare `yield` lets the driver show progress and enforce limits, and it may never
 * resume. Yielding a promise waits for it.
 */
export type Task<T> = Generator<Promise<unknown> | undefined, T, unknown>;

export function* awaited<T>(promise: Promise<T>): Task<T> {
  return (yield promise) as T;
}

/** A task with nothing left to do. */
export function* finished<T>(result: T): Task<T> {
  yield;
  return result;
}

/** What a task is doing now. Tasks write it and the driver reads it. */
export interface Activity {
  phase: string;
  states: number | bigint;
  depth: number;
  queue: number;
  /** Anything that the engine adds, such as a count of nodes. */
  detail: string;
}
