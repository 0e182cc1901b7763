// One call of a user function: its access to the frame, which is written down if the call is being recorded.
import { LIMITS } from "../../model/limits.ts";
import { BEFORE, type Frame } from "../frame.ts";
import type { Slot } from "../layout.ts";
import type { Effects } from "../source/effects.ts";
import { Op } from "../trees/operations.ts";
import { branch, current, isKnown, type Operand, type Recorder } from "../trees/recorder.ts";
import type { Tuning } from "../tuning.ts";
import { refuse, refuseStale } from "../user-code.ts";
import type { Decoder } from "./decoder.ts";
import { LateEdits } from "./late-edits.ts";
import type { Position } from "./stored.ts";

export interface RunSetting {
  readonly frame: Frame;
  readonly decoder: Decoder;
  readonly tuning: Tuning;
  readonly effects: Effects;
}

export class Run {
  readonly frame: Frame;
  readonly decoder: Decoder;
  open = true;
  lateEdits: LateEdits | null = null;
  /** The arrays that are filled only once something looks inside. */
  readonly listings: { fill(): void }[] = [];
  private reads = 0;
  /** Goes up when a subroutine may have changed `next`. */
  private version = 0;
  private assigned: Map<Slot, Operand> | null = null;

  /** A recorded run needs a new `root`, since a memo keyed on an older object would hide what the run depends on. */
  constructor(
    readonly setting: RunSetting,
    readonly recorder: Recorder | null,
    private readonly root: Position,
  ) {
    this.frame = setting.frame;
    this.decoder = setting.decoder;
  }

  get isRecording(): boolean {
    return this.recorder?.recording === true;
  }

  checkOpen(): void {
    if (!this.open) refuseStale();
  }

  count(): void {
    this.checkOpen();
    if (++this.reads > LIMITS.reads) {
      refuse(`it made more than the limit of ${LIMITS.reads} reads of the state in one call. Is it a runaway loop?`);
    }
  }

  /**
   * The function may have kept such an array for a later call. The path does not depend on what is filled in here, so
   * call it only once nothing more will read the function's objects, and before the sets of `next` change.
   */
  fillListings(): void {
    const { recorder, listings } = this;
    if (recorder === null || listings.length === 0) return;
    const { recording } = recorder;
    recorder.recording = false;
    for (const listing of listings.splice(0)) listing.fill();
    recorder.recording = recording;
  }

  noteCopy(value: unknown): void {
    if (typeof value !== "object" || value === null) return;
    this.lateEdits ??= new LateEdits();
    this.lateEdits.copied(value);
  }

  positionOf(slot: Slot, side: number): Position {
    return side === BEFORE ? this.root.part(2 * slot.index) : this.root.part(2 * slot.index + 1).part(this.version);
  }

  load(slot: Slot, side: number): Operand {
    this.count();
    const code = this.frame.code(slot, side);
    if (this.recorder === null) return code;
    return (
      (side === BEFORE ? undefined : this.assigned?.get(slot)) ??
      this.read(Op.load, slot.index, side, 0, code, slot, side)
    );
  }

  /** Stands for the result of an operation that reads one side of the frame. */
  read(op: number, a: number, b: number, c: number, value: number, about: Slot, side: number): Operand {
    const { recorder } = this;
    if (!recorder?.recording) return value;
    return recorder.computed(op, [a, b, c], value, about.index, side === BEFORE ? 0 : this.version);
  }

  valueOf(slot: Slot, code: Operand, side: number): unknown {
    return slot.primitive
      ? slot.type.at(branch(code))
      : this.decoder.slotValue(slot, code, this.positionOf(slot, side));
  }

  store(slot: Slot, code: Operand): void {
    const { recorder } = this;
    const isConstant = typeof code === "number" || code.recorder !== recorder || isKnown(code);
    if (isConstant) this.write(slot.word, slot.mask << slot.shift, current(code) << slot.shift);
    else {
      recorder?.add(Op.store, [slot.index, code]);
      this.frame.write(slot.word, slot.mask << slot.shift, current(code) << slot.shift);
    }
    if (recorder === null) return;
    this.assigned ??= new Map();
    this.assigned.set(slot, code);
  }

  write(word: number, mask: number, bits: number): void {
    this.recorder?.write(word, mask, bits);
    this.frame.write(word, mask, bits);
  }

  raise(flag: number): void {
    this.write(this.frame.width, 1 << flag, 1 << flag);
  }

  isRaised(flag: number): boolean {
    const answer = this.frame.flag(flag);
    this.recorder?.add(Op.flag, [flag], answer);
    return answer === 1;
  }

  forgetNext(): void {
    this.version++;
    this.assigned = null;
  }
}
