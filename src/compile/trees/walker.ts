// Answers a call of a function from its tree, without running it.
import type { Choices } from "../choices.ts";
import type { Frame } from "../frame.ts";
import { strideOf } from "../values/tags.ts";
import { HEAD, LENGTH, TAG } from "../values/term-store.ts";
import { Op, type Operations } from "./operations.ts";
import { MOST_STEPS } from "./recorder.ts";
import { BRANCHES, CALLBACKS, childOf, LINK, OPERANDS, REGISTERS_SHIFT, TARGET, type Trees } from "./trees.ts";

/** The tree has no path for this state. */
export const MISS = -3;

export interface Caller {
  /** The result of a subroutine, whose registers begin at `base`. */
  call(routine: number, argument: number, base: number): number;
  remark(text: string): void;
}

export class Walker {
  private registers = new Int32Array(2 * MOST_STEPS);
  /** The keys and answers of the searches under way, by how deeply they are nested. */
  private readonly searches: { keys: number[]; answers: number[] }[] = [];
  private nesting = 0;

  constructor(
    private readonly trees: Trees,
    private readonly operations: Operations,
    private readonly frame: Frame,
    private readonly choices: Choices,
    private readonly caller: Caller,
  ) {}

  /** Follows the paths that hang from a routine's node. What it wrote and chose before a miss is the caller's to undo. */
  start(routineNode: number, argument: number, base: number): number {
    if (base + MOST_STEPS > this.registers.length) {
      const more = new Int32Array(2 * this.registers.length);
      more.set(this.registers);
      this.registers = more;
    }
    const { words } = this.trees;
    this.nesting = 0;
    return this.walk(childOf(words, words[routineNode + LINK], argument), base);
  }

  private walk(first: number, base: number): number {
    const { frame, operations } = this;
    const { slots } = operations.layout;
    let { registers } = this;
    let { words } = this.trees;
    for (let node = first; node !== 0; ) {
      const head = words[node];
      let a = words[node + OPERANDS];
      let b = words[node + OPERANDS + 1];
      let c = words[node + OPERANDS + 2];
      if (head & (1 << REGISTERS_SHIFT)) a = registers[base + a];
      if (head & (2 << REGISTERS_SHIFT)) b = registers[base + b];
      if (head & (4 << REGISTERS_SHIFT)) c = registers[base + c];
      const op = head & 0xff;
      const target = base + words[node + TARGET];
      let answer = 0;
      if (op === Op.load) registers[target] = answer = frame.code(slots[a], b);
      else if (op === Op.end) return a;
      else if (op === Op.write) frame.write(a, b, c);
      else if (op === Op.copy) answer = a;
      else if (op < Op.kind) registers[target] = answer = operations.read(frame, op, a, b, c);
      else if (op < Op.copy) registers[target] = answer = operations.compute(op, a, b, c);
      else if (op === Op.store) frame.write(slots[a].word, slots[a].mask << slots[a].shift, b << slots[a].shift);
      else {
        answer = op === Op.call ? this.caller.call(a, b, target) : this.carryOut(node, op, a, b, c, base);
        if (answer === MISS) return MISS;
        // A subroutine may have been learned meanwhile.
        words = this.trees.words;
        registers = this.registers;
        registers[target] = operations.made;
      }
      const link = words[node + LINK];
      node = head & BRANCHES ? childOf(words, link, answer) : link;
    }
    return MISS;
  }

  private carryOut(node: number, op: number, a: number, b: number, c: number, base: number): number {
    const { frame, choices, operations } = this;
    const { sets, pool } = operations.layout;
    switch (op) {
      case Op.choose:
        return choices.wouldRefuse(a) ? MISS : choices.pick(a);
      case Op.chooseKey: {
        const count = operations.edits.size(a);
        if (count === 0) return 0;
        if (choices.wouldRefuse(count)) return MISS;
        return pool.terms.itemOf(a, choices.pick(count, true) * strideOf(pool.terms.tagOf(a)));
      }
      case Op.chooseMember: {
        const ranks = frame.members(sets[a], b, []);
        if (ranks.length === 0) return -1;
        return choices.wouldRefuse(ranks.length) ? MISS : ranks[choices.pick(ranks.length)];
      }
      case Op.restore:
        frame.restore(sets[a]);
        return 0;
      case Op.remark:
        this.caller.remark(pool.valueOf(a) as string);
        return 0;
      default:
        return op === Op.searchKeys
          ? this.search(node, a, b, base)
          : this.search(node, 0, c, base, frame.members(sets[a], b, []));
    }
  }

  /** Every key must be known, even after one that settles the answer, since the callback may throw on another. */
  private search(node: number, id: number, mode: number, base: number, ranks?: number[]): number {
    this.searches[this.nesting] ??= { keys: [], answers: [] };
    const own = this.searches[this.nesting++];
    const { answers } = own;
    const keys = ranks ?? own.keys;
    let count = keys.length;
    if (!ranks) {
      const terms = this.operations.layout.pool.terms.holding(id);
      const stride = strideOf(terms[id + TAG]);
      count = 0;
      for (let at = id + HEAD, end = at + terms[id + LENGTH]; at < end; at += stride) keys[count++] = terms[at];
    }
    const { words } = this.trees;
    const link = words[node + CALLBACKS];
    for (let i = 0; i < count; i++) {
      const path = childOf(words, link, keys[i]);
      const answer = path !== 0 && words[path] === Op.end ? words[path + OPERANDS] : this.walk(path, base);
      if (answer === MISS) return MISS;
      answers[i] = answer;
    }
    this.nesting--;
    return this.operations.conclude(mode, id, keys, answers, count);
  }
}
