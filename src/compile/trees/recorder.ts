// Writes down one run of a function as a short program: what it computed from the state, and what it branched on.
import { Op, type Operations, THREW } from "./operations.ts";

/** A constant, or a number that a run computed from the state and that its code has not seen. */
export type Operand = number | Computed;

/** A step's operands, with registers in place of what was computed. */
export interface Step {
  readonly op: number;
  /** Bit i is set if operand i is a register. */
  readonly registers: number;
  readonly operands: [number, number, number];
  readonly target: number;
  /** The answer that the run went on with, or null if the step does not branch. */
  answer: number | null;
  /** The slot that it is about, for a profile. */
  readonly slot: number;
  /** In a search: what the callback did for each key. */
  readonly callbacks?: readonly { readonly key: number; readonly steps: readonly Step[] }[];
}

/** The whole run, or one call of a callback in it. What was found out inside a callback is unknown after it. */
interface Scope {
  open: boolean;
  readonly steps: Step[];
}

/** A run with more steps than this is not worth a path. It also bounds the registers. */
export const MOST_STEPS = 4096;

export class Computed {
  register = 0;
  computedIn: Scope | null = null;
  branchedIn: Scope | null = null;

  constructor(
    readonly recorder: Recorder,
    readonly serial: number,
    readonly op: number,
    readonly operands: readonly [Operand, Operand, Operand],
    readonly value: number,
    readonly slot: number,
  ) {}
}

export function current(operand: Operand): number {
  return typeof operand === "number" ? operand : operand.value;
}

/** The number itself. From here on the run depends on it. */
export function branch(operand: Operand): number {
  return typeof operand === "number" ? operand : operand.recorder.branchOn(operand);
}

/** The id of a value inside a collection. */
export function part(id: Operand): Operand {
  if (typeof id === "number" || id.recorder.piecewise || isKnown(id)) return id;
  id.recorder.branchedOnParts = true;
  branch(id);
  return id;
}

/** Whether the run already depends on all that decides it. */
export function isKnown(operand: Operand): boolean {
  if (typeof operand === "number" || !operand.recorder.recording || operand.branchedIn?.open) return true;
  return operand.op >= Op.kind && operand.op <= Op.shorten && operand.operands.every(isKnown);
}

/** An operation that depends on its operands alone. Outside a recording it is just the result. */
export function compute(operations: Operations, op: number, a: Operand, b: Operand = 0, c: Operand = 0): Operand {
  const value = operations.compute(op, current(a), current(b), current(c));
  if (typeof a === "number" && typeof b === "number" && typeof c === "number") return value;
  const live = (it: Operand): Operand => (typeof it !== "number" && it.recorder.recording ? it : current(it));
  const operands = [live(a), live(b), live(c)] as const;
  const source = operands.find((it) => typeof it !== "number");
  return source ? source.recorder.computed(op, operands, value, source.slot) : value;
}

export class Recorder {
  /** False once the run has ended or was given up, after which nothing more is written down. */
  recording = true;
  private scope: Scope = { open: true, steps: [] };
  private readonly shared = new Map<string, Computed>();
  private registers = 0;
  private serials = 0;
  private length = 0;
  /** Whether it has branched on the whole of a value inside a collection, where it could have asked less. */
  branchedOnParts = false;

  constructor(readonly piecewise: boolean) {}

  /** Equal operations are one, so that nothing is asked twice. `version` tells apart those on a changing frame. */
  computed(
    op: number,
    operands: readonly [Operand, Operand, Operand],
    value: number,
    slot: number,
    version = 0,
  ): Computed {
    let key = `${op} ${version}`;
    for (const it of operands) key += typeof it === "number" ? ` ${it}` : ` r${it.serial}`;
    let made = this.shared.get(key);
    if (!made) {
      made = new Computed(this, this.serials++, op, operands, value, slot);
      this.shared.set(key, made);
    }
    return made;
  }

  branchOn(it: Computed): number {
    if (isKnown(it)) return it.value;
    if (it.computedIn?.open) this.add(Op.copy, [it, 0, 0], it.value, it.slot);
    else this.keep(it, it.value);
    it.branchedIn = this.scope;
    return it.value;
  }

  /** Computes it now, if that has not happened. */
  keep(it: Operand, answer: number | null = null): void {
    if (typeof it === "number" || it.computedIn?.open) return;
    it.register = this.add(it.op, it.operands, answer, it.slot);
    it.computedIn = this.scope;
  }

  /** Adds a step, and returns the register that takes its result. */
  add(
    op: number,
    given: readonly Operand[],
    answer: number | null = null,
    slot = 0,
    callbacks?: Step["callbacks"],
  ): number {
    if (++this.length > MOST_STEPS) this.recording = false;
    if (!this.recording) return 0;
    const operands: Step["operands"] = [0, 0, 0];
    let registers = 0;
    for (const [i, it] of given.entries()) {
      const isConstant = typeof it === "number" || it.recorder !== this || isKnown(it);
      if (!isConstant) this.keep(it);
      operands[i] = isConstant ? current(it) : it.register;
      if (!isConstant) registers |= 1 << i;
    }
    this.scope.steps.push({ op, registers, operands, target: this.registers, answer, slot, callbacks });
    return this.registers++;
  }

  /** Writes that follow one another to the same word are one step. */
  write(word: number, mask: number, bits: number): void {
    const last = this.scope.steps.at(-1);
    if (last?.op !== Op.write || last.operands[0] !== word) return void this.add(Op.write, [word, mask, bits]);
    last.operands[1] |= mask;
    last.operands[2] = (last.operands[2] & ~mask) | bits;
  }

  /**
   * Records `visit` for each key as a path of its own, and the search as one step. `conclude` makes its answer from the
   * callback's. Returns that answer, and what stands for the number that the search leaves in its register.
   */
  search(
    op: number,
    operands: readonly [Operand, Operand, Operand],
    slot: number,
    keys: readonly number[],
    visit: (key: number) => Operand,
    conclude: (answers: number[]) => { answer: number; made: number },
  ): { answer: number; made: Operand } {
    for (const it of operands) if (!isKnown(it)) this.keep(it);
    const { scope, registers } = this;
    const answers: number[] = [];
    const callbacks = keys.map((key) => {
      const own: Scope = { open: true, steps: [] };
      this.scope = own;
      this.registers = registers;
      const result = visit(key);
      this.add(Op.end, [result]);
      answers.push(current(result));
      own.open = false;
      return { key, steps: own.steps };
    });
    this.scope = scope;
    this.registers = registers;
    const { answer, made } = conclude(answers);
    const result = new Computed(this, this.serials++, op, operands, made, slot);
    result.register = this.add(op, operands, answer, slot, callbacks);
    result.computedIn = scope;
    return { answer: this.recording ? answer : THREW, made: result };
  }

  /** The whole path, or null if the recording was given up. */
  finish(result: number): readonly Step[] | null {
    this.add(Op.end, [result]);
    const whole = this.recording;
    this.recording = false;
    return whole ? this.scope.steps : null;
  }
}
