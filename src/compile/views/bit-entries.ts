// The contents of a `setOf` variable that has a bit for each possible member.
import { ABSENT, type Entries, ListedEntries, type Test } from "../../model/collections/entries.ts";
import { BEFORE } from "../frame.ts";
import type { Members } from "../layout.ts";
import { Mode, Op, THREW } from "../trees/operations.ts";
import { branch, type Computed, compute, current, isKnown, type Operand, type Recorder } from "../trees/recorder.ts";
import { attempt } from "../user-code.ts";
import type { Decoder } from "./decoder.ts";
import type { Run } from "./run.ts";
import type { Choosable, Position } from "./stored.ts";

/** `made` is the result of a filter. */
interface Found {
  readonly answer: number;
  readonly made: Operand;
}

/** The members of a set in some state, by rank. */
export abstract class Bits {
  constructor(
    readonly place: Members,
    readonly decoder: Decoder,
    readonly position: Position,
  ) {}

  abstract has(rank: number): boolean;
  /** Ascending. */
  abstract ranks(): readonly number[];

  /** Which state of a run's frame has these very members, if that is known. */
  abstract originIn(run: Run): "before" | "next" | "nothing" | null;

  /** Whether each bit is best read only when an iteration gets to it. */
  get isLazy(): boolean {
    return false;
  }
  count(): number {
    return this.ranks().length;
  }
  /** A search as one step, or undefined. */
  search(_mode: number, _test: Test): Found | undefined {
    return undefined;
  }

  memberAt(rank: number): unknown {
    const { element } = this.place.type;
    if (this.place.primitive) return element.at(rank);
    const { position, decoder } = this;
    position.members ??= new Map();
    let member = position.members.get(rank);
    if (member === undefined) {
      member = decoder.value(decoder.operations.layout.ids.idAt(element, rank), element, position);
      position.members.set(rank, member);
    }
    return member;
  }

  /** Records a search of some members. In the trees a member's key is its rank plus one. */
  protected recordSearch(
    recorder: Recorder,
    [op, ...operands]: readonly [op: number, Operand, Operand, Operand],
    mode: number,
    keys: readonly number[],
    test: Test,
  ): Found | undefined {
    const { operations } = this.decoder;
    const found = recorder.search(
      op,
      operands,
      this.place.slots[0].index,
      keys,
      (key) => attempt(() => (test(this.memberAt(key - 1) as never) ? 1 : 0), THREW),
      (answers) => ({
        answer: operations.conclude(mode, 0, Int32Array.from(keys), answers, 0, keys.length),
        made: operations.made,
      }),
    );
    return found.answer === THREW ? undefined : found;
  }
}

/** Bits that are read from the frame as a run asks for them. */
export class LiveBits extends Bits {
  private kept: readonly number[] | null = null;

  constructor(
    place: Members,
    readonly run: Run,
    readonly side: number,
  ) {
    super(place, run.decoder, run.positionOf(place.slots[0], side));
  }

  get isDetached(): boolean {
    return this.kept !== null;
  }

  /** Keeps the members as they are now, since the frame is about to change. */
  detach(): void {
    const { frame } = this.run;
    this.kept = this.place.slots.flatMap((slot, rank) => (slot.read(frame.words, this.side) === 1 ? [rank] : []));
  }

  originIn(run: Run): "before" | "next" | null {
    return run !== this.run || this.kept ? null : this.side === BEFORE ? "before" : "next";
  }

  override get isLazy(): boolean {
    return this.run.isRecording ? this.isSmall : this.run.frame.observer !== null;
  }

  has(rank: number): boolean {
    return this.kept ? this.ranks().includes(rank) : branch(this.run.load(this.place.slots[rank], this.side)) === 1;
  }

  ranks(): readonly number[] {
    const { run, place, side, kept } = this;
    run.count();
    if (kept) {
      // A path cannot speak of a frame that is gone.
      if (run.recorder) run.recorder.recording = false;
      run.frame.members(place, BEFORE, []);
      return kept;
    }
    if (run.isRecording) {
      for (const segment of place.segments.keys())
        branch(
          run.read(Op.bits, place.index, side, segment, run.frame.bits(place, segment, side), place.slots[0], side),
        );
    }
    return run.frame.members(place, side, []);
  }

  override count(): number {
    const { run, place, side } = this;
    if (this.kept) return this.ranks().length;
    run.count();
    return branch(
      run.read(Op.members, place.index, side, 0, run.frame.members(place, side, []).length, place.slots[0], side),
    );
  }

  override search(mode: number, test: Test): Found | undefined {
    const { run, place, side, decoder } = this;
    if (!run.recorder?.recording || this.isSmall || this.kept || !decoder.effects.isHarmless(test)) return undefined;
    run.count();
    const keys = run.frame.members(place, side, []).map((rank) => rank + 1);
    return this.recordSearch(run.recorder, [Op.searchMembers, place.index, side, mode], mode, keys, test);
  }

  private get isSmall(): boolean {
    return this.place.slots.length <= this.run.setting.tuning.smallSet;
  }
}

/** What a recorded filter kept, as the id of a list of keys. The run depends on it only once it asks for all of them. */
export class FilteredBits extends Bits implements Choosable {
  constructor(
    { place, decoder, position }: Bits,
    readonly id: Operand,
  ) {
    super(place, decoder, position);
  }

  has(rank: number): boolean {
    return this.ranks().includes(rank);
  }

  ranks(): readonly number[] {
    branch(this.id);
    return this.keyIds().map((key) => key - 1);
  }

  originIn(): null {
    return null;
  }

  override count(): number {
    return branch(compute(this.decoder.operations, Op.size, this.id));
  }

  override search(mode: number, test: Test): Found | undefined {
    if (isKnown(this.id) || !this.decoder.effects.isHarmless(test)) return undefined;
    const id = this.id as Computed;
    return this.recordSearch(id.recorder, [Op.searchKeys, id, mode, 0], mode, this.keyIds(), test);
  }

  keyIds(): number[] {
    return this.decoder.operations.edits.keysOf(current(this.id));
  }

  keyAt(key: number): unknown {
    return this.memberAt(key - 1);
  }
}

/** Bits that are known, and that no run need depend on. */
export class FixedBits extends Bits {
  /** `state` is the state that they are from, if any. */
  constructor(
    place: Members,
    decoder: Decoder,
    position: Position,
    private readonly state: Int32Array | null,
  ) {
    super(place, decoder, position);
  }

  has(rank: number): boolean {
    return this.state !== null && this.place.slots[rank].read(this.state) === 1;
  }

  ranks(): readonly number[] {
    const ranks: number[] = [];
    for (const { word, mask, shift, firstRank } of this.place.segments) {
      for (let rest = (this.state?.[word] ?? 0) & mask; rest !== 0; rest &= rest - 1)
        ranks.push(firstRank + 31 - Math.clz32(rest & -rest) - shift);
    }
    return ranks;
  }

  originIn({ frame }: Run): "before" | "nothing" | null {
    const { state } = this;
    if (state === null) return "nothing";
    return this.place.segments.every(({ word, mask }) => ((state[word] ^ frame.words[word]) & mask) === 0)
      ? "before"
      : null;
  }
}

const NO_CHANGES: ReadonlyMap<number, boolean> = new Map();

/** Kept as changes to a base. `has` reads one bit and `add` none, so sending a message does not depend on the others. */
export class BitEntries implements Entries {
  private listed: unknown[] | null = null;

  constructor(
    readonly base: Bits,
    readonly changes = NO_CHANGES,
  ) {}

  get universe(): Entries["universe"] {
    return this.base.place.type.element;
  }

  get size(): number {
    let size = this.base.count();
    for (const [rank, isMember] of this.changes) size += Number(isMember) - Number(this.base.has(rank));
    return size;
  }

  isEmpty(): boolean {
    if (this.base.isLazy) return this.scan().next().done === true;
    return this.size === 0;
  }

  get(key: unknown): unknown {
    const rank = this.base.place.type.element.rank(key);
    return rank >= 0 && (this.changes.get(rank) ?? this.base.has(rank)) ? true : ABSENT;
  }

  with(key: unknown): Entries {
    const rank = this.base.place.type.element.rank(key);
    // A member outside the domain is an error only if the set is then stored.
    return rank < 0 ? ListedEntries.loosened(this).with(key, true) : this.changed(rank, true);
  }

  without(key: unknown): Entries {
    const rank = this.base.place.type.element.rank(key);
    return rank < 0 ? this : this.changed(rank, false);
  }

  keys(): Iterable<unknown> {
    const { base, changes } = this;
    if (base.isLazy) return this.scan();
    if (this.listed && base instanceof FixedBits) return this.listed;
    let ranks = base.ranks();
    if (this.listed) return this.listed;
    if (changes.size > 0)
      ranks = [...new Set([...ranks, ...changes.keys()])]
        .filter((rank) => changes.get(rank) !== false)
        .sort((a, b) => a - b);
    const members: unknown[] = [];
    for (let i = 0; i < ranks.length; i++) members.push(base.memberAt(ranks[i]));
    this.listed = members;
    return members;
  }

  some(test: Test, wanted: boolean): boolean | undefined {
    const found = this.search(wanted ? Mode.someTrue : Mode.someFalse, test);
    return found && found.answer === 1;
  }
  count(test: Test): number | undefined {
    return this.search(Mode.count, test)?.answer;
  }
  filter(test: Test): Entries | undefined {
    const found = this.search(Mode.filter, test);
    return found && new BitEntries(new FilteredBits(this.base, found.made));
  }

  withoutAll(keys: Iterable<unknown>): Entries {
    const changes = new Map(this.changes);
    for (const key of keys) changes.set(this.base.place.type.element.rank(key), false);
    changes.delete(-1);
    return new BitEntries(this.base, changes);
  }

  private search(mode: number, test: Test): Found | undefined {
    return this.changes.size === 0 ? this.base.search(mode, test) : undefined;
  }

  private *scan(): Generator<unknown> {
    const { base, changes } = this;
    for (let rank = 0; rank < base.place.slots.length; rank++)
      if (changes.get(rank) ?? base.has(rank)) yield base.memberAt(rank);
  }

  private changed(rank: number, isMember: boolean): Entries {
    return new BitEntries(this.base, (this.changes.size === 0 ? new Map() : new Map(this.changes)).set(rank, isMember));
  }
}
