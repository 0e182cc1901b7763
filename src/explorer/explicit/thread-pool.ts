// Shares the states of a level among threads.
import { MessageChannel, type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import { LANES } from "../../compile/diagrams/batch.ts";
import type { Interpreter, SharedLearning } from "../../compile/interpreter.ts";
import { LimitReached } from "../../compile/memory.ts";
import { SpecError } from "../../model/errors.ts";
import type { System } from "../../model/system.ts";
import type { Question } from "../question.ts";
import { type GraphPart, GraphRecorder } from "../storage/graph.ts";
import type { SharedStates, StateSet } from "../storage/state-set.ts";
import { awaited, type Task } from "../task.ts";
import type { Expander } from "./expander.ts";
import { merge } from "./observations.ts";
import type { Reduction } from "./search.ts";

// The cells that threads share work through, each on its own cache line. They only grow, until END is DISMISSED.
const CLAIMED = 0;
const END = 16;
const DONE = 32;
const READY = 48;
/** States that the other threads have found outside the constraints, since the main one last asked. */
const OUTSIDE = 49;
const DISMISSED = -1;

/** The longest run of states in a warm-up, and the time after which it starts no other. */
const MOST_WARMING = 512;
const WARMING_MS = 300;

/** What a thread needs, beside the spec itself, to join a search. */
export interface ThreadJob {
  readonly question: Question;
  readonly direct: boolean;
  /** Whether the edges are kept. */
  readonly graph: boolean;
  readonly symmetry: boolean;
  /** Whether whole orbits are still being tested. */
  readonly thorough: boolean;
  readonly chunk: number;
  /** Shows that the thread built the same system. */
  readonly outline: string;
  readonly memory: { readonly limit: number; readonly baseline: number };
  readonly cells: SharedArrayBuffer;
  readonly states: SharedStates;
  readonly terms: SharedLearning;
  readonly footprints: SharedArrayBuffer;
  readonly port: MessagePort;
}

export interface Helper {
  /** One that is not sure to finish its job by itself is ended. */
  dismiss(isAtRest: boolean): void;
}

export interface Threads {
  /** Counting the main one. */
  readonly count: number;
  /** Gives a thread a search to join, or a finished graph with the shapes of the runs to look for in it. */
  hire(job: ThreadJob | { readonly shapes: unknown }, onFailure: (error: Error) => void): Helper;
  /** Start at once, wait for every thread, and deal out single states, so that small tests use them all. */
  readonly eager?: boolean;
}

/** The names and shapes of a system, to tell whether two builds of a spec gave the same one. */
export function outlineOf({ state, actions, properties, bounds }: System): string {
  return JSON.stringify([`${state}`, ...[actions, properties, bounds].map((all) => all.map(({ name }) => name))]);
}

/** Takes successors, each with the group of the action that made it. */
export interface Sink {
  add(states: Int32Array, arrivals: Uint8Array, count: number): unknown;
}

/** Visits the stored states `from..to` and adds their successors to `sink`. */
export function scan(
  expander: Expander,
  set: StateSet,
  reduction: Reduction | null,
  from: number,
  to: number,
  sink: Sink = set,
): void {
  const states = set.list.ensure(to * set.width);
  const sleeps = reduction === null && expander.interpreter.system.bounds.length === 0;
  const arrivals = set.arrivals.ensure(to);
  expander.count = 0;
  expander.visit(states, from, to - from, from, (before, lanes) => {
    if (sleeps) expander.sleep.load(arrivals, from + before, lanes);
    expander.emitNovel();
    if (expander.count < 2048 && from + before + lanes < to) return;
    const keys = reduction?.keysOf(expander.out.view, expander.count) ?? expander.out.view;
    sink.add(keys, expander.arrivals.view, expander.count);
    expander.count = 0;
  });
}

/** Like `scan`, but it gives every edge. */
function scanForEdges(expander: Expander, set: StateSet, recorder: GraphRecorder, from: number, to: number): GraphPart {
  const states = set.list.ensure(to * set.width);
  expander.visit(states, from, to - from, from, (_, lanes) => {
    expander.emitLabelled();
    recorder.record(expander, lanes, set.add(expander.out.view, null, expander.count));
  });
  return recorder.takePart(from);
}

function recorderFor({ interpreter }: Expander): GraphRecorder {
  return new GraphRecorder(interpreter.system.actions.length, interpreter.memory);
}

/** Takes the next chunk of the published states and runs `work` on it. False if there is none. */
function workOnChunk(cells: Int32Array, chunk: number, work: (from: number, to: number) => void): boolean {
  for (;;) {
    const from = Atomics.load(cells, CLAIMED);
    const end = Atomics.load(cells, END);
    // Chunks shrink towards the end, so that no thread waits long for another's last one.
    const to = Math.min(from + Math.min(chunk, LANES * (1 + ((end - from) >> 8))), end);
    if (from >= end) return false;
    if (Atomics.compareExchange(cells, CLAIMED, from, to) !== from) continue;
    work(from, to);
    // A thread that fails never gets here, so its states are never taken for done.
    if (Atomics.add(cells, DONE, to - from) + to - from === Atomics.load(cells, END)) Atomics.notify(cells, DONE);
    return true;
  }
}

/**
 * A new thread is slow on its first states, and the others would wait for it at the end of the level. So it begins
 * with some that it has not claimed. Whatever it sights there, the thread that claims them sights too.
 */
function warmUp(expander: Expander, set: StateSet, end: number): void {
  const states = set.list.ensure(end * set.width);
  const started = performance.now();
  for (let count = LANES; count <= Math.min(end, MOST_WARMING) && performance.now() - started < WARMING_MS; count *= 2)
    expander.visit(states, end - count, count, end - count);
  expander.outside = 0;
}

/** A worker thread's part in a search. */
export function serve(job: ThreadJob, expander: Expander, set: StateSet, reduction: Reduction | null): void {
  const cells = new Int32Array(job.cells);
  let told = 0;
  const recorder = job.graph ? recorderFor(expander) : null;
  if (recorder) expander.ignoreFootprints();
  const work = (from: number, to: number): void => {
    if (recorder) {
      const part = scanForEdges(expander, set, recorder, from, to);
      job.port.postMessage({ part }, [part.offsets.buffer, part.targets.buffer, part.labels.buffer] as ArrayBuffer[]);
    } else scan(expander, set, reduction, from, to);
    if (expander.news !== told) job.port.postMessage({ observations: expander.observations });
    told = expander.news;
    if (expander.outside > 0) Atomics.add(cells, OUTSIDE, expander.outside);
    expander.outside = 0;
  };
  if (job.chunk > 1) warmUp(expander, set, Atomics.load(cells, END));
  Atomics.add(cells, READY, 1);
  for (let end = Atomics.load(cells, END); end !== DISMISSED; end = Atomics.load(cells, END))
    if (!workOnChunk(cells, job.chunk, work)) Atomics.wait(cells, END, end);
  job.port.close();
}

/** The main thread's side: it publishes ranges of states, works on them too, and gathers what the others saw. */
export class ThreadPool {
  private readonly cells = new Int32Array(new SharedArrayBuffer(256));
  private readonly members: { helper: Helper; port: MessagePort }[] = [];
  private readonly chunk: number;
  private readonly recorder: GraphRecorder | null;
  /** Edges that wait for those of earlier states, by their first state. */
  private readonly parts = new Map<number, GraphPart>();
  private failure: Error | null = null;

  constructor(
    private readonly threads: Threads,
    private readonly expander: Expander,
    private readonly set: StateSet,
    private readonly reduction: Reduction | null,
    private readonly graph: GraphRecorder | null,
    job: Pick<ThreadJob, "question" | "direct">,
    scanned: number,
  ) {
    const { system, memory }: Interpreter = expander.interpreter;
    this.chunk = threads.eager ? 1 : 1024;
    this.recorder = graph && recorderFor(expander);
    for (const cell of [CLAIMED, END, DONE]) this.cells[cell] = scanned;
    const shared = {
      ...job,
      graph: graph !== null,
      symmetry: reduction !== null,
      thorough: reduction?.isThorough?.() ?? false,
      chunk: this.chunk,
      outline: outlineOf(system),
      memory: { limit: memory.limit, baseline: memory.baseline },
      cells: this.cells.buffer,
      states: set.share(threads.count),
      terms: expander.interpreter.share(),
      footprints: expander.sleep.footprints.buffer,
    };
    for (let i = 1; i < threads.count; i++) {
      const { port1, port2 } = new MessageChannel();
      const helper = threads.hire({ ...shared, port: port2 }, (error: Error & { code?: string }) => {
        const full = error.code === "ERR_WORKER_OUT_OF_MEMORY" || error.name === "LimitReached";
        this.failure ??= full
          ? new LimitReached(error.message)
          : error.name === "RetryUnreduced"
            ? error
            : died(error.message);
      });
      this.members.push({ helper, port: port1 });
    }
  }

  /** Scans the states up to `end`, from where the last call stopped. */
  *scanUpTo(end: number, onChunk: (scanned: number) => void): Task<void> {
    const { cells, expander } = this;
    while (this.threads.eager && Atomics.load(cells, READY) < this.members.length) yield* this.breathe();
    Atomics.store(cells, END, end);
    if (end - cells[CLAIMED] > Math.min(this.chunk, LANES)) Atomics.notify(cells, END);
    const work = (from: number, to: number): void => {
      if (this.recorder) this.parts.set(from, scanForEdges(expander, this.set, this.recorder, from, to));
      else scan(expander, this.set, this.reduction, from, to);
    };
    while (workOnChunk(cells, this.chunk, work)) {
      if (this.graph) this.gather();
      onChunk(cells[DONE]);
      yield;
    }
    for (let done = Atomics.load(cells, DONE); done < end; done = Atomics.load(cells, DONE)) {
      if (Atomics.wait(cells, DONE, done, 20) === "timed-out") yield* this.breathe();
    }
    if (this.failure) throw this.failure;
    this.set.list.ensure(this.set.count * this.set.width);
    expander.outside += Atomics.exchange(cells, OUTSIDE, 0);
    this.gather();
  }

  private gather(): void {
    const { expander, graph, parts } = this;
    for (const { port } of this.members) {
      for (let mail = receiveMessageOnPort(port); mail; mail = receiveMessageOnPort(port)) {
        const { part, observations } = mail.message;
        if (part) parts.set(part.first, part);
        else {
          merge(expander.observations, observations);
          expander.news++;
        }
      }
    }
    for (let part = graph && parts.get(graph.nodes); graph && part; part = parts.get(graph.nodes)) {
      parts.delete(part.first);
      graph.append(part);
    }
  }

  dismiss(): void {
    const { cells } = this;
    const isAtRest = this.failure === null && Atomics.load(cells, DONE) === Atomics.exchange(cells, END, DISMISSED);
    Atomics.notify(cells, END);
    for (const { helper, port } of this.members.splice(0)) {
      port.close();
      helper.dismiss(isAtRest);
    }
  }

  /** Lets the event loop deliver the news of a thread's death. */
  private *breathe(): Task<void> {
    yield* awaited(new Promise((resume) => setTimeout(resume, 1)));
    if (this.failure) throw this.failure;
  }
}

function died(cause: string): Error {
  return new SpecError(`a worker thread died: ${cause}`);
}
