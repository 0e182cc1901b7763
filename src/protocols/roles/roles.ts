// Named kinds of process, as a spec writes them.
import { typeOf } from "../../model/domains.ts";
import type { Choose, Fairness, Frozen, Ids, Shape, ValueOf } from "../../model/index.ts";
import { IdsType } from "../../model/value-types.ts";
import { strictHandlers } from "../handlers.ts";
import { checkCount, checkFunctions, checkKeys } from "../options.ts";
import { type Behaviour, checkBehaviour, type MessageOf, PROTOCOL_KEYS } from "../protocol.ts";

/** What a role is made of. */
export interface RoleShape {
  /** How many members it has. `ids(n)` declares them interchangeable. Default: one, which needs no index. */
  readonly count?: number | Ids;
  /** The variables of each member. */
  readonly local?: Readonly<Record<string, Shape>>;
  /** The messages that it takes. Default: none. */
  readonly message?: Shape;
}
export type RoleShapes = Readonly<Record<string, RoleShape>>;

export type RoleName<R> = keyof R & string;
export type LocalOf<D> = D extends { readonly local: infer L } ? ValueOf<L> : Record<never, never>;
export type MessageTo<D> = D extends { readonly message: infer W } ? MessageOf<W> : never;

/** One process. The index counts from 0 within its role. */
export interface Member<K extends string = string> {
  readonly role: K;
  readonly index: number;
}

/** A role's name stands for all its members. */
export type Address<K extends string> = K | Member<K>;

/** A member of role `K` and its variables, to read. */
export interface MemberState<R, K extends RoleName<R>> extends Member<K> {
  /** The other members of its role. */
  readonly others: readonly Member<K>[];
  members<T extends RoleName<R>>(role: T): readonly Member<T>[];
  readonly state: Frozen<LocalOf<R[K]>>;
}

/** What the guard of an action sees. */
export interface MemberView<R, K extends RoleName<R>> extends MemberState<R, K> {
  /** Asks the failure detector about one process. */
  suspects(process: Address<RoleName<R>>): boolean;
}

/** A member of role `K` in the middle of one atomic step. Assignments to `state` take effect at once. */
export interface RoleProcess<R, K extends RoleName<R>> extends Omit<MemberView<R, K>, "state"> {
  readonly state: LocalOf<R[K]>;
  /** Sends to every member of a role, to one member, or to each of several. */
  send<T extends RoleName<R>>(to: Address<T> | readonly Address<T>[], message: NoInfer<MessageTo<R[T]>>): void;
  /** Branches on every option. */
  readonly choose: Choose;
  /** Makes one of the role's `timers` expire after this many ticks, whether it was running or not. */
  startTimer(name: string, ticks: number): void;
  stopTimer(name: string): void;
}

interface RoleAction<R, K extends RoleName<R>> {
  /** Makes one action for each of these numbers, which `when` and `run` get as `index`. */
  readonly each?: readonly number[];
  /** Default: always. */
  readonly when?: (p: MemberView<R, K>, index: number) => boolean;
  readonly run: (p: RoleProcess<R, K>, index: number) => void;
  /** Default: weak. */
  readonly fair?: Fairness;
  /** No tick passes while it is enabled. */
  readonly urgent?: boolean;
}

type OnMessage<P, R, K extends RoleName<R>, T> = (p: P, message: MessageTo<R[K]>, from: Member<RoleName<R>>) => T;

/** The code of one role. Each field means what it does in a protocol. */
export interface RoleCode<R, K extends RoleName<R>> {
  readonly init?: (p: RoleProcess<R, K>) => void;
  readonly actions?: Readonly<Record<string, RoleAction<R, K>>>;
  readonly timers?: Readonly<Record<string, { readonly longest: number; run(p: RoleProcess<R, K>): void }>>;
  readonly receive?: OnMessage<RoleProcess<R, K>, R, K, void>;
  readonly ready?: OnMessage<MemberState<R, K>, R, K, boolean>;
  readonly stale?: OnMessage<MemberState<R, K>, R, K, boolean>;
  /** The variables that a crash sets back to the first values of their domains. The others are durable. */
  readonly volatile?: readonly (keyof LocalOf<R[K]> & string)[];
  readonly crash?: (state: LocalOf<R[K]>) => void;
  readonly recover?: (p: RoleProcess<R, K>) => void;
}

/** Several roles and their code, to pass to `system`. */
export interface Roles<R> {
  readonly roles: R;
  readonly code: { readonly [K in RoleName<R>]: RoleCode<R, K> };
}

function checkRole(name: string, shape: RoleShape, code: RoleCode<RoleShapes, string>): void {
  const role = `role "${name}"`;
  // The name is part of the names of actions and variables.
  if (!/^\p{L}[\p{L}\p{N}_]*$/u.test(name)) {
    throw new Error(`${role} needs a name that starts with a letter and has only letters, digits and _`);
  }
  checkKeys(shape, ["count", "local", "message"], `the declaration of ${role}`);
  const { count = 1, local = {}, message } = shape;
  if (!Array.isArray(count)) checkCount(count, 1, `the count of ${role}`);
  else if (!(typeOf(count, `the count of ${role}, if it is no number, must be ids(n)`) instanceof IdsType)) {
    throw new Error(`the count of ${role} must be a number or ids(n)`);
  }
  const handlers = PROTOCOL_KEYS.filter((key) => key !== "local" && key !== "message");
  checkKeys(code, handlers, `the code of ${role}`);
  checkBehaviour(code as Behaviour<unknown, unknown>, local);
  if (message) checkFunctions(code, ["receive"], `${role} takes messages, so it`);
  else if (code.receive || code.ready || code.stale) {
    throw new Error(`${role} handles messages, so its declaration needs a domain as its message`);
  }
}

/** Defines named kinds of process. The first argument says what each is made of, and gives the second its types. */
export function roles<const R extends RoleShapes>(declared: R, code: NoInfer<Roles<R>["code"]>): Roles<R> {
  const names = Object.keys(declared ?? {});
  if (names.length === 0) throw new Error("roles needs at least one role, such as { server: { local: { x: bool } } }");
  checkKeys(code, names, "the second argument of roles");
  const strict = names.map((name) => {
    const own = Reflect.get(code, name) as RoleCode<RoleShapes, string>;
    checkRole(name, declared[name], own);
    return [name, strictHandlers(own, declared[name].local ?? {}, ` of role "${name}"`)];
  });
  return { roles: declared, code: Object.fromEntries(strict) };
}
