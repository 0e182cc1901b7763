// Lists of rows that are at the same node of a tree, and the splitting of one by the answers of its rows.

import { lengthened } from "../memory.ts";

const GROUP = 4;

/** A group is a range of `items`. Those that wait for their turn are on a stack, each with a link and its key there. */
export class Groups {
  items: Int32Array = new Int32Array(256);
  /** For each position in `items`, what `split` goes by. */
  answers: Int32Array = new Int32Array(256);
  /** Where the next group of `items` may begin. */
  top = 0;
  /** The size of the stack, in some unit. */
  height = 0;
  // The group that `pop` took.
  link = 0;
  key = 0;
  from = 0;
  to = 0;
  private stack: Int32Array = new Int32Array(256);
  // A hash table of the answers in one group. The counts are zero between two splits.
  private keys: Int32Array = new Int32Array(0);
  private counts: Int32Array = new Int32Array(0);
  private used: Int32Array = new Int32Array(0);
  private copy: Int32Array = new Int32Array(0);

  /** Makes room for items up to this position. */
  ensure(end: number): void {
    if (end <= this.items.length) return;
    this.items = lengthened(this.items, end);
    this.answers = lengthened(this.answers, end);
  }

  push(link: number, key: number, from: number, to: number): void {
    const { height } = this;
    if (height + GROUP > this.stack.length) this.stack = lengthened(this.stack, height + GROUP);
    const { stack } = this;
    stack[height] = link;
    stack[height + 1] = key;
    stack[height + 2] = from;
    stack[height + 3] = to;
    this.height = height + GROUP;
  }

  pop(): void {
    const { stack } = this;
    const height = this.height - GROUP;
    this.link = stack[height];
    this.key = stack[height + 1];
    this.from = stack[height + 2];
    this.to = stack[height + 3];
    this.height = height;
  }

  /** The keys of the groups that were pushed since the stack had this height. */
  keysAbove(height: number): number[] {
    const keys: number[] = [];
    for (let at = height; at < this.height; at += GROUP) keys.push(this.stack[at + 1]);
    return keys;
  }

  /** Pushes a group for each distinct answer, with that answer as its key. Each keeps the order of its items. */
  split(link: number, from: number, to: number): void {
    if (from === to) return;
    const { answers } = this;
    const first = answers[from];
    let same = from + 1;
    while (same < to && answers[same] === first) same++;
    if (same === to) this.push(link, first, from, to);
    else if (this.hasTwoAnswers(first, same, to)) this.halve(link, from, same, to);
    else this.distribute(link, from, to, this.count(from, to));
  }

  /** Whether all the answers in a range are `first` or that of its first item. */
  private hasTwoAnswers(first: number, from: number, to: number): boolean {
    const { answers } = this;
    const second = answers[from];
    for (let i = from; i < to; i++) {
      const one = answers[i] ^ first;
      const other = answers[i] ^ second;
      if (((one | (0 - one)) & (other | (0 - other))) < 0) return false;
    }
    return true;
  }

  /** The usual case. The items before `other` have the first answer. */
  private halve(link: number, from: number, other: number, to: number): void {
    if (to - other > this.copy.length) this.copy = lengthened(this.copy, to - other);
    const { items, answers, copy } = this;
    const first = answers[from];
    let kept = other;
    let moved = 0;
    for (let i = other; i < to; i++) {
      const differs = answers[i] ^ first;
      const moves = (differs | (0 - differs)) >>> 31;
      items[kept] = copy[moved] = items[i];
      kept += 1 - moves;
      moved += moves;
    }
    for (let i = 0; i < moved; i++) items[kept + i] = copy[i];
    this.push(link, first, from, kept);
    this.push(link, answers[other], kept, to);
  }

  /** Replaces each answer by its place in the table, and returns how many places are used. */
  private count(from: number, to: number): number {
    const shift = Math.clz32(to - from) - 1;
    const mask = (-1 >>> shift) | 0;
    if (mask >= this.keys.length) {
      [this.keys, this.counts] = [new Int32Array(mask + 1), new Int32Array(mask + 1)];
      [this.used, this.copy] = [new Int32Array(mask + 1), lengthened(this.copy, mask + 1)];
    }
    const { items, answers, keys, counts, used, copy } = this;
    let distinct = 0;
    for (let i = from; i < to; i++) {
      const answer = answers[i];
      let place = Math.imul(answer, 0x9e3779b1) >>> shift;
      while (keys[place] !== answer && counts[place] !== 0) place = (place + 1) & mask;
      const count = counts[place];
      keys[place] = answer;
      counts[place] = count + 1;
      used[distinct] = place;
      distinct += (count - 1) >>> 31;
      answers[i] = place;
      copy[i - from] = items[i];
    }
    return distinct;
  }

  private distribute(link: number, from: number, to: number, distinct: number): void {
    const { items, answers, keys, counts, used, copy } = this;
    for (let i = 0, start = from; i < distinct; i++) {
      const place = used[i];
      const end = start + counts[place];
      this.push(link, keys[place], start, end);
      counts[place] = start;
      start = end;
    }
    for (let i = from; i < to; i++) items[counts[answers[i]]++] = copy[i - from];
    for (let i = 0; i < distinct; i++) counts[used[i]] = 0;
  }
}
