// Answers one call of a function from its tree, without running it. Unlike a group walk, it follows the choices of the
// branch at hand and tells the frame what it reads, so it can take turns with a run.
import type { Choices } from "../choices.ts";
import type { Frame } from "../frame.ts";
import { strideOf } from "../values/tags.ts";
import { Op, type Operations } from "./operations.ts";
import { BRANCHES_SHIFT, MOST_STEPS, REGISTERS_SHIFT } from "./recorder.ts";
import { CALLBACKS, childOf, LINK, OPERANDS, TARGET, type Trees } from "./trees.ts";

/** The tree has no path for this state. */
export const MISS = -3;

export interface Caller {
  /** The result of a subroutine, whose registers begin at `base`. */
  call(routine: number, argument: number, base: number): number;
  remark(text: string): void;
}

/** The register that `held` names if the top bit of `flag` is set, and else `held` itself. It has no branch. */
function operand(held: number, flag: number, registers: Int32Array, base: number): number {
  const isRegister = flag >> 31;
  return (registers[base + (held & isRegister)] & isRegister) | (held & ~isRegister);
}

export class Walker {
  private registers = new Int32Array(2 * MOST_STEPS);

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
    const first = childOf(words, words[routineNode + LINK], argument);
    return first !== 0 && words[first] === Op.end ? words[first + OPERANDS] : this.walk(first, base);
  }

  private walk(first: number, base: number): number {
    const { frame, operations } = this;
    const { slots } = operations.layout;
    let { registers } = this;
    let { words } = this.trees;
    for (let node = first; node !== 0; ) {
      const head = words[node];
      const a = operand(words[node + OPERANDS], head << (31 - REGISTERS_SHIFT), registers, base);
      const b = operand(words[node + OPERANDS + 1], head << (30 - REGISTERS_SHIFT), registers, base);
      const c = operand(words[node + OPERANDS + 2], head << (29 - REGISTERS_SHIFT), registers, base);
      const target = base + words[node + TARGET];
      let answer = 0;
      // The cases are numbers, so that they become a jump table.
      switch (head & 0xff) {
        case 0 satisfies typeof Op.load:
          answer = frame.code(slots[a], b);
          break;
        case 1 satisfies typeof Op.bits:
        case 2 satisfies typeof Op.members:
        case 3 satisfies typeof Op.anyHas:
        case 30 satisfies typeof Op.flag:
          answer = operations.read(frame, head & 0xff, a, b, c);
          break;
        case 18 satisfies typeof Op.write:
          frame.write(a, b, c);
          break;
        case 19 satisfies typeof Op.store:
          frame.write(slots[a].word, slots[a].mask << slots[a].shift, b << slots[a].shift);
          break;
        case 29 satisfies typeof Op.loadKind:
          registers[target] = frame.code(slots[a], b);
          node = childOf(words, words[node + LINK], operations.kindOfCode(slots[a], registers[target]));
          continue;
        case 28 satisfies typeof Op.end:
          return a;
        default:
          if ((head & 0xff) <= Op.copy) {
            answer = operations.compute(head & 0xff, a, b, c);
            break;
          }
          answer =
            (head & 0xff) === Op.call
              ? this.caller.call(a, b, target)
              : this.carryOut(node, head & 0xff, a, b, c, base);
          if (answer === MISS) return MISS;
          // A subroutine may have been learned meanwhile.
          words = this.trees.words;
          registers = this.registers;
          registers[target] = operations.made;
          node = childOf(words, words[node + LINK], answer);
          continue;
      }
      registers[target] = answer;
      node = childOf(words, words[node + LINK], answer & ((head << (31 - BRANCHES_SHIFT)) >> 31));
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
        const keys = operations.edits.keysOf(a);
        if (keys.length === 0) return 0;
        // A list of the keys of a set of bits has the set's own order.
        const inPoolOrder = strideOf(pool.terms.tagOf(a)) > 0;
        return choices.wouldRefuse(keys.length, inPoolOrder) ? MISS : keys[choices.pick(keys.length, inPoolOrder)];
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
          ? this.search(node, a, b, base, operations.edits.keysOf(a))
          : this.search(
              node,
              0,
              c,
              base,
              frame.members(sets[a], b, []).map((rank) => rank + 1),
            );
    }
  }

  /** Every key must be known, even after one that settles the answer, since the callback may throw on another. */
  private search(node: number, id: number, mode: number, base: number, keys: readonly number[]): number {
    const { words } = this.trees;
    const answers: number[] = [];
    for (let i = 0; i < keys.length; i++) {
      const answer = this.walk(childOf(words, words[node + CALLBACKS], keys[i]), base);
      if (answer === MISS) return MISS;
      answers.push(answer);
    }
    return this.operations.conclude(mode, id, Int32Array.from(keys), Int32Array.from(answers), 0, keys.length);
  }
}
