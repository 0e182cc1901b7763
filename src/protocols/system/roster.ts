// The processes of a system: their code, their names, and where their variables lie.
import { array, type Ids, range, type Shape, type Slots, type Tags } from "../../model/index.ts";
import type { Code } from "../protocol.ts";
import type { Status, Variables } from "./state.ts";

/** The processes that run the same code. A protocol without roles is one kind, which has no name. */
export interface Kind<L, M> {
  readonly role?: string;
  /** Without a count there is one member, which needs no index. */
  readonly count?: number | Ids;
  readonly code: Code<L, M>;
}

export interface Link {
  readonly from: number;
  readonly to: number;
}

type Keyed<T> = Record<string | number, T>;

/**
 * Numbers the processes from 0, kind after kind. A table is a variable with an entry for each process. Without roles
 * it is an array. With roles it is a record by role, so that traces show names and `ids` can permute a role's members.
 */
export class Roster<L, M> {
  readonly all: readonly number[];
  readonly kinds: readonly (Kind<L, M> & { readonly members: readonly number[] })[];
  /** Every link whose receiver takes messages. */
  readonly links: readonly Link[];
  private readonly seats: { readonly kind: Kind<L, M>; readonly index: number }[] = [];

  constructor(kinds: readonly Kind<L, M>[]) {
    this.kinds = kinds.map((kind) => {
      const { count = 1 } = kind;
      const indices = typeof count === "number" ? range(count) : count;
      return { ...kind, members: indices.map((index) => this.seats.push({ kind, index }) - 1) };
    });
    this.all = range(this.seats.length);
    const receivers = this.all.filter((p) => this.codeOf(p).message);
    this.links = this.all.flatMap((from) => receivers.map((to) => ({ from, to })));
  }

  codeOf(p: number): Code<L, M> {
    return this.seats[p].kind.code;
  }

  timersOf(p: number): string[] {
    return Object.keys(this.codeOf(p).timers ?? {});
  }

  isSymmetric(p: number): boolean {
    return typeof this.seats[p].kind.count === "object";
  }

  /** Such as `2`, `db` or `client[1]`. */
  nameOf(p: number): string {
    const { kind, index } = this.seats[p];
    if (kind.role === undefined) return String(p);
    return kind.count === undefined ? kind.role : `${kind.role}[${index}]`;
  }

  /** The name of an action about these processes, such as `lose(0,1)`. */
  action(family: string, ...processes: number[]): string {
    return `${family}(${processes.map((p) => this.nameOf(p))})`;
  }

  tagsOf(process: number): Tags {
    const { role } = this.seats[process].kind;
    return role === undefined ? { process } : { process, role };
  }

  /** The fields of an event that name a process. */
  mention(field: "from" | "to" | "process", p: number): Record<string, unknown> {
    return this.seats[p].kind.role === undefined ? { [field]: p } : { [field]: p, [`${field}Name`]: this.nameOf(p) };
  }

  /** The domain of a table. A role for which `entry` gives nothing is left out. */
  table(entry: (code: Code<L, M>) => Shape | undefined): Shape {
    const fields: Record<string, Shape> = {};
    for (const { role, count, code } of this.kinds) {
      const shape = entry(code);
      if (!shape) continue;
      const entries = count === undefined ? shape : array(count, shape);
      if (role === undefined) return entries;
      fields[role] = entries;
    }
    return fields;
  }

  /** The key of a table under which the entry of `p` lies. */
  keyOf(p: number): string {
    return this.seats[p].kind.role ?? String(p);
  }

  get<T>(table: Slots<T>, p: number): T {
    const { kind, index } = this.seats[p];
    if (kind.role === undefined) return table[p];
    const entries = (table as unknown as Keyed<T>)[kind.role];
    return kind.count === undefined ? entries : (entries as Keyed<T>)[index];
  }

  set<T>(table: Slots<T>, p: number, entry: T): void {
    const { kind, index } = this.seats[p];
    if (kind.role === undefined) table[p] = entry;
    else if (kind.count === undefined) (table as unknown as Keyed<T>)[kind.role] = entry;
    else (table as unknown as Keyed<Keyed<T>>)[kind.role][index] = entry;
  }

  localOf(s: Variables, p: number): L {
    return this.get(s.local, p) as L;
  }

  statusOf(s: Variables, p: number): Status {
    return this.get(s.status, p);
  }
}
