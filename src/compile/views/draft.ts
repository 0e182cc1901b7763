// The two states as a function reads them, and the assignments to `next`.
import { Collection, entriesOf } from "../../model/collections/collection.ts";
import { kindOf, show } from "../../model/values.ts";
import type { Group, Members, Place, Slot } from "../layout.ts";
import { Op } from "../trees/operations.ts";
import { branch, compute, type Operand } from "../trees/recorder.ts";
import { refuse } from "../user-code.ts";
import { HANDLE } from "../values/value-pool.ts";
import { BitEntries, FixedBits, LiveBits } from "./bit-entries.ts";
import { Editable } from "./editable.ts";
import { PlainHandle } from "./plain-values.ts";
import type { Run } from "./run.ts";
import { Position, unseenId } from "./stored.ts";

const NOTHING: readonly never[] = [];

/** One side of the frame. */
export class Reader {
  protected sets: Map<Members, unknown> | null = null;

  constructor(
    readonly run: Run,
    readonly side: number,
  ) {}

  value(slot: Slot): unknown {
    return this.run.valueOf(slot, this.run.load(slot, this.side), this.side);
  }

  set(place: Members): unknown {
    this.run.count();
    this.sets ??= new Map();
    let set = this.sets.get(place);
    if (set === undefined) {
      set = place.type.wrap(new BitEntries(this.bitsOf(place)));
      this.sets.set(place, set);
    }
    return set;
  }

  protected bitsOf(place: Members): LiveBits {
    return new LiveBits(place, this.run, this.side);
  }
}

function refuseValue(place: Place, value: unknown): never {
  const advice = typeof value === "number" ? " Widen the domain, or keep the search inside it with m.constraint." : "";
  return refuse(`next.${place.path} = ${show(value)} is outside its domain, ${place.type}.${advice}`);
}

/** A set as it is to be written: changes to what it was before the step, to what it is on `next`, or to no members. */
interface SetUpdate {
  readonly from: "before" | "next" | "nothing";
  readonly changes: ReadonlyMap<number, boolean>;
  readonly entries: BitEntries | null;
}

export type Assignment = readonly [Slot, Operand] | readonly [Members, SetUpdate];

/** The object that stands for a slot until it is next assigned. */
interface Cell {
  readonly position: Position;
  editable: Editable | null;
}

export class Draft extends Reader {
  /** Whether anything was assigned, even a value that was there already. */
  touched = false;
  private cells: Map<Slot, Cell> | null = null;
  /** Sets are written when the statement ends, so that the older ones that it holds stay as they were. */
  private updates: Map<Members, SetUpdate> | null = null;
  private bases: Map<Members, LiveBits> | null = null;

  /** With `detached`, it is a copy of some slots that is no longer part of `next`. */
  constructor(
    run: Run,
    private readonly detached: Map<Slot, Operand> | null = null,
  ) {
    super(run, run.frame.width);
  }

  override value(slot: Slot): unknown {
    const { run } = this;
    const code = this.detached?.get(slot) ?? run.load(slot, this.side);
    if (slot.primitive) return slot.type.at(branch(code));
    const cell = this.cells?.get(slot);
    const value = run.decoder.slotValue(slot, code, cell?.position ?? run.positionOf(slot, this.side));
    const handle = typeof value === "object" ? (value as { [HANDLE]?: unknown } | null)?.[HANDLE] : undefined;
    if (!(handle instanceof PlainHandle)) return value;
    const editable = cell?.editable ?? new Editable(handle, { made: false, isLive: (it) => this.holds(slot, it) });
    this.cells ??= new Map();
    this.cells.set(slot, { position: handle.position, editable });
    return editable.proxy;
  }

  override set(place: Members): unknown {
    const update = this.sets?.has(place) ? undefined : this.updates?.get(place);
    if (update) {
      const entries =
        update.entries ?? new BitEntries(new FixedBits(place, this.run.decoder, new Position(), null), update.changes);
      this.sets ??= new Map();
      this.sets.set(place, place.type.wrap(entries));
    }
    return super.set(place);
  }

  /** Reads all of a value before any of it is written, since it may be a part of `next` itself. */
  prepare(place: Place, value: unknown, assignments: Assignment[] = []): Assignment[] {
    if (place.kind === "slot") assignments.push([place, this.codeOf(place, value)]);
    else if (place.kind === "members") assignments.push([place, this.updateOf(place, value)]);
    else {
      if (!place.type.fits(value) || kindOf(value) === "foreign") refuseValue(place, value);
      for (const [key, part] of place.parts) this.prepare(part, (value as Record<string, unknown>)[key], assignments);
    }
    return assignments;
  }

  apply(assignments: readonly Assignment[]): void {
    this.run.checkOpen();
    this.touched = true;
    for (const [place, value] of assignments) {
      if (place.kind === "slot") this.store(place, value as Operand);
      else {
        this.updates ??= new Map();
        this.updates.set(place, value as SetUpdate);
        this.sets?.delete(place);
      }
    }
  }

  assignSlot(slot: Slot, value: unknown): void {
    this.run.checkOpen();
    this.touched = true;
    const code = this.codeOf(slot, value);
    if (!slot.primitive) this.run.noteCopy(value);
    this.store(slot, code);
  }

  get isDetached(): boolean {
    return this.detached !== null;
  }

  /** The objects that have been handed out for the slots of a group. */
  editablesIn({ parts }: Group): unknown[] {
    return this.cells ? Array.from(parts.values(), (part) => this.cells?.get(part as Slot)?.editable?.proxy) : [];
  }

  /** A copy of a group that later assignments do not reach. */
  fork(group: Group): Draft {
    const codes = new Map<Slot, Operand>();
    const fork = new Draft(this.run, codes);
    fork.cells = new Map(this.cells);
    fork.sets = new Map();
    const copy = (place: Place): void => {
      if (place.kind === "group") place.parts.forEach(copy);
      else if (place.kind === "members") fork.sets?.set(place, this.set(place));
      else {
        const code = this.detached?.get(place) ?? this.run.load(place, this.side);
        this.run.recorder?.keep(code);
        codes.set(place, code);
      }
    };
    copy(group);
    return fork;
  }

  get mayHaveEdits(): boolean {
    return this.cells !== null;
  }

  /** Writes what was edited in place. That reads the objects which the edits put there. */
  writeEdits(): void {
    for (const [slot, { editable }] of this.cells ?? NOTHING) {
      if (!editable?.edits.made) continue;
      const id = editable.queuedId();
      this.run.store(slot, id === null ? this.codeOf(slot, editable.proxy) : this.codeOfId(slot, id));
      this.touched = true;
    }
  }

  writeSets(): void {
    for (const [place, update] of this.updates ?? NOTHING) this.write(place, update);
  }

  /** Writes everything, for a subroutine that may read and write anything. */
  handOver(): void {
    for (const base of this.bases?.values() ?? NOTHING) base.detach();
    this.writeEdits();
    this.writeSets();
    this.cells = this.updates = this.bases = this.sets = null;
    this.run.forgetNext();
  }

  protected override bitsOf(place: Members): LiveBits {
    this.bases ??= new Map();
    const base = this.bases.get(place) ?? super.bitsOf(place);
    this.bases.set(place, base);
    return base;
  }

  private holds(slot: Slot, part: Editable): boolean {
    return !this.isDetached && this.cells?.get(slot)?.editable?.contains(part) === true;
  }

  private store(slot: Slot, code: Operand): void {
    if (this.detached) this.detached.set(slot, code);
    else this.run.store(slot, code);
    if (slot.primitive) return;
    this.cells ??= new Map();
    this.cells.set(slot, { position: new Position(), editable: null });
  }

  private codeOfId(slot: Slot, id: Operand): Operand {
    return slot.ranked ? compute(this.run.decoder.operations, Op.codeOfId, id, slot.index) : id;
  }

  private codeOf(slot: Slot, value: unknown): Operand {
    const id = slot.primitive ? null : unseenId(slot.type, value);
    if (id !== null) return this.codeOfId(slot, id);
    const code = slot.encode(value);
    return code < 0 ? refuseValue(slot, value) : code;
  }

  private updateOf(place: Members, value: unknown): SetUpdate {
    const entries = Collection.is(value) ? entriesOf(value) : null;
    if (entries instanceof BitEntries && entries.base.place === place) {
      const from = entries.base.originIn(this.run);
      if (from !== null) return { from, changes: entries.changes, entries };
    }
    const ranks = place.type.members(value) ?? refuseValue(place, value);
    return { from: "nothing", changes: new Map(ranks.map((rank) => [rank, true])), entries: null };
  }

  private write(place: Members, { from, changes }: SetUpdate): void {
    const { run } = this;
    if (from === "nothing") for (const { word, mask } of place.segments) run.write(word, mask, 0);
    if (from === "before") {
      run.recorder?.add(Op.restore, [place.index]);
      run.frame.restore(place);
    }
    for (const [rank, isMember] of changes) {
      const { word, shift } = place.slots[rank];
      run.write(word, 1 << shift, Number(isMember) << shift);
    }
  }
}
