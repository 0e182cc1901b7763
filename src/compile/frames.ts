import { DomainSet, type Membership } from "../model/finite-set.ts";
import { LIMITS } from "../model/limits.ts";
import { kindOf, show } from "../model/values.ts";
import { unwatched } from "./dropped-updates.ts";
import type { Group, Members, Place, Slot } from "./layout.ts";
import { refuse } from "./user-code.ts";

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

  count(): void {
    if (this.closed) refuse("it is impure: it uses a state that it kept from an earlier call");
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
    readonly writes = new Map<Slot, number>(),
  ) {}

  code(slot: Slot): number {
    this.before.count();
    return this.writes.get(slot) ?? this.before.source.code(slot);
  }

  set(place: Members): DomainSet<unknown> {
    this.before.count();
    const first = place.slots[0].index;
    const changes = new Map<number, boolean>();
    for (const [slot, code] of this.writes)
      if (place.slots[slot.index - first] === slot) changes.set(slot.index - first, code === 1);
    return new DomainSet(place.type.element, this.before.membership(place), changes);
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
      this.writes.set(slot, code);
    }
  }

  /** A copy that later assignments do not reach. */
  fork(): Draft {
    this.settle();
    return new Draft(this.before, new Map(this.writes));
  }

  assign(place: Place, value: unknown): void {
    this.touched = true;
    if (place.kind === "slot") this.assignSlot(place, unwatched(value));
    else if (place.kind === "members") this.assignMembers(place, unwatched(value));
    else this.assignGroup(place, value);
  }

  private assignSlot(slot: Slot, value: unknown): void {
    const code = slot.encode(value);
    if (code < 0) refuseValue(slot, value);
    this.editing?.delete(slot);
    this.writes.set(slot, code);
  }

  private assignMembers(place: Members, value: unknown): void {
    const { slots } = place;
    if (value instanceof DomainSet && value.base === this.before.membership(place)) {
      for (const slot of this.writes.keys()) if (slots[slot.index - slots[0].index] === slot) this.writes.delete(slot);
      for (const [rank, member] of value.changes) this.writes.set(slots[rank], member ? 1 : 0);
      return;
    }
    const members = place.type.members(value) ?? refuseValue(place, value);
    for (const slot of slots) this.writes.set(slot, 0);
    for (const rank of members) this.writes.set(slots[rank], 1);
  }

  private assignGroup(place: Group, value: unknown): void {
    if (!place.type.fits(value) || kindOf(value) === "foreign") refuseValue(place, value);
    for (const [key, part] of place.parts) this.assign(part, (value as Record<string, unknown>)[key]);
  }
}
