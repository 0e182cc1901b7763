// Searches of collections, for all the rows of a group. Most members of a set fail a test whatever the state, and once
// that is known of one it is passed over.
import type { Members } from "../layout.ts";
import { lengthened } from "../memory.ts";
import { Mode, Op, type Operations } from "../trees/operations.ts";
import { CALLBACKS, childOf, OPERANDS, type Trees } from "../trees/trees.ts";
import { strideOf } from "../values/tags.ts";
import { HEAD, LENGTH, TAG } from "../values/term-store.ts";
import type { Groups } from "./groups.ts";
import { operandIn, RESULT, type Rows } from "./rows.ts";

/** The largest table of keys to pass over. More trades memory for speed on sets with very many different members. */
const MOST_PASSED = 1 << 15;
/** A table has this many places for each key, since two keys that share one push each other out. */
const PLACES_PER_KEY = 16;

/** The keys on which a search's callback is known to make no difference. It may forget some. */
class PassedKeys {
  table = new Int32Array(32);
  private count = 0;

  add(key: number): void {
    if (++this.count * PLACES_PER_KEY > this.table.length && this.table.length < MOST_PASSED) {
      const known = this.table;
      this.table = new Int32Array(2 * known.length);
      for (const it of known) if (it !== 0) this.table[placeOf(it, Math.clz32(this.table.length) + 1)] = it;
    }
    this.table[placeOf(key, Math.clz32(this.table.length) + 1)] = key;
  }
}

function placeOf(key: number, shift: number): number {
  return Math.imul(key, 0x9e3779b1) >>> shift;
}

/** The calls of a callback that one search needs: one for each row and each key of it that matters. */
class Calls {
  count = 0;
  rows: Int32Array = new Int32Array(64);
  keys: Int32Array = new Int32Array(64);
  answers: Int32Array = new Int32Array(64);
  /** For each row of the group, where its calls end. */
  ends: Int32Array = new Int32Array(64);

  ensure(count: number): void {
    if (count <= this.rows.length) return;
    this.rows = lengthened(this.rows, count);
    this.keys = lengthened(this.keys, count);
    this.answers = lengthened(this.answers, count);
  }
}

export interface CallbackWalker {
  /** Takes a group along the paths under a key, which leave each row's result in it. */
  follow(link: number, key: number, from: number, to: number, base: number): void;
  /** Whether some walk from the row's state has met a missing path. */
  hasMissed(row: number): boolean;
}

export class Searches {
  /** By how deeply the searches under way are nested. */
  private readonly calls: Calls[] = [];
  private nesting = 0;
  // By a search's node. For a set of bits, the ranks to pass over are a mask for each of its words.
  private readonly passedKeys = new Map<number, PassedKeys>();
  private readonly passedRanks = new Map<number, Int32Array>();

  constructor(
    private readonly trees: Trees,
    private readonly operations: Operations,
    private readonly rows: Rows,
    private readonly groups: Groups,
    private readonly walker: CallbackWalker,
  ) {}

  /** Begins a search of a collection in the pool. */
  listKeys(node: number, at: number, constant: number, from: number, to: number): void {
    if (!this.passedKeys.has(node)) this.passedKeys.set(node, new PassedKeys());
    const { table } = this.passedKeys.get(node) as PassedKeys;
    const shift = Math.clz32(table.length) + 1;
    const calls = this.begin(to - from);
    const { words } = this.rows;
    const { items } = this.groups;
    const terms = this.operations.layout.pool.terms.words;
    let count = 0;
    for (let i = from; i < to; i++) {
      const row = items[i];
      const id = operandIn(words, row, at, constant);
      const stride = strideOf(terms[id + TAG]) || 1;
      const end = id + HEAD + terms[id + LENGTH];
      calls.ensure(count + end - id);
      const { rows, keys } = calls;
      for (let item = id + HEAD; item < end; item += stride) {
        const key = terms[item];
        const differs = table[placeOf(key, shift)] ^ key;
        rows[count] = row;
        keys[count] = key;
        count += (differs | (0 - differs)) >>> 31;
      }
      calls.ends[i - from] = count;
    }
    calls.count = count;
  }

  /** Begins a search of a set of bits. */
  listMembers(node: number, place: Members, side: number, from: number, to: number): void {
    const { segments } = place;
    if (!this.passedRanks.has(node)) this.passedRanks.set(node, new Int32Array(segments.length));
    const passed = this.passedRanks.get(node) as Int32Array;
    const calls = this.begin(to - from);
    const { words } = this.rows;
    const { items } = this.groups;
    this.rows.noteRead(place);
    let count = 0;
    for (let i = from; i < to; i++) {
      const row = items[i];
      const state = this.rows.stateAt(row, side);
      calls.ensure(count + place.slots.length);
      const { rows, keys } = calls;
      for (let segment = 0; segment < segments.length; segment++) {
        const { word, mask, shift, firstRank } = segments[segment];
        for (let rest = words[state + word] & mask & ~passed[segment]; rest !== 0; rest &= rest - 1) {
          rows[count] = row;
          keys[count++] = firstRank + 32 - Math.clz32(rest & (0 - rest)) - shift;
        }
      }
      calls.ends[i - from] = count;
    }
    calls.count = count;
  }

  /** Walks the callback, key by key. Every key must be known, even after one that settles the answer: it may throw. */
  ask(node: number, place: Members | null, mode: number, base: number): void {
    const { groups } = this;
    const { words } = this.trees;
    const calls = this.calls[this.nesting - 1];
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
        if (words[path + OPERANDS] === idle) this.passOver(node, place, key);
      }
    }
    groups.top = top;
  }

  /** Ends a search: leaves its answers, drops the rows that missed, and returns where the group now ends. */
  conclude(mode: number, at: number, constant: number, target: number, from: number, to: number): number {
    const { keys, answers, ends } = this.calls[--this.nesting];
    const { operations, groups } = this;
    const { words } = this.rows;
    const { items } = groups;
    let kept = from;
    for (let i = from, first = 0; i < to; first = ends[i++ - from]) {
      const row = items[i];
      if (this.walker.hasMissed(row)) continue;
      const id = operandIn(words, row, at, constant);
      groups.answers[kept] = operations.conclude(mode, id, keys, answers, first, ends[i - from]);
      words[row + target] = operations.made;
      items[kept++] = row;
    }
    return kept;
  }

  /** A walk that was cut off may have left searches under way. */
  reset(): void {
    this.nesting = 0;
  }

  private begin(rows: number): Calls {
    if (this.nesting === this.calls.length) this.calls.push(new Calls());
    const calls = this.calls[this.nesting++];
    calls.ends = lengthened(calls.ends, rows);
    return calls;
  }

  /** Makes a group whose items are the numbers of the calls. */
  private enlist({ count, keys }: Calls, from: number): void {
    const { items, answers } = this.groups;
    for (let call = 0; call < count; call++) {
      items[from + call] = call;
      answers[from + call] = keys[call];
    }
  }

  private answerAll({ answers }: Calls, answer: number, from: number, to: number): void {
    const { items } = this.groups;
    for (let i = from; i < to; i++) answers[items[i]] = answer;
  }

  /** No row has a key twice, and a callback makes no choice, so it can use the rows themselves. */
  private walk({ rows, answers }: Calls, link: number, key: number, from: number, to: number, base: number): void {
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

  private passOver(node: number, place: Members | null, key: number): void {
    if (place === null) this.passedKeys.get(node)?.add(key);
    else {
      const { word, shift } = place.slots[key - 1];
      (this.passedRanks.get(node) as Int32Array)[place.segments.findIndex((it) => it.word === word)] |= 1 << shift;
    }
  }
}
