// Takes many states through the trees together. A node is decoded once for all the states that reach it, and a choice
// copies a branch where it stands, so nothing is walked twice. It never runs the spec.
import { LANES, lowestLane } from "../diagrams/batch.ts";
import type { Callee, Callees, EvaluatorParts } from "../evaluator.ts";
import type { Members } from "../layout.ts";
import { lengthened } from "../memory.ts";
import type { Routine } from "../routines.ts";
import { DEAD, Op } from "../trees/operations.ts";
import { BRANCHES_SHIFT, REGISTERS_SHIFT } from "../trees/recorder.ts";
import { childOf, LINK, OPERANDS, TARGET } from "../trees/trees.ts";
import { Computations } from "./computations.ts";
import { Groups } from "./groups.ts";
import { type KeyList, KeyLists } from "./key-lists.ts";
import { operandIn, RESULT, Rows, STATE, stateIn } from "./rows.ts";
import { type CallbackWalker, Searches } from "./searches.ts";

export class GroupWalker implements CallbackWalker {
  readonly rows: Rows;
  // After `walk`, as masks for each batch: the states that lacked a path, and one of them for each path that was lacking.
  missed: Int32Array = new Int32Array(0);
  examples: Int32Array = new Int32Array(0);
  /** After `walk`: the first rows of the states that passed the guards. Some of them may have missed later. */
  enabled: Int32Array = new Int32Array(0);
  onRemark: (text: string) => void = () => {};
  private readonly groups = new Groups();
  private readonly lists: KeyLists;
  private readonly searches: Searches;
  private readonly computations: Computations;
  /** The rows that have come to the end of a function. */
  private finished: Int32Array = new Int32Array(256);
  private finishedCount = 0;
  /** The length that rows should have, to hold every register met so far. */
  private rowLength: number;

  constructor(private readonly parts: EvaluatorParts) {
    this.rows = new Rows(parts.operations.layout, this.groups);
    this.rowLength = this.rows.length;
    this.computations = new Computations(parts.operations, this.rows, this.groups);
    this.lists = new KeyLists(parts.operations.layout.pool.terms, this.rows, this.groups);
    this.searches = new Searches(parts.trees, parts.operations, this.rows, this.groups, this.lists, this);
  }

  /** Takes the first `count` states of an array. */
  load(states: Int32Array, count: number): void {
    this.rows.load(states, count);
    this.enabled = lengthened(this.enabled, count);
    this.missed = lengthened(this.missed, Math.ceil(count / LANES));
    this.examples = lengthened(this.examples, Math.ceil(count / LANES));
  }

  /** Answers a predicate or an action on the states of the first `batches` masks. Returns the length of `enabled`. */
  walk({ guards, statements, steps, action }: Callees, lanes: Int32Array, batches: number): number {
    const { groups } = this;
    this.open(lanes, batches);
    let from = 0;
    for (let i = 0; i < guards.length; i++) from = this.keepUnless(0, this.ask(guards[i], 0, from));
    const enabled = groups.top - from;
    for (let i = 0; i < enabled; i++) this.enabled[i] = groups.items[from + i];
    if (action === null || enabled === 0) return enabled;
    this.rows.beginSteps(from, groups.top);
    for (let i = 0; i < statements.length; i++) from = this.keepUnless(DEAD, this.ask(statements[i], 0, from));
    for (let i = 0; i < steps.length; i++) {
      from = this.ask(steps[i], action.index, from);
      this.leaveViolations(from);
    }
    return enabled;
  }

  hasMissed(row: number): boolean {
    const state = this.rows.words[row + STATE];
    return ((this.missed[state >>> 5] >>> state) & 1) === 1;
  }

  follow(link: number, key: number, from: number, to: number, base: number): void {
    const { finishedCount } = this;
    this.finish(link, key, from, to, base);
    this.finishedCount = finishedCount;
  }

  private open(lanes: Int32Array, batches: number): void {
    const { groups, rows } = this;
    rows.start(this.rowLength);
    this.lists.reset();
    groups.ensure(LANES * batches);
    const { items } = groups;
    let count = 0;
    for (let batch = 0; batch < batches; batch++) {
      this.missed[batch] = this.examples[batch] = 0;
      for (let rest = lanes[batch]; rest !== 0; rest &= rest - 1)
        items[count++] = rows.open(LANES * batch + lowestLane(rest));
    }
    groups.top = count;
    groups.height = this.finishedCount = 0;
  }

  /** Calls a function on the rows from `from` up. Those that come out take their place. */
  private ask({ routine }: Callee, argument: number, from: number): number {
    const { groups } = this;
    if (from < groups.top) groups.top = this.call(routine, argument, from, groups.top, this.rows.registersAt, from);
    return from;
  }

  private keepUnless(result: number, from: number): number {
    const { groups } = this;
    const { items, answers, top } = groups;
    let kept = from;
    for (let i = from; i < top; i++) {
      const differs = answers[i] ^ result;
      items[kept] = items[i];
      kept += (differs | (0 - differs)) >>> 31;
    }
    groups.top = kept;
    return from;
  }

  /** They are rare, so a single walk may say which step property each of them violates. */
  private leaveViolations(from: number): void {
    const { answers, top } = this.groups;
    for (let i = from; i < top; i++) if (answers[i] === 0) this.miss(i, i + 1);
  }

  /** Puts the rows that come out at `into`, with their results as answers, and returns where they end. */
  private call(routine: Routine, argument: number, from: number, to: number, base: number, into: number): number {
    const { groups, finishedCount } = this;
    const { trees, tuning, stopwatch } = this.parts;
    const lap = stopwatch.start();
    const node = routine.nodeIn(trees);
    if (routine.rests(tuning, true) || !routine.learnable) for (let i = from; i < to; i++) this.miss(i, i + 1);
    else if (node === 0) this.miss(from, to);
    else this.finish(trees.words[node + LINK], argument, from, to, base);
    const count = this.finishedCount - finishedCount;
    groups.ensure(into + count);
    this.collect(finishedCount, into);
    routine.noteHits(count, tuning);
    stopwatch.stop(lap, routine, count);
    return into + count;
  }

  private collect(first: number, into: number): void {
    const { finished, finishedCount } = this;
    const { items, answers } = this.groups;
    const { words } = this.rows;
    for (let i = first; i < finishedCount; i++) {
      items[into + i - first] = finished[i];
      answers[into + i - first] = words[finished[i] + RESULT];
    }
    this.finishedCount = first;
  }

  /** Takes a group to the ends of the paths under a key, and adds the rows that get there to `finished`. */
  private finish(link: number, key: number, from: number, to: number, base: number): void {
    const { groups } = this;
    const { words } = this.parts.trees;
    const { height, top } = groups;
    groups.push(link, key, from, to);
    while (groups.height > height) {
      groups.pop();
      const { from: first, to: end } = groups;
      let node = childOf(words, groups.link, groups.key);
      while (node !== 0 && this.carryOut(words, node, first, end, base)) node = childOf(words, words[node + LINK], 0);
      if (node === 0) this.miss(first, end);
    }
    groups.top = top;
  }

  /** True if the whole group goes on to the node's one child. Otherwise what is left of it is on the stack. */
  private carryOut(words: Int32Array, node: number, from: number, to: number, base: number): boolean {
    const { rows, groups } = this;
    const { operations } = this.parts;
    const { slots, sets, width, pool } = operations.layout;
    const head = words[node];
    const link = words[node + LINK];
    const target = base + words[node + TARGET];
    const a = words[node + OPERANDS];
    const b = words[node + OPERANDS + 1];
    const c = words[node + OPERANDS + 2];
    const aAt = offsetOf(head, 0, base + a);
    const bAt = offsetOf(head, 1, base + b);
    if (target >= rows.length) return this.leaveToLongerRows(target, from, to);
    // The cases are numbers, so that they become a jump table.
    switch (head & 0xff) {
      case 0 satisfies typeof Op.load:
        rows.extract(slots[a].word, slots[a].shift, slots[a].mask, b, target, from, to);
        break;
      case 29 satisfies typeof Op.loadKind:
        rows.extract(slots[a].word, slots[a].shift, slots[a].mask, b, target, from, to);
        this.computations.toKinds(slots[a], from, to);
        break;
      case 1 satisfies typeof Op.bits: {
        const { word, shift, mask } = sets[a].segments[c];
        rows.extract(word, shift, (mask >>> shift) | 0, b, target, from, to);
        break;
      }
      case 30 satisfies typeof Op.flag:
        rows.extract(width, a, 1, width, target, from, to);
        break;
      case 2 satisfies typeof Op.members:
        rows.countMembers(sets[a], b, target, from, to);
        break;
      case 3 satisfies typeof Op.anyHas:
        rows.search(operations.slotSearch(a, b, c), target, from, to);
        break;
      case 18 satisfies typeof Op.write:
        rows.write(a, b, 0, c, 0, from, to);
        break;
      case 19 satisfies typeof Op.store:
        rows.write(slots[a].word, slots[a].mask << slots[a].shift, bAt, b, slots[a].shift, from, to);
        break;
      case 20 satisfies typeof Op.restore:
        rows.restore(sets[a], from, to);
        break;
      case 27 satisfies typeof Op.remark:
        this.onRemark(pool.valueOf(a) as string);
        break;
      case 28 satisfies typeof Op.end:
        return this.end(aAt, a, from, to);
      case 21 satisfies typeof Op.choose:
        return this.choose(link, a, target, from, to);
      case 22 satisfies typeof Op.chooseKey:
        return this.chooseKey(this.lists.ofTerms(node, aAt, a, from, to), node, null, aAt, a, target, from, to);
      case 23 satisfies typeof Op.chooseMember:
        return this.chooseKey(this.lists.ofBits(node, sets[a], b, from, to), node, sets[a], 0, b, target, from, to);
      case 24 satisfies typeof Op.searchKeys: {
        const calls = this.lists.ofTerms(node, aAt, a, from, to);
        this.searches.ask(calls, node, null, b, base);
        groups.split(link, from, this.searches.conclude(calls, b, aAt, a, target, from, to));
        return false;
      }
      case 25 satisfies typeof Op.searchMembers: {
        const calls = this.lists.ofBits(node, sets[a], b, from, to);
        this.searches.ask(calls, node, sets[a], c, base);
        groups.split(link, from, this.searches.conclude(calls, c, 0, 0, target, from, to));
        return false;
      }
      case 26 satisfies typeof Op.call:
        return this.callSubroutine(link, a, b, target, from, to);
      default:
        this.computations.take(aAt, a, bAt, b, offsetOf(head, 2, base + c), c);
        this.computations.run(head & 0xff, target, from, to);
    }
    if ((head & (1 << BRANCHES_SHIFT)) === 0) return true;
    groups.split(link, from, to);
    return false;
  }

  private end(at: number, constant: number, from: number, to: number): false {
    const { words } = this.rows;
    const { items } = this.groups;
    let count = this.finishedCount;
    if (count + to - from > this.finished.length) this.finished = lengthened(this.finished, count + to - from);
    const { finished } = this;
    for (let i = from; i < to; i++) {
      const row = items[i];
      words[row + RESULT] = operandIn(words, row, at, constant);
      finished[count++] = row;
    }
    this.finishedCount = count;
    return false;
  }

  private callSubroutine(link: number, id: number, argument: number, base: number, from: number, to: number): false {
    const { groups } = this;
    const routine = this.parts.routines.withId(id);
    if (routine === undefined) return this.miss(from, to);
    const { top } = groups;
    groups.top = this.call(routine, argument, from, to, base, top);
    groups.split(link, top, groups.top);
    return false;
  }

  private choose(link: number, count: number, live: number, from: number, to: number): false {
    const { groups } = this;
    const { top } = groups;
    for (let i = from; i < to; i++) {
      const first = groups.top;
      if (this.rows.mayChoose(groups.items[i], count)) this.rows.fork(groups.items[i], count, live);
      else this.miss(i, i + 1);
      for (let at = first, { answers } = groups; at < groups.top; at++) answers[at] = at - first;
    }
    groups.split(link, top, groups.top);
    return false;
  }

  /** The operand is the collection, or the side of a set of bits. Such a set's paths hang by rank. */
  private chooseKey(
    { keys, ends }: KeyList,
    node: number,
    place: Members | null,
    at: number,
    constant: number,
    live: number,
    from: number,
    to: number,
  ): false {
    const { groups, rows } = this;
    const { edits } = this.parts.operations;
    const { top, height } = groups;
    const toRank = place === null ? 0 : 1;
    for (let i = from, first = 0; i < to; first = ends[i++ - from]) {
      const row = groups.items[i];
      const operand = operandIn(rows.words, row, at, constant);
      const options = place === null ? edits.size(operand) : rows.sizeOf(place, stateIn(rows.words, row, operand));
      const count = ends[i - from] - first;
      if (options > 0 && !rows.mayChoose(row, options)) this.miss(i, i + 1);
      else if (count === 0) this.end(0, DEAD, i, i + 1);
      else {
        rows.fork(row, count, live);
        for (let key = 0, { answers } = groups; key < count; key++)
          answers[groups.top - count + key] = keys[first + key] - toRank;
      }
    }
    this.lists.release();
    const { words } = this.parts.trees;
    const link = words[node + LINK];
    groups.split(link, top, groups.top);
    // An option whose branch ends at once in an empty choice, whatever the state, need not be taken again.
    for (const key of groups.keysAbove(height)) {
      const path = childOf(words, link, key);
      if (path !== 0 && words[path] === Op.end && words[path + OPERANDS] === DEAD)
        this.lists.passOver(node, place, key + toRank);
    }
    return false;
  }

  private leaveToLongerRows(register: number, from: number, to: number): false {
    this.rowLength = Math.max(this.rowLength, register + 8);
    return this.miss(from, to);
  }

  private miss(from: number, to: number): false {
    const { words } = this.rows;
    const { items } = this.groups;
    for (let i = from; i < to; i++) {
      const state = words[items[i] + STATE];
      this.missed[state >>> 5] |= 1 << state;
    }
    const example = words[items[from] + STATE];
    this.examples[example >>> 5] |= 1 << example;
    return false;
  }
}

/** `offset` if the operand at this position is a register, and otherwise zero. */
function offsetOf(head: number, position: number, offset: number): number {
  return offset & ((head << (31 - REGISTERS_SHIFT - position)) >> 31);
}
