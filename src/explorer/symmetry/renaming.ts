// Renames the ids inside values.

import type { Layout } from "../../compile/layout.ts";
import { mix } from "../../compile/mix.ts";
import { type Collection, entriesOf } from "../../model/collections/collection.ts";
import { CollectionType } from "../../model/collections/collection-types.ts";
import { ListedEntries, pairsOf } from "../../model/collections/entries.ts";
import {
  ArrayType,
  IdsType,
  ListType,
  mentions,
  RecordType,
  UnionType,
  type ValueType,
} from "../../model/value-types.ts";

/**
 * The ids of all sets are numbered together, one set after another. A permutation gives each its new number, and
 * never takes one out of its set.
 */
export type Permutation = Int32Array;

/** Something that a state says about some ids. Renaming the ids changes `ids` and leaves `hash` alone. */
export interface Fact {
  hash: number;
  readonly ids: number[];
}

export const hasIds = (type: ValueType): boolean => mentions(type, (part) => part instanceof IdsType);

/** Works on the codes of one domain: its ranks, or its ids in the pool. */
export interface CodeRenaming {
  factsOf(code: number): readonly Fact[];
  apply(code: number, permutation: Permutation): number;
}

interface Known {
  readonly facts: readonly Fact[];
  readonly ids: readonly number[];
  /** By the new numbers of `ids`. */
  readonly images: Map<number, number>;
}

/** More trades memory for fewer renamings of whole values. */
const MOST_REMEMBERED = 1 << 20;

export class Renaming implements CodeRenaming {
  private readonly known = new Map<number, Known>();
  private remembered = 0;

  constructor(
    private readonly type: ValueType,
    private readonly ranked: boolean,
    private readonly layout: Layout,
    private readonly firstIds: ReadonlyMap<IdsType, number>,
  ) {}

  factsOf(rank: number): readonly Fact[] {
    return this.about(rank).facts;
  }

  apply(rank: number, permutation: Permutation): number {
    const { ids, images } = this.about(rank);
    if (ids.length === 0) return rank;
    let key = 0;
    for (let i = 0; i < ids.length; i++) key = key * permutation.length + permutation[ids[i]];
    let image = images.get(key);
    if (image !== undefined) return image;
    const renamed = this.renamed(this.type, this.valueOf(rank), permutation);
    image = this.ranked ? this.type.rank(renamed) : this.layout.ids.idOf(this.type, renamed);
    if (key <= Number.MAX_SAFE_INTEGER) images.set(key, image);
    this.remembered++;
    return image;
  }

  private valueOf(code: number): unknown {
    return this.ranked ? this.type.at(code) : this.type.admit(this.layout.pool.valueOf(code));
  }

  private hashOf(type: ValueType, value: unknown): number {
    return type.size <= 2 ** 30 ? type.rank(value) : this.layout.pool.terms.hashOf(this.layout.ids.idOf(type, value));
  }

  private about(rank: number): Known {
    let known = this.known.get(rank);
    if (known !== undefined && this.remembered < MOST_REMEMBERED) return known;
    if (++this.remembered >= MOST_REMEMBERED) {
      this.known.clear();
      this.remembered = 0;
    }
    const facts: Fact[] = [{ hash: 1, ids: [] }];
    this.describe(this.type, this.valueOf(rank), facts[0], facts);
    known = { facts, ids: [...new Set(facts.flatMap(({ ids }) => ids))], images: new Map() };
    this.known.set(rank, known);
    return known;
  }

  /** Adds a value to `fact`. Parts whose order depends on the names of ids become facts of their own. */
  private describe(type: ValueType, value: unknown, fact: Fact, facts: Fact[]): void {
    const branch = (...ids: number[]): Fact =>
      facts[facts.push({ hash: mix(fact.hash, -1), ids: [...fact.ids, ...ids] }) - 1];
    fact.hash = mix(fact.hash, hasIds(type) ? -2 : this.hashOf(type, value));
    if (!hasIds(type)) return;
    if (type instanceof IdsType) fact.ids.push(this.firstOf(type) + (value as number));
    else if (type instanceof RecordType) {
      for (const [name, field] of type.fields) this.describe(field, Reflect.get(value as object, name), fact, facts);
    } else if (type instanceof UnionType) {
      const option = type.optionOf(value);
      fact.hash = mix(fact.hash, type.options.indexOf(option));
      this.describe(option, value, fact, facts);
    } else if (type instanceof CollectionType) {
      for (const [key, held] of pairsOf(entriesOf(value as Collection<unknown>))) {
        const entry = branch();
        this.describe(type.element, key, entry, facts);
        if (type.held) this.describe(type.held, held, entry, facts);
      }
    } else if (type instanceof ArrayType || type instanceof ListType) {
      const index = type instanceof ArrayType ? type.index : null;
      (value as unknown[]).forEach((item, i) => {
        this.describe(type.element, item, index ? branch(this.firstOf(index) + i) : fact, facts);
      });
    }
  }

  private renamed(type: ValueType, value: unknown, permutation: Permutation): unknown {
    if (type instanceof IdsType) return permutation[this.firstOf(type) + (value as number)] - this.firstOf(type);
    if (type instanceof UnionType) return this.renamed(type.optionOf(value), value, permutation);
    if (type instanceof RecordType) {
      return Object.fromEntries(
        type.fields.map(([name, field]) => [
          name,
          this.renamed(field, Reflect.get(value as object, name), permutation),
        ]),
      );
    }
    if (type instanceof CollectionType) {
      const pairs = pairsOf(entriesOf(value as Collection<unknown>)).map(
        ([key, held]) =>
          [
            this.renamed(type.element, key, permutation),
            type.held ? this.renamed(type.held, held, permutation) : held,
          ] as const,
      );
      return type.wrap(ListedEntries.of(type.element, pairs));
    }
    if (!(type instanceof ArrayType || type instanceof ListType)) return value;
    const items = Array.from(value as Iterable<unknown>, (item) => this.renamed(type.element, item, permutation));
    const index = type instanceof ArrayType ? type.index : null;
    if (!index) return items;
    const moved = [...items];
    for (const [i, item] of items.entries()) moved[this.renamed(index, i, permutation) as number] = item;
    return moved;
  }

  private firstOf(type: IdsType): number {
    return this.firstIds.get(type) as number;
  }
}

/** A collection in the pool has too many values to remember each one's renamings, so this remembers its members'. */
export class MembersRenaming implements CodeRenaming {
  /** For its keys, and for its values if it has any. */
  private readonly parts: readonly Renaming[];

  constructor(
    type: CollectionType,
    private readonly layout: Layout,
    firstIds: ReadonlyMap<IdsType, number>,
  ) {
    this.parts = type.parts.map((part) => new Renaming(part, false, layout, firstIds));
  }

  factsOf(id: number): readonly Fact[] {
    const { parts } = this;
    const items = this.layout.pool.terms.itemsOf(id);
    const facts: Fact[] = [];
    for (let at = 0; at < items.length; at += parts.length) {
      const ofKey = parts[0].factsOf(items[at]);
      facts.push(...ofKey);
      for (const { hash, ids } of parts[1]?.factsOf(items[at + 1]) ?? [])
        facts.push({ hash: mix(ofKey[0].hash, hash), ids: [...ofKey[0].ids, ...ids] });
    }
    return facts;
  }

  apply(id: number, permutation: Permutation): number {
    const { parts } = this;
    const { pool } = this.layout;
    const items = Array.from(pool.terms.itemsOf(id), (item, at) => parts[at % parts.length].apply(item, permutation));
    return pool.compound(pool.terms.tagOf(id), items);
  }
}
