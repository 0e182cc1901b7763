// Writes down one run of a function as a short program: what it computed from the state, and what it branched on.
import { Op, type Operations, THREW } from "./operations.ts";

/** A constant, or a number that a run computed from the state and that its code has not seen. */
export type Operand = number | Computed;

// A step's head is its operation, then a bit for each operand that is a register, then a bit that says whether it
// branches, and then the slot that it is about, for a profile.
export const REGISTERS_SHIFT = 8;
export const BRANCHES_SHIFT = 11;
export const SLOT_SHIFT = 16;

export interface Step {
  readonly head: number;
  readonly a: number;
  b: number;
  c: number;
  /** The register that takes its result. */
  readonly target: number;
  /** The answer that the run went on with, or zero if the step does not branch. */
  readonly answer: number;
  /** In a search: what the callback did for each key. */
  readonly callbacks: readonly { readonly key: number; readonly steps: readonly Step[] }[] | undefined;
}

/** The whole run, or one call of a callback in it. What was found out inside a callback is unknown after it. */
export interface Scope {
  open: boolean;
  readonly steps: Step[];
}

/** A run with more steps than this is not worth a path. It also bounds the registers. */
export const MOST_STEPS = 4096;

export class Computed {
  register = 0;
  computedIn: Scope | null = null;
  branchedIn: Scope | null = null;
  /** The operations that have it as their first operand. */
  uses: Computed[] | null = null;

  constructor(
    readonly recorder: Recorder,
    readonly version: number,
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
  const operands = [live(a), live(b), live(c)] as const;
  const source = operands[typeof operands[0] !== "number" ? 0 : typeof operands[1] !== "number" ? 1 : 2];
  return typeof source === "number" ? value : source.recorder.computed(op, operands, value, source.slot);
}

function live(it: Operand): Operand {
  return typeof it === "number" || it.recorder.recording ? it : it.value;
}

export class Recorder {
  /** False once the run has ended or was given up, after which nothing more is written down. */
  recording = true;
  scope: Scope = { open: true, steps: [] };
  private readonly ofConstants = new Map<number, Computed[]>();
  private registers = 0;
  private length = 0;
  /** Whether it has branched on the whole of a value inside a collection, where it could have asked less. */
  branchedOnParts = false;
  /** Whether it was given up because it looked inside the result of a `map` that was recorded as a search. */
  lookedInsideMap = false;
  private readonly whole = this.scope;

  constructor(
    readonly piecewise: boolean,
    readonly searchesMaps: boolean,
  ) {}

  get isInCallback(): boolean {
    return this.recording && this.scope !== this.whole;
  }

  /** Equal operations are one, so that nothing is asked twice. `version` tells apart those on a changing frame. */
  computed(
    op: number,
    operands: readonly [Operand, Operand, Operand],
    value: number,
    slot: number,
    version = 0,
  ): Computed {
    const [a, b, c] = operands;
    // Those of one first operand are few.
    let siblings = typeof a === "number" ? this.ofConstants.get(a) : a.uses;
    if (!siblings) {
      siblings = [];
      if (typeof a === "number") this.ofConstants.set(a, siblings);
      else a.uses = siblings;
    }
    for (let i = 0; i < siblings.length; i++) {
      const it = siblings[i];
      if (it.op === op && it.operands[1] === b && it.operands[2] === c && it.version === version) return it;
    }
    const made = new Computed(this, version, op, operands, value, slot);
    siblings.push(made);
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
    this.add(it.op, it.operands, answer, it.slot);
    // What the path has branched on is a constant from here on.
    if (answer === null) it.register = this.registers++;
    it.computedIn = this.scope;
  }

  /** Adds a step. Its result goes to the first free register, which the caller may then take. */
  add(
    op: number,
    given: readonly Operand[],
    answer: number | null = null,
    slot = 0,
    callbacks?: Step["callbacks"],
  ): void {
    if (++this.length > MOST_STEPS) this.recording = false;
    if (!this.recording) return;
    let head = op | (answer === null ? 0 : 1 << BRANCHES_SHIFT) | (slot << SLOT_SHIFT);
    const operands = [0, 0, 0];
    for (let i = 0; i < given.length; i++) {
      const it = given[i];
      if (typeof it === "number" || it.recorder !== this || isKnown(it)) operands[i] = current(it) | 0;
      else {
        this.keep(it);
        operands[i] = it.register;
        head |= 1 << (REGISTERS_SHIFT + i);
      }
    }
    this.scope.steps.push({
      head,
      a: operands[0],
      b: operands[1],
      c: operands[2],
      target: this.registers,
      answer: answer ?? 0,
      callbacks,
    });
  }

  /** Writes that follow one another to the same word are one step. */
  write(word: number, mask: number, bits: number): void {
    const last = this.scope.steps.at(-1);
    if (last?.head !== Op.write || last.a !== word) return void this.add(Op.write, [word, mask, bits]);
    last.b |= mask;
    last.c = (last.c & ~mask) | bits;
  }

  /** Branches on the kind of what a slot holds, in the step that loads it if there is to be one. */
  branchOnKind(code: Computed, kind: Computed): void {
    if (code.op !== Op.load || code.computedIn?.open || isKnown(kind)) return;
    this.add(Op.loadKind, code.operands, kind.value, code.slot);
    code.register = this.registers++;
    code.computedIn = kind.branchedIn = this.scope;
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
    conclude: (answers: Int32Array) => { answer: number; made: number },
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
    const { answer, made } = conclude(Int32Array.from(answers));
    const result = new Computed(this, 0, op, operands, made, slot);
    this.add(op, operands, answer, slot, callbacks);
    result.register = this.registers++;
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
