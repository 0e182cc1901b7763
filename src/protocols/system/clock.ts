// The global clock, and the timers of processes.
import type { ModelBuilder } from "../../model/builder.ts";
import { bool, int, type Model, optional, type Shape } from "../../model/index.ts";
import { checkKeys, checkOneOf } from "../options.ts";
import type { Link } from "./roster.ts";
import type { Runtime } from "./runtime.ts";
import { type Step, statement, type Variables } from "./state.ts";
import { declareStep } from "./steps.ts";

/** How the global clock treats messages. A system has a clock if it has a timer or a network with a delay. */
export interface TimeOptions {
  /** Partial synchrony: delays are bounded only after the fair action `gst`. */
  readonly gst?: boolean;
  /** Who goes first when a message and a timer are due at one process. Default: either. */
  readonly ties?: "either" | "deliveries";
}

interface ProcessTimer {
  readonly process: number;
  readonly name: string;
}

/** Global ticks and countdown timers. No tick passes while a timer, a message or an urgent action is due. */
export class Clock<L, M> {
  private readonly timers: readonly ProcessTimer[];
  private readonly timed;

  constructor(
    private readonly runtime: Runtime<L, M>,
    private readonly options: TimeOptions,
  ) {
    checkKeys(options, ["gst", "ties"], "time");
    checkOneOf(options.ties ?? "either", ["either", "deliveries"], "time.ties");
    this.timers = runtime.all.flatMap((process) => runtime.roster.timersOf(process).map((name) => ({ process, name })));
    this.timed = runtime.networks.filter((network) => network.options.delay !== undefined);
    if (options.gst && this.timed.length === 0) throw new Error("time.gst needs a network with a delay");
  }

  variables(): Record<string, Shape> {
    const countdowns = (timers: Record<string, { longest: number }>): Shape =>
      Object.fromEntries(Object.entries(timers).map(([name, { longest }]) => [name, optional(int(0, longest))]));
    return {
      ...(this.timers.length > 0 && {
        timers: this.runtime.roster.table(({ timers }) => timers && countdowns(timers)),
      }),
      ...(this.options.gst && { gst: bool }),
    };
  }

  /** Whether anything is waiting on time: a running timer, or a packet that can still age. */
  readonly isAwaited = (s: Variables): boolean =>
    this.timers.some((timer) => this.ticksLeft(s, timer) !== null) ||
    this.timed.some((network) => this.runtime.roster.links.some((link) => network.canAge(s, link)));

  declare(m: Model<Variables>, urgent: readonly ((s: Variables) => boolean)[]): void {
    const { all } = this.runtime;
    if (this.timers.length + this.timed.length === 0) return;
    for (const p of all) this.declareTimers(m, p);
    m.action(
      "tick",
      (s) =>
        !this.timers.some((timer) => this.ticksLeft(s, timer) === 0) &&
        !all.some((p) => this.awaitsMessage(s, p)) &&
        !urgent.some((enabled) => enabled(s)),
      statement((step) => this.tick(step)),
    );
    (m as unknown as ModelBuilder).clock("tick", this.isAwaited);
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
    const { roster } = this.runtime;
    for (const [name, { run }] of Object.entries(roster.codeOf(process).timers ?? {})) {
      declareStep(m, this.runtime, {
        name: roster.action(name, process),
        process,
        fair: "weak",
        guard: (s) => this.ticksLeft(s, { process, name }) === 0 && !(yields && this.awaitsMessage(s, process)),
        body: (step) => {
          roster.get(step.next.timers, process)[name] = null;
          this.runtime.run(step, process, run);
        },
      });
    }
  }

  /** Null unless the timer is running. One that its process no longer runs is not, whatever fault stopped it. */
  private ticksLeft(s: Variables, { process, name }: ProcessTimer): number | null {
    const left = this.runtime.roster.get(s.timers, process)[name];
    return left !== null && this.runtime.faults.runs(s, process, name) ? left : null;
  }

  /** Whether a message is due at a process. One that cannot be delivered must not stop the clock. */
  private awaitsMessage(s: Variables, to: number): boolean {
    const { runtime } = this;
    const { faults, roster } = runtime;
    if ((this.options.gst && !s.gst) || !roster.codeOf(to).receive || !faults.runs(s, to, "receive")) return false;
    const isDue = (link: Link): boolean =>
      this.timed.some((network) => network.due(s, link).some((it) => runtime.ready(s, link, it)));
    return runtime.all.some((from) => isDue({ from, to }) && !faults.separates(s, { from, to }));
  }

  private tick(step: Step): void {
    const { next } = step;
    const { roster } = this.runtime;
    let changed = false;
    for (const timer of this.timers) {
      const left = this.ticksLeft(next, timer);
      if (left === null) continue;
      roster.get(next.timers, timer.process)[timer.name] = left - 1;
      changed = true;
    }
    for (const network of this.timed) {
      for (const link of roster.links) changed = network.age(step, link) || changed;
    }
    // A clock that ticked with nothing to time would hide deadlocks.
    if (!changed) step.choose([]);
  }
}
