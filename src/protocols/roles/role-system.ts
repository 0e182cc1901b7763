// Builds the model of some roles in an environment, with names wherever a protocol's has numbers.
import type { Frozen, Model, Shape, Slots, ValueOf } from "../../model/index.ts";
import { checkKeys } from "../options.ts";
import type { TimeOptions } from "../system/clock.ts";
import type { Faults } from "../system/fault-model.ts";
import type { NetworkOptions } from "../system/network.ts";
import type { OracleName } from "../system/oracles.ts";
import { Roster } from "../system/roster.ts";
import type { Status } from "../system/state.ts";
import { type Environment, type System, systemOf } from "../system/system.ts";
import { Directory } from "./directory.ts";
import {
  type Address,
  type LocalOf,
  type Member,
  type MessageTo,
  type RoleName,
  type RoleShapes,
  type Roles,
  roles,
} from "./roles.ts";

type PerMember<D, T> = D extends { readonly count: unknown } ? Slots<T> : T;

/** The variables that a spec may use: `s.local.db` for a role without a count, and `s.local.client[i]` with one. */
export interface RoleState<R> {
  local: { -readonly [K in keyof R]: PerMember<R[K], LocalOf<R[K]>> };
  status: { -readonly [K in keyof R]: PerMember<R[K], Status> };
}

type Numbered = Required<Faults<unknown, unknown>>;
type Named<R, F> = Omit<F, "among" | "run" | "messages"> & {
  /** Roles or members. Default: any process. */
  readonly among?: readonly Address<RoleName<R>>[];
};

/** The faults of a protocol, with processes named by role. */
type RoleFaults<R> = {
  readonly [K in "crash" | "omission" | "stall" | "corruption" | "partition"]?: Named<R, Numbered[K]>;
} & {
  readonly byzantine?: Named<R, Numbered["byzantine"]> & {
    /** What a Byzantine process can send, for ever. Default: every message that the receiver takes. */
    readonly messages?: (
      s: Frozen<RoleState<R>>,
      from: Member<RoleName<R>>,
      to: Member<RoleName<R>>,
    ) => Iterable<MessageTo<R[keyof R]>>;
  };
  readonly total?: number;
  readonly allowed?: (s: Frozen<RoleState<R>>) => boolean;
};

/** The world in which roles run. By default it is asynchronous and nothing fails. */
export interface RoleEnvironment<R> {
  readonly network?: NetworkOptions<MessageTo<R[keyof R]>> | readonly NetworkOptions<MessageTo<R[keyof R]>>[];
  readonly faults?: RoleFaults<R>;
  readonly detector?: OracleName | { readonly oracle: OracleName; readonly sampled?: boolean };
  readonly time?: TimeOptions;
}

/** A model of roles. It takes more actions, properties and claims like any other. */
export interface RoleSystem<S, R> extends Model<S> {
  members<K extends RoleName<R>>(role: K): readonly Member<K>[];
  /** The output of the oracle, unless it is sampled. */
  suspects(s: Frozen<S>, p: Address<RoleName<R>>, q: Address<RoleName<R>>): boolean;
  /** The correct process that weak accuracy, or Ω, is about. */
  trusted(s: Frozen<S>): Member<RoleName<R>>;
  /** The messages on their way from a role or a member to another, on every network. */
  inFlight<K extends RoleName<R>>(s: Frozen<S>, from: Address<RoleName<R>>, to: Address<K>): MessageTo<R[K]>[];
  /** In a statement: removes messages from those links. */
  discard<K extends RoleName<R>>(
    next: S,
    from: Address<RoleName<R>>,
    to: Address<K>,
    unwanted: (message: MessageTo<R[K]>) => boolean,
  ): void;
  extend<D extends Record<string, Shape>>(variables: D): RoleSystem<S & ValueOf<D>, R>;
}

function numberedFaults(faults: RoleFaults<RoleShapes>, directory: Directory): object {
  if (faults.corruption && "run" in faults.corruption) {
    throw new Error("with roles, corruption has no option run. Declare a milder change with m.fault.");
  }
  const numbered: Record<string, unknown> = { ...faults };
  for (const [name, given] of Object.entries(faults)) {
    if (typeof given !== "object" || given === null) continue;
    const { among, messages } = given as NonNullable<typeof faults.byzantine>;
    const { all } = directory;
    numbered[name] = {
      ...given,
      ...(among && { among: [...new Set(directory.numbersOf(among))] }),
      ...(messages && { messages: (s: never, from: number, to: number) => messages(s, all[from], all[to]) }),
    };
  }
  return numbered;
}

function withNames(m: System<unknown>, directory: Directory): object {
  const { suspects, trusted, inFlight, discard, extend } = m;
  type Name = Address<string>;
  const links = (from: Name, to: Name) =>
    directory.numbersOf(from).flatMap((p) => directory.numbersOf(to).map((q) => [p, q] as const));
  return Object.assign(m, {
    members: directory.members,
    suspects: (s: unknown, p: Name, q: Name) => suspects(s, directory.numberOf(p), directory.numberOf(q)),
    trusted: (s: unknown) => directory.all[trusted(s)],
    inFlight: (s: unknown, from: Name, to: Name) => links(from, to).flatMap(([p, q]) => inFlight(s, p, q)),
    discard(next: unknown, from: Name, to: Name, unwanted: (message: unknown) => boolean) {
      for (const [p, q] of links(from, to)) discard(next, p, q, unwanted);
    },
    extend: (variables: Record<never, Shape>) => withNames(extend(variables) as System<unknown>, directory),
  });
}

export function roleSystem(given: Roles<RoleShapes>, environment: RoleEnvironment<RoleShapes>): object {
  // A variant made by spreading has not been through `roles`.
  const { roles: shapes, code } = roles(given.roles, given.code);
  checkKeys(environment, ["network", "faults", "detector", "time"], "the environment");
  const { faults = {}, detector } = environment;
  if (typeof detector === "object") checkKeys(detector, ["oracle", "sampled"], "the detector of roles");
  const directory = new Directory(shapes);
  const roster = new Roster(
    Object.entries(shapes).map(([role, { count }]) => ({ role, count, code: directory.numbered(role, code[role]) })),
  );
  // Their variables hold the numbers of processes, which a renaming of ids would not change.
  if ((detector || faults.omission) && roster.all.some((p) => roster.isSymmetric(p))) {
    const part = detector ? "a detector" : "omission faults";
    throw new Error(`a system with ${part} cannot have symmetric roles. Give each count as a number, not as ids(n).`);
  }
  const numbered = { ...environment, faults: numberedFaults(faults, directory) } as Environment<object, unknown>;
  return withNames(systemOf(roster, numbered) as unknown as System<unknown>, directory);
}
