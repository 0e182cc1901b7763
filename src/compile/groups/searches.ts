// Searches of collections, for all the rows of a group.
import type { Members } from "../layout.ts";
import { Mode, Op, type Operations } from "../trees/operations.ts";
import { CALLBACKS, childOf, OPERANDS, type Trees } from "../trees/trees.ts";
import type { Groups } from "./groups.ts";
import type { KeyList, KeyLists } from "./key-lists.ts";
import { operandIn, RESULT, type Rows } from "./rows.ts";

export interface CallbackWalker {
  /** Takes a group along the paths under a key, which leave each row's result in it. */
  follow(link: number, key: number, from: number, to: number, base: number): void;
  /** Whether some walk from the row's state has met a missing path. */
  hasMissed(row: number): boolean;
}

export class Searches {
  constructor(
    private readonly trees: Trees,
    private readonly operations: Operations,
    private readonly rows: Rows,
    private readonly groups: Groups,
    private readonly lists: KeyLists,
    private readonly walker: CallbackWalker,
  ) {}

  /** Walks the callback, key by key. Every key must be known, even after one that settles the answer: it may throw. */
  ask(calls: KeyList, node: number, place: Members | null, mode: number, base: number): void {
    const { groups } = this;
    const { words } = this.trees;
    const { top, height } = groups;
    groups.ensure(top + calls.count);
    groups.top += calls.count;
    this.enlist(calls, top);
    groups.split(words[node + CALLBACKS], top, groups.top);
    const idle = mode === Mode.map ? null : Number(mode === Mode.someFalse);
    while (groups.height > height) {
      groups.pop();
      const { link, key, from, to } = groups;
      const path = childOf(words, link, key);
      if (path === 0 || words[path] !== Op.end) this.walk(calls, link, key, from, to, base);
      else {
        this.answerAll(calls, words[path + OPERANDS], from, to);
        if (words[path + OPERANDS] === idle) this.lists.passOver(node, place, key);
      }
    }
    groups.top = top;
  }

  /** Ends a search: leaves its answers, drops the rows that missed, and returns where the group now ends. */
  conclude(
    calls: KeyList,
    mode: number,
    at: number,
    constant: number,
    target: number,
    from: number,
    to: number,
  ): number {
    const { keys, answers, ends } = calls;
    const { operations } = this;
    const { words } = this.rows;
    const { items, answers: results } = this.groups;
    const isCounted = mode <= Mode.count;
    let kept = from;
    for (let i = from, first = 0; i < to; first = ends[i++ - from]) {
      const row = items[i];
      const end = ends[i - from];
      if (end === first && isCounted) results[kept] = 0;
      else if (this.walker.hasMissed(row)) continue;
      else {
        results[kept] = operations.conclude(mode, operandIn(words, row, at, constant), keys, answers, first, end);
        words[row + target] = operations.made;
      }
      items[kept++] = row;
    }
    this.lists.release();
    return kept;
  }

  /** Makes a group whose items are the numbers of the calls. */
  private enlist({ count, keys }: KeyList, from: number): void {
    const { items, answers } = this.groups;
    for (let call = 0; call < count; call++) {
      items[from + call] = call;
      answers[from + call] = keys[call];
    }
  }

  private answerAll({ answers }: KeyList, answer: number, from: number, to: number): void {
    const { items } = this.groups;
    for (let i = from; i < to; i++) answers[items[i]] = answer;
  }

  /** No row has a key twice, and a callback makes no choice, so it can use the rows themselves. */
  private walk({ rows, answers }: KeyList, link: number, key: number, from: number, to: number, base: number): void {
    const { groups } = this;
    const { top } = groups;
    groups.ensure(top + to - from);
    groups.top += to - from;
    for (let i = from, { items } = groups; i < to; i++) items[top + i - from] = rows[items[i]];
    this.walker.follow(link, key, top, groups.top, base);
    const { words } = this.rows;
    for (let i = from, { items } = groups; i < to; i++) answers[items[i]] = words[rows[items[i]] + RESULT];
    groups.top = top;
  }
}
