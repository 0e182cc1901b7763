// The steps that depend on their operands alone, for all the rows of a group. The commonest have loops of their own.
import type { Slot } from "../layout.ts";
import { kindIn, Op, type Operations } from "../trees/operations.ts";
import { sizeIn, valueIn } from "../values/term-edits.ts";
import type { Groups } from "./groups.ts";
import { operandIn, type Rows } from "./rows.ts";

export class Computations {
  // The operands of the step at hand, as `operandIn` takes them.
  private aAt = 0;
  private a = 0;
  private bAt = 0;
  private b = 0;
  private cAt = 0;
  private c = 0;

  constructor(
    private readonly operations: Operations,
    private readonly rows: Rows,
    private readonly groups: Groups,
  ) {}

  take(aAt: number, a: number, bAt: number, b: number, cAt: number, c: number): void {
    this.aAt = aAt;
    this.a = a;
    this.bAt = bAt;
    this.b = b;
    this.cAt = cAt;
    this.c = c;
  }

  /** Leaves each row's result in the answers, and in the register at `target`. */
  run(op: number, target: number, from: number, to: number): void {
    const { terms } = this.operations.layout.pool;
    if (op === Op.kind || op === Op.size) this.describe(op === Op.kind, terms.words, target, from, to);
    else if ((op === Op.get || op === Op.has) && !terms.hasLookalikes)
      this.lookUp(op === Op.has, terms.words, target, from, to);
    else this.compute(op, target, from, to);
  }

  /** Replaces the codes of a slot, in the answers, by their kinds. */
  toKinds(slot: Slot, from: number, to: number): void {
    const { operations } = this;
    const { answers } = this.groups;
    const terms = operations.layout.pool.terms.words;
    if (slot.ranked) for (let i = from; i < to; i++) answers[i] = operations.kindOfCode(slot, answers[i]);
    else for (let i = from; i < to; i++) answers[i] = kindIn(terms, answers[i]);
  }

  private describe(byKind: boolean, terms: Int32Array, target: number, from: number, to: number): void {
    const { aAt, a } = this;
    const { words } = this.rows;
    const { items, answers } = this.groups;
    for (let i = from; i < to; i++) {
      const id = operandIn(words, items[i], aAt, a);
      answers[i] = words[items[i] + target] = byKind ? kindIn(terms, id) : sizeIn(terms, id);
    }
  }

  private lookUp(onlyWhether: boolean, terms: Int32Array, target: number, from: number, to: number): void {
    const { aAt, a, bAt, b } = this;
    const { words } = this.rows;
    const { items, answers } = this.groups;
    for (let i = from; i < to; i++) {
      const row = items[i];
      const value = valueIn(terms, operandIn(words, row, aAt, a), operandIn(words, row, bAt, b));
      answers[i] = words[row + target] = onlyWhether ? (0 - value) >>> 31 : value;
    }
  }

  private compute(op: number, target: number, from: number, to: number): void {
    const { operations, aAt, a, bAt, b, cAt, c } = this;
    const { words } = this.rows;
    const { items, answers } = this.groups;
    for (let i = from; i < to; i++) {
      const row = items[i];
      const first = operandIn(words, row, aAt, a);
      const result = operations.compute(op, first, operandIn(words, row, bAt, b), operandIn(words, row, cAt, c));
      answers[i] = words[row + target] = result;
    }
  }
}
