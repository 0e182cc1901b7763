// Runs the handlers of processes, and carries out their sends and their failures.
import { typeOf } from "../../model/domains.ts";
import { flag, subroutine } from "../../model/hooks.ts";
import type { Frozen } from "../../model/index.ts";
import { verdict } from "../options.ts";
import { type Process, type ProcessState, recipients } from "../protocol.ts";
import type { FaultModel } from "./fault-model.ts";
import type { Network } from "./network.ts";
import type { Oracle } from "./oracles.ts";
import type { Link, Roster } from "./roster.ts";
import { StalePromise } from "./stale-promise.ts";
import type { Step, Variables } from "./state.ts";

/** Raised in a step that a crash may cut short, and once one of its messages has failed to leave. */
export const crashing = flag(0);
export const withheld = flag(1);

/** Runs a protocol's handlers on the variables of a system. */
export class Runtime<L, M> {
  readonly all: readonly number[];
  readonly stalePromise: StalePromise<L, M>;
  private readonly parts = new Map<string, unknown>();
  private readonly others: readonly (readonly number[])[];

  constructor(
    readonly roster: Roster<L, M>,
    readonly networks: readonly Network<M>[],
    readonly faults: FaultModel<L, M>,
    readonly oracle: Oracle | null,
  ) {
    this.all = roster.all;
    this.stalePromise = new StalePromise(roster, networks);
    this.others = this.all.map((p) => this.all.filter((q) => q !== p));
  }

  stateOf(s: Variables, id: number): ProcessState<L> {
    return { id, all: this.all, others: this.others[id], state: this.roster.localOf(s, id) as Frozen<L> };
  }

  ready(s: Variables, { from, to }: Link, message: M): boolean {
    const { ready } = this.roster.codeOf(to);
    return !ready || verdict(ready(this.stateOf(s, to), message, from), "ready");
  }

  /** The stored output of the oracle. */
  suspects(s: Variables, p: number, q: number): boolean {
    return this.detector.suspects(s, p, this.checked(q, "asks about"));
  }

  get detector(): Oracle {
    if (!this.oracle) throw new Error("the failure detector is queried, but the system was given no detector");
    return this.oracle;
  }

  /** Runs a handler of process `id`. */
  run(step: Step, id: number, handler: (p: Process<L, M>) => void, suspects = this.answers(step, id)): void {
    const { next, choose } = step;
    const { roster } = this;
    const setTimer = (name: string, ticks: number | null): void => {
      if (!roster.timersOf(id).includes(name)) throw new Error(`the protocol has no timer "${name}"`);
      // A stalled process may start a timer that it no longer runs.
      roster.get(next.timers, id)[name] = this.faults.runs(next, id, name) ? ticks : null;
    };
    handler({
      id,
      all: this.all,
      others: this.others[id],
      state: roster.localOf(next, id),
      choose,
      suspects,
      send: (to, message) => {
        for (const q of recipients(to)) {
          const link = { from: id, to: this.checked(q, "sends to") };
          const argument = roster.codeOf(q).message;
          const name = `a send from ${roster.nameOf(id)} to ${roster.nameOf(q)}`;
          const send = (own: Step, it: M): void => this.send(own, link, it);
          (argument ? this.part(name, { argument, disjoint: true }, send) : send)(step, message);
        }
      },
      startTimer: setTimer,
      stopTimer: (name) => setTimer(name, null),
    });
  }

  /** Runs the handler of a message. It is remembered by the receiver's variables and the message alone. */
  receive(step: Step, link: Link, message: M): void {
    const { roster } = this;
    const { from, to } = link;
    const code = roster.codeOf(to);
    const name = `receive at ${roster.nameOf(to)} from ${roster.nameOf(from)}`;
    this.part(name, { argument: code.message }, (own, it: M) => {
      if (!this.stale(this.stateOf(own.s, to), it, from)) this.run(own, to, (p) => code.receive?.(p, it, from));
    })(step, message);
  }

  stale(p: ProcessState<L>, message: M, from: number): boolean {
    const { stale } = this.roster.codeOf(p.id);
    return stale !== undefined && verdict(stale(p, message, from), "stale");
  }

  /** Drops the messages to a process that went stale in this step. Those that it sent itself were not yet tested. */
  dropStale(step: Step, to: number): void {
    if (!this.roster.codeOf(to).stale) return;
    const { roster } = this;
    const name = roster.nameOf(to);
    this.part(`dropping what is stale at ${name}`, {}, (whole) => {
      if (!this.faults.isDeaf(whole.next, to)) {
        this.part(`the test that messages to ${name} stay stale`, {}, ({ s, next }) =>
          this.stalePromise.test(to, roster.localOf(s, to), roster.localOf(next, to)),
        )(whole);
      }
      for (const from of this.all) {
        this.part(`dropping what is stale from ${roster.nameOf(from)} to ${name}`, {}, (own) => {
          const [before, after] = [this.stateOf(own.s, to), this.stateOf(own.next, to)];
          const unwanted = (it: M) => this.stale(after, it, from) && (from === to || !this.stale(before, it, from));
          for (const network of this.networks) network.drop(own, { from, to }, unwanted);
        })(whole);
      }
    })(step);
  }

  networkFor(message: M): Network<M> {
    const network = this.networks.find((it) => it.carries(message));
    if (!network) throw new Error(`no network carries ${JSON.stringify(message)}`);
    return network;
  }

  /** Whether a message is worth putting in its channel. A handler's own state may be half updated, so it waits. */
  wanted(s: Variables, { from, to }: Link, message: M): boolean {
    return from === to || !this.stale(this.stateOf(s, to), message, from);
  }

  /** Ends a fault's branch if it would break a budget, or the oracle's promise of a correct process. */
  admit({ next, choose }: Step): void {
    if (!this.faults.allows(next) || this.oracle?.allows(next) === false) choose([]);
  }

  /** Takes a process out of service. */
  halt(step: Step, p: number, status: "crashed" | "stalled" | "byzantine"): void {
    this.part(`making ${this.roster.nameOf(p)} ${status}`, {}, (own) => this.takeDown(own, p, status))(step);
  }

  /** The subroutine of this name. Only the first `body` counts, so the name must say all that it depends on. */
  part<A = void>(
    name: string,
    options: Parameters<typeof subroutine>[1],
    body: (step: Step, argument: A) => boolean | void,
  ): (step: Step, argument: A) => boolean {
    if (!this.parts.has(name)) this.parts.set(name, subroutine<Variables, A>(name, options, body));
    return this.parts.get(name) as (step: Step, argument: A) => boolean;
  }

  private takeDown(step: Step, p: number, status: "crashed" | "stalled" | "byzantine"): void {
    const { next } = step;
    const { roster } = this;
    roster.set(next.status, p, status);
    this.admit(step);
    for (const name of roster.timersOf(p)) {
      if (!this.faults.runs(next, p, name)) roster.get(next.timers, p)[name] = null;
    }
    if (this.faults.isDeaf(next, p)) {
      for (const network of this.networks) for (const from of this.all) network.drop(step, { from, to: p });
    }
    if (status !== "crashed") return;
    const code = roster.codeOf(p);
    const state = roster.localOf(next, p);
    code.crash?.(state);
    for (const name of code.volatile ?? []) Reflect.set(state as object, name, typeOf(code.local[name], name).first());
    if (!this.faults.isDeaf(next, p)) this.stalePromise.testCrash(p, roster.localOf(step.s, p), state);
    this.oracle?.forget(next, p);
    step.emit({ event: "crash", ...roster.mention("process", p) });
  }

  private answers({ s, choose }: Step, p: number): (q: number) => boolean {
    const { oracle } = this;
    if (!oracle?.sampled) return (q) => this.suspects(s, p, q);
    return remembered((q) => oracle.may(s, p, q) && choose([false, true]));
  }

  private send(step: Step, link: Link, message: M): void {
    const { next } = step;
    const network = this.networkFor(message);
    const lost = this.faults.isCut(next, link.from, link.to);
    const travels = !lost && this.wanted(next, link, message);
    if (travels && crashing.isRaised() && step.choose([false, true])) {
      withheld.raise();
      return;
    }
    network.note(step, "send", link, message);
    if (lost) network.note(step, "lose", link, message);
    if (travels) network.put(step, link, message);
  }

  private checked(q: number, verb: string): number {
    if (this.all.includes(q)) return q;
    throw new Error(`a process ${verb} ${q}, but the processes are 0 to ${this.all.length - 1}`);
  }
}

/** One step sees one output of the detector, however often it asks. */
export function remembered(answer: (q: number) => boolean): (q: number) => boolean {
  const answers: boolean[] = [];
  return (q) => {
    answers[q] ??= answer(q);
    return answers[q];
  };
}
