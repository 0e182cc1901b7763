// Translates between the names that roles use and the numbers that a system uses.
import { typeOf } from "../../model/domains.ts";
import { listed } from "../../model/errors.ts";
import { range } from "../../model/index.ts";
import { OUTSIDE, type ValueType } from "../../model/value-types.ts";
import { show } from "../../model/values.ts";
import type { Code, Process, ProcessState, ProcessView } from "../protocol.ts";
import type { Address, Member, MemberState, MemberView, RoleCode, RoleProcess, RoleShapes } from "./roles.ts";

type AnyView = MemberView<RoleShapes, string>;
type AnyProcess = RoleProcess<RoleShapes, string>;

function mapValues<T, U>(named: Readonly<Record<string, T>> | undefined, change: (it: T) => U) {
  return named && Object.fromEntries(Object.entries(named).map(([name, it]) => [name, change(it)]));
}

/** The members of all roles, numbered role after role. */
export class Directory {
  readonly all: readonly Member[];
  private readonly messageTypes = new Map<string, ValueType>();

  constructor(private readonly shapes: RoleShapes) {
    this.all = Object.entries(shapes).flatMap(([role, { count = 1, message }]) => {
      if (message) this.messageTypes.set(role, typeOf(message, `the message of role "${role}"`));
      return (typeof count === "number" ? range(count) : count).map((index) => Object.freeze({ role, index }));
    });
  }

  readonly members = <K extends string>(role: K): Member<K>[] => {
    const found = this.all.filter((it): it is Member<K> => it.role === role);
    if (found.length > 0) return found;
    throw new Error(`there is no role ${show(role)}. The roles are ${listed(Object.keys(this.shapes))}.`);
  };

  /** The numbers of the processes at one address or several. */
  numbersOf(to: Address<string> | Iterable<Address<string>>): number[] {
    if (typeof to === "string") return this.members(to).map((it) => this.all.indexOf(it));
    if (typeof to !== "object" || to === null) {
      throw new Error(`${show(to)} is no address. Give the name of a role, or a member such as { role, index }.`);
    }
    if (Symbol.iterator in to) return [...to].flatMap((it) => this.numbersOf(it));
    const members = this.members(to.role);
    const member = members.find(({ index }) => index === to.index);
    if (member) return [this.all.indexOf(member)];
    throw new Error(`role "${to.role}" has no member ${show(to.index)}. Its indices are 0 to ${members.length - 1}.`);
  }

  numberOf(address: Address<string>): number {
    const [first, ...more] = this.numbersOf(address);
    if (more.length === 0) return first;
    throw new Error(`${show(address)} is several processes, and one is needed here. Write { role, index }.`);
  }

  /** A role's code as that of numbered processes. */
  numbered(role: string, code: RoleCode<RoleShapes, string>): Code<object, unknown> {
    const { local = {}, message } = this.shapes[role];
    const { init, recover, receive, ready, stale, volatile, crash } = code;
    const { all } = this;
    return {
      local,
      message,
      volatile,
      crash,
      init: init && ((p) => init(this.processOf(p))),
      recover: recover && ((p) => recover(this.processOf(p))),
      receive: receive && ((p, it, from) => receive(this.processOf(p), it as never, all[from])),
      ready: ready && ((p, it, from) => ready(this.stateOf(p), it as never, all[from])),
      stale: stale && ((p, it, from) => stale(this.stateOf(p), it as never, all[from])),
      actions: mapValues(code.actions, ({ when, run, ...rest }) => ({
        ...rest,
        when: when && ((p: ProcessView<object>, index: number) => when(this.viewOf(p), index)),
        run: (p: Process<object, unknown>, index: number) => run(this.processOf(p), index),
      })),
      timers: mapValues(code.timers, ({ longest, run }) => ({
        longest,
        run: (p: Process<object, unknown>) => run(this.processOf(p)),
      })),
    };
  }

  private stateOf({ id, state }: ProcessState<object>): MemberState<RoleShapes, string> {
    const self = this.all[id];
    return { ...self, others: this.members(self.role).filter((it) => it !== self), members: this.members, state };
  }

  private viewOf(p: ProcessView<object>): AnyView {
    return { ...this.stateOf(p), suspects: (process) => p.suspects(this.numberOf(process)) };
  }

  private processOf(p: Process<object, unknown>): AnyProcess {
    const { choose, startTimer, stopTimer } = p;
    const send: AnyProcess["send"] = (to, message) => {
      for (const q of this.numbersOf(to)) {
        this.checkTaken(this.all[q].role, message);
        p.send(q, message);
      }
    };
    return { ...this.viewOf(p), send, choose, startTimer, stopTimer };
  }

  private checkTaken(role: string, message: unknown): void {
    const type = this.messageTypes.get(role);
    if (type && type.admit(message) !== OUTSIDE) return;
    const taken = type ? `whose messages are ${type}` : "which declares no message";
    throw new Error(`a process sends ${show(message)} to role "${role}", ${taken}`);
  }
}
