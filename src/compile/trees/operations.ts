// The steps that a learned function is made of, and what those that only compute a number compute.

import { ArrayType, RecordType, UnionType } from "../../model/value-types.ts";
import type { Frame } from "../frame.ts";
import type { Layout, Slot, SlotSearch } from "../layout.ts";
import { isCompound, strideOf, Tag } from "../values/tags.ts";
import { TermEdits } from "../values/term-edits.ts";
import { HEAD, TAG } from "../values/term-store.ts";

/** Each takes up to three operands. A slot or a set is given by its index, and a collection by its id. */
export const Op = {
  // These read the frame.
  /** (slot, side) */
  load: 0,
  /** (set, side, segment) */
  bits: 1,
  /** (set, side): how many members it has. */
  members: 2,
  /** (first slot, slots, codes): whether one of the slots has one of the codes. */
  anyHas: 3,

  // These depend on their operands alone.
  /** (id): a primitive's own id, and otherwise a negative number for its kind. */
  kind: 4,
  size: 5,
  total: 6,
  /** (id, size) */
  isLarger: 7,
  /** (id, key) */
  get: 8,
  has: 9,
  /** (id, id): whether Immutable.js takes them for equal. */
  alike: 10,
  /** (code, slot): the id of a ranked value. Results from here on are cached. */
  idOfCode: 11,
  /** (id, slot) */
  codeOfId: 12,
  /** (id, key, value) */
  put: 13,
  drop: 14,
  push: 15,
  /** (id, 1 for the last item and 0 for the first) */
  shorten: 16,

  // The walk carries these out itself.
  /** (number) */
  copy: 17,
  /** (word, mask, bits) */
  write: 18,
  /** (slot, code) */
  store: 19,
  /** (set) */
  restore: 20,
  /** (count) */
  choose: 21,
  /** (id): one of its keys, or zero if there is none. */
  chooseKey: 22,
  /** (set, side): the rank of a member, or -1. */
  chooseMember: 23,
  /** (id, mode) */
  searchKeys: 24,
  /** (set, side, mode) */
  searchMembers: 25,
  /** (routine, argument) */
  call: 26,
  /** (id of the text) */
  remark: 27,
  /** (result) */
  end: 28,
  /** (slot, side): a load that branches on the kind of the value. */
  loadKind: 29,
  /** (number): whether that flag of the branch is raised. */
  flag: 30,
} as const;

/** What a search makes of its callback's answers. */
export const Mode = { someTrue: 0, someFalse: 1, count: 2, filter: 3, map: 4 } as const;

/** The result of a branch whose `choose` had no options. */
export const DEAD = -2;
/** The answer of a callback that threw, and of a search that met one. */
export const THREW = -1;

/** Results remembered, as a power of two. More trades the processor's cache for fewer lookups in the pool. */
const CACHE_BITS = 13;
/** A collection of more items is seldom updated twice in the same way, and would only push others out of the cache. */
const LONGEST_CACHED = 4;
const CACHE_ENTRY = 5;
/** Plus a tag, it stands in the cache for making a term of up to three items. */
const FEW = 32;

/** The answer of `Op.kind`, from the words of the store. */
export function kindIn(words: Int32Array, id: number): number {
  const tag = words[id + TAG];
  if (id === 0 || !isCompound(tag) || tag === Tag.FiniteSet) return id;
  return tag === Tag.Record ? -32 - words[id + HEAD] : 0 - tag;
}

export class Operations {
  readonly edits: TermEdits;
  private readonly items: number[] = [];
  /** For each slot that holds an optional record or array: the kind of its first value, and of all the others. */
  private readonly optionals: Int32Array[] = [];
  private cache: Int32Array | null = null;
  private readonly searches = new Map<number, Map<number, SlotSearch>>();
  /** After `conclude`: the collection that a filter or a map made. */
  made = 0;

  constructor(readonly layout: Layout) {
    this.edits = new TermEdits(layout.pool);
  }

  read(frame: Frame, op: number, a: number, b: number, c: number): number {
    const { slots, sets } = this.layout;
    if (op === Op.load) return frame.code(slots[a], b);
    if (op === Op.bits) return frame.bits(sets[a], c, b);
    if (op === Op.members) return frame.members(sets[a], b, []).length;
    return op === Op.flag ? frame.flag(a) : Number(frame.search(this.slotSearch(a, b, c)));
  }

  /** What the operands of `anyHas` stand for. */
  slotSearch(first: number, count: number, codes: number): SlotSearch {
    const ofArray = this.searches.get(first) ?? new Map<number, SlotSearch>();
    let search = ofArray.get(codes);
    if (search === undefined) {
      search = { slots: this.layout.slots.slice(first, first + count), codes: this.numbersIn(codes) };
      this.searches.set(first, ofArray.set(codes, search));
    }
    return search;
  }

  compute(op: number, a: number, b: number, c: number): number {
    const { edits } = this;
    switch (op) {
      case Op.copy:
        return a;
      case Op.kind:
        return this.kindOf(a);
      case Op.size:
        return edits.size(a);
      case Op.total:
        return edits.total(a);
      case Op.isLarger:
        return edits.size(a) > b ? 1 : 0;
      case Op.get:
        return edits.get(a, b);
      case Op.has:
        return edits.get(a, b) === 0 ? 0 : 1;
      case Op.alike:
        return a === b || (a !== 0 && this.layout.pool.likeness(a) === this.layout.pool.likeness(b)) ? 1 : 0;
      case Op.put:
      case Op.drop:
        return this.layout.pool.terms.lengthOf(a) > LONGEST_CACHED
          ? this.update(op, a, b, c)
          : this.cached(op, a, b, c);
      default:
        return this.cached(op, a, b, c);
    }
  }

  /**
   * What a search branches on, given its callback's answers for the keys `from..to` that matter. A filter keeps the keys
   * that passed, and a map has the id of each new value, or zero for the same object. `id` is zero for a set of bits,
   * whose keys are kept as a list.
   */
  conclude(mode: number, id: number, keys: Int32Array, answers: Int32Array, from: number, to: number): number {
    let passed = 0;
    for (let i = from; i < to; i++) {
      if (answers[i] === THREW) return THREW;
      if (answers[i] !== 0) passed++;
    }
    if (mode === Mode.someTrue) return passed > 0 ? 1 : 0;
    if (mode === Mode.someFalse) return passed < to - from ? 1 : 0;
    if (mode === Mode.count) return passed;
    const { pool } = this.layout;
    const { items, edits } = this;
    const tag = id === 0 ? Tag.string : pool.terms.tagOf(id);
    let length = 0;
    for (let i = from; i < to; i++) {
      if (mode !== Mode.map && answers[i] === 0) continue;
      items[length++] = keys[i];
      if (strideOf(tag) === 2) items[length++] = (mode === Mode.map && answers[i]) || edits.get(id, keys[i]);
    }
    // Most results have a few members, and those are remembered.
    const isFew = length <= 3;
    this.made = isFew
      ? this.cached(FEW + tag, length > 0 ? items[0] : -1, length > 1 ? items[1] : -1, length > 2 ? items[2] : -1)
      : pool.intern(tag, items, length);
    return mode === Mode.map && passed > 0 ? 1 : 0;
  }

  /** Lists of ranks and codes are interned as the strings with those code units. */
  idOfNumbers(numbers: ArrayLike<number>): number {
    return this.layout.pool.intern(Tag.string, numbers);
  }

  numbersIn(id: number): number[] {
    return [...this.layout.pool.terms.itemsOf(id)];
  }

  kindOfCode(slot: Slot, code: number): number {
    if (!slot.ranked) return this.kindOf(code);
    const known = this.optionals[slot.index];
    if (known === undefined || known[Math.min(code, 1)] === 0) return this.learnKind(slot, code);
    return known[Math.min(code, 1)];
  }

  private learnKind(slot: Slot, code: number): number {
    const kind = this.kindOf(this.cached(Op.idOfCode, code, slot.index, 0));
    const { type } = slot;
    const isOptional = type instanceof UnionType && type.options.length === 2 && type.options[0].size === 1;
    if (!isOptional || !(type.options[1] instanceof RecordType || type.options[1] instanceof ArrayType)) return kind;
    this.optionals[slot.index] ??= new Int32Array(2);
    this.optionals[slot.index][Math.min(code, 1)] = kind;
    return kind;
  }

  kindOf(id: number): number {
    return kindIn(this.layout.pool.terms.holding(id), id);
  }

  cached(op: number, a: number, b: number, c: number): number {
    this.cache ??= new Int32Array(CACHE_ENTRY << CACHE_BITS);
    const { cache } = this;
    const hash = Math.imul(a, 0x9e3779b1) + Math.imul(b + op, 0x85ebca6b) + Math.imul(c, 0xc2b2ae35);
    const at = (hash >>> (32 - CACHE_BITS)) * CACHE_ENTRY;
    if (cache[at] === op && cache[at + 1] === a && cache[at + 2] === b && cache[at + 3] === c) return cache[at + 4];
    const result = this.update(op, a, b, c);
    cache[at] = op;
    cache[at + 1] = a;
    cache[at + 2] = b;
    cache[at + 3] = c;
    cache[at + 4] = result;
    return result;
  }

  private update(op: number, a: number, b: number, c: number): number {
    const { edits, layout } = this;
    switch (op) {
      case Op.idOfCode:
        return layout.ids.idAt(layout.slots[b].type, a);
      case Op.codeOfId:
        return layout.ids.codeOf(layout.slots[b].type, a);
      case Op.put:
        return edits.put(a, b, c);
      case Op.drop:
        return edits.drop(a, b);
      case Op.push:
        return edits.push(a, b);
      case Op.shorten:
        return edits.shorten(a, b === 1);
      default:
        return layout.pool.intern(
          op - FEW,
          [a, b, c].filter((item) => item >= 0),
        );
    }
  }
}
