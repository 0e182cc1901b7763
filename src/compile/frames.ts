import { DomainSet, type Membership } from "../model/finite-set.ts";
import { LIMITS } from "../model/limits.ts";
import { copyOf, kindOf, show } from "../model/values.ts";
import { unwatched } from "./dropped-updates.ts";
import type { Group, Members, Place, Slot } from "./layout.ts";
import { refuse, refuseStale } from "./user-code.ts";

/** Supplies a state's codes on demand, and so learns which ones a function depends on. */
export interface Source {
  code(slot: Slot): number;
  /** Whether any of the slots has one of the codes. A source that offers this treats it as a single question. */
  someHas?(slots: readonly Slot[], codes: readonly number[]): boolean;
}

/** One state as user code sees it. */
export interface Frame extends Source {
  set(place: Members): DomainSet<unknown>;
}

/** The state before a step. */
export class Before implements Frame {
  private reads = 0;
  private closed = false;
  private memberships: Map<Members, Membership> | null = null;

  readonly someHas?: Source["someHas"];

  constructor(readonly source: Source) {
    if (!source.someHas) return;
    this.someHas = (slots, codes) => {
      this.count();
      return source.someHas?.(slots, codes) as boolean;
    };
  }

  code(slot: Slot): number {
    this.count();
    return this.source.code(slot);
  }

  checkOpen(): void {
    if (this.closed) refuseStale();
  }

  count(): void {
    this.checkOpen();
    if (++this.reads > LIMITS.reads) {
      refuse(`it made more than the limit of ${LIMITS.reads} reads of the state in one call. Is it a runaway loop?`);
    }
  }

  startCall(): void {
    this.reads = 0;
  }

  close(): void {
    this.closed = true;
  }

  membership(place: Members): Membership {
    this.memberships ??= new Map();
    const membership = this.memberships.get(place) ?? { has: (rank) => this.code(place.slots[rank]) === 1 };
    this.memberships.set(place, membership);
    return membership;
  }

  set(place: Members): DomainSet<unknown> {
    this.count();
    return new DomainSet(place.type.element, this.membership(place));
  }
}

function refuseValue(place: Place, value: unknown): never {
  return refuse(`next.${place.path} = ${show(value)} is outside its domain, ${place.type}`);
}

/** The state after a step: the state before, and the assignments so far. */
export class Draft implements Frame {
  /** Whether anything was assigned, even a value that was there already. */
  touched = false;
  /** Records and arrays inside an `optional` or `union`, handed out for editing in place. */
  private editing: Map<Slot, unknown> | null = null;

  constructor(
    readonly before: Before,
    private readonly codes = new Map<Slot, number>(),
    /** Sets stay whole until the end, since a statement may assign one many times. */
    private sets: Map<Members, DomainSet<unknown>> | null = null,
  ) {}

  /** The slots that were assigned. Ask only when the statements have ended. */
  get writes(): ReadonlyMap<Slot, number> {
    for (const [{ slots }, { base, changes }] of this.sets ?? []) {
      if (base === null) for (const slot of slots) this.codes.set(slot, 0);
      for (const [rank, member] of changes) this.codes.set(slots[rank], member ? 1 : 0);
    }
    return this.codes;
  }

  code(slot: Slot): number {
    this.before.count();
    return this.codes.get(slot) ?? this.before.source.code(slot);
  }

  set(place: Members): DomainSet<unknown> {
    this.before.count();
    return this.sets?.get(place) ?? this.before.set(place);
  }

  /** The one editable copy of a slot's value. */
  edit(slot: Slot, copy: () => unknown): unknown {
    this.editing ??= new Map();
    if (!this.editing.has(slot)) this.editing.set(slot, copy());
    return this.editing.get(slot);
  }

  get isEditing(): boolean {
    return this.editing !== null;
  }

  /** Stores what was edited in place. */
  settle(): void {
    if (this.editing === null) return;
    for (const [slot, value] of this.editing) {
      const code = slot.encode(value);
      if (code < 0) refuseValue(slot, value);
      this.touched ||= code !== this.code(slot);
      this.codes.set(slot, code);
    }
  }

  /** A copy that later assignments do not reach. */
  fork(): Draft {
    const fork = new Draft(this.before, new Map(this.codes), this.sets && new Map(this.sets));
    for (const [slot, value] of this.editing ?? []) fork.edit(slot, () => copyOf(value));
    return fork;
  }

  assign(place: Place, value: unknown): void {
    this.before.checkOpen();
    this.touched = true;
    if (place.kind === "slot") this.assignSlot(place, unwatched(value));
    else if (place.kind === "members") this.assignMembers(place, unwatched(value));
    else this.assignGroup(place, value);
  }

  private assignSlot(slot: Slot, value: unknown): void {
    const code = slot.encode(value);
    if (code < 0) refuseValue(slot, value);
    this.editing?.delete(slot);
    this.codes.set(slot, code);
  }

  private assignMembers(place: Members, value: unknown): void {
    const isUpdate = value instanceof DomainSet && value.base === this.before.membership(place);
    this.sets ??= new Map();
    this.sets.set(
      place,
      isUpdate ? value : DomainSet.of(place.type.element, place.type.members(value) ?? refuseValue(place, value)),
    );
  }

  private assignGroup(place: Group, value: unknown): void {
    if (!place.type.fits(value) || kindOf(value) === "foreign") refuseValue(place, value);
    for (const [key, part] of place.parts) this.assign(part, (value as Record<string, unknown>)[key]);
  }
}
