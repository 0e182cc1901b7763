import { array, bool, int, type Model, optional, type Shape } from "../../model/index.ts";
import { checkKeys, checkOneOf } from "../options.ts";
import type { Runtime } from "./runtime.ts";
import { pairsOf, type Step, statement, type Variables } from "./state.ts";
import { declareStep } from "./steps.ts";

/** How the global clock treats messages. A system has a clock if it has a timer or a network with a delay. */
export interface TimeOptions {
  /** Partial synchrony: delays are bounded only after the fair action `gst`. */
  readonly gst?: boolean;
  /** Who goes first when a message and a timer are due at one process. Default: either. */
  readonly ties?: "either" | "deliveries";
}

/** Global ticks and countdown timers. No tick passes while a timer, a message or an urgent action is due. */
export class Clock<L, M> {
  private readonly timers;
  private readonly timed;

  constructor(
    private readonly runtime: Runtime<L, M>,
    private readonly options: TimeOptions,
  ) {
    checkKeys(options, ["gst", "ties"], "time");
    checkOneOf(options.ties ?? "either", ["either", "deliveries"], "time.ties");
    this.timers = Object.entries(runtime.code.timers ?? {});
    this.timed = runtime.networks.filter((network) => network.options.delay !== undefined);
    if (options.gst && this.timed.length === 0) throw new Error("time.gst needs a network with a delay");
  }

  variables(): Record<string, Shape> {
    const countdowns = Object.fromEntries(this.timers.map(([name, { longest }]) => [name, optional(int(0, longest))]));
    return {
      ...(this.timers.length > 0 && { timers: array(this.runtime.code.n, countdowns) }),
      ...(this.options.gst && { gst: bool }),
    };
  }

  declare(m: Model<Variables>, urgent: readonly ((s: Variables) => boolean)[]): void {
    const { all } = this.runtime;
    if (this.timers.length + this.timed.length === 0) return;
    for (const p of all) this.declareTimers(m, p);
    m.action(
      "tick",
      (s) =>
        !all.some((p) => this.timers.some(([name]) => s.timers[p][name] === 0)) &&
        !all.some((p) => this.awaitsMessage(s, p)) &&
        !urgent.some((enabled) => enabled(s)),
      statement((step) => this.tick(step)),
    );
    if (!this.options.gst) return;
    m.action(
      "gst",
      (s) => !s.gst,
      (_, next) => {
        next.gst = true;
      },
    );
  }

  private declareTimers(m: Model<Variables>, process: number): void {
    const yields = this.options.ties === "deliveries";
    for (const [name, { run }] of this.timers) {
      declareStep(m, this.runtime, {
        name: `${name}(${process})`,
        process,
        fair: "weak",
        guard: (s) =>
          s.timers[process][name] === 0 &&
          this.runtime.faults.runs(s, process, name) &&
          !(yields && this.awaitsMessage(s, process)),
        body: (step, circumstances) => {
          step.next.timers[process][name] = null;
          this.runtime.run(step, process, run, circumstances);
        },
      });
    }
  }

  private awaitsMessage(s: Variables, to: number): boolean {
    const { runtime } = this;
    if ((this.options.gst && !s.gst) || !runtime.faults.runs(s, to, "receive")) return false;
    return this.timed.some((network) =>
      runtime.all.some((from) => network.due(s, { from, to }).some((it) => runtime.ready(s, { from, to }, it))),
    );
  }

  private tick(step: Step): void {
    const { next } = step;
    const { all } = this.runtime;
    let changed = false;
    for (const p of all) {
      for (const [name] of this.timers) {
        const left = next.timers[p][name];
        if (left === null) continue;
        next.timers[p][name] = left - 1;
        changed = true;
      }
    }
    for (const network of this.timed) {
      for (const [from, to] of pairsOf(all.length)) changed = network.age(step, { from, to }) || changed;
    }
    // A clock that ticked with nothing to time would hide deadlocks.
    if (!changed) step.choose([]);
  }
}
