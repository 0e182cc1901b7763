import { mix } from "../../compile/mix.ts";
import { DomainSet } from "../../model/finite-set.ts";
import {
  ArrayType,
  IdsType,
  ListType,
  mentions,
  OUTSIDE,
  RecordType,
  SetType,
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

function optionOf(type: UnionType, value: unknown): ValueType {
  return type.options.find((option) => option.admit(value) !== OUTSIDE) as ValueType;
}

interface Known {
  readonly facts: readonly Fact[];
  readonly ids: readonly number[];
  /** By the new numbers of `ids`. */
  readonly images: Map<number, number>;
}

const MOST_REMEMBERED = 1 << 20;

/** Renames the ids inside the values of one domain, given by their ranks. */
export class Renaming {
  private readonly known = new Map<number, Known>();
  private remembered = 0;

  constructor(
    private readonly type: ValueType,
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
    image = this.type.rank(this.renamed(this.type, this.type.at(rank), permutation));
    if (key <= Number.MAX_SAFE_INTEGER) images.set(key, image);
    this.remembered++;
    return image;
  }

  private about(rank: number): Known {
    let known = this.known.get(rank);
    if (known !== undefined && this.remembered < MOST_REMEMBERED) return known;
    if (++this.remembered >= MOST_REMEMBERED) {
      this.known.clear();
      this.remembered = 0;
    }
    const facts: Fact[] = [{ hash: 1, ids: [] }];
    this.describe(this.type, this.type.at(rank), facts[0], facts);
    known = { facts, ids: [...new Set(facts.flatMap(({ ids }) => ids))], images: new Map() };
    this.known.set(rank, known);
    return known;
  }

  /** Adds a value to `fact`. Parts whose order depends on the names of ids become facts of their own. */
  private describe(type: ValueType, value: unknown, fact: Fact, facts: Fact[]): void {
    const branch = (...ids: number[]): Fact =>
      facts[facts.push({ hash: mix(fact.hash, -1), ids: [...fact.ids, ...ids] }) - 1];
    fact.hash = mix(fact.hash, hasIds(type) ? -2 : type.rank(value));
    if (!hasIds(type)) return;
    if (type instanceof IdsType) fact.ids.push(this.firstOf(type) + (value as number));
    else if (type instanceof RecordType) {
      for (const [name, field] of type.fields) this.describe(field, Reflect.get(value as object, name), fact, facts);
    } else if (type instanceof UnionType) {
      const option = optionOf(type, value);
      fact.hash = mix(fact.hash, type.options.indexOf(option));
      this.describe(option, value, fact, facts);
    } else if (type instanceof SetType) {
      for (const member of value as Iterable<unknown>) this.describe(type.element, member, branch(), facts);
    } else if (type instanceof ArrayType || type instanceof ListType) {
      const index = type instanceof ArrayType ? type.index : null;
      (value as unknown[]).forEach((item, i) => {
        this.describe(type.element, item, index ? branch(this.firstOf(index) + i) : fact, facts);
      });
    }
  }

  private renamed(type: ValueType, value: unknown, permutation: Permutation): unknown {
    if (type instanceof IdsType) return permutation[this.firstOf(type) + (value as number)] - this.firstOf(type);
    if (type instanceof UnionType) return this.renamed(optionOf(type, value), value, permutation);
    if (type instanceof RecordType) {
      return Object.fromEntries(
        type.fields.map(([name, field]) => [
          name,
          this.renamed(field, Reflect.get(value as object, name), permutation),
        ]),
      );
    }
    if (!(type instanceof SetType || type instanceof ArrayType || type instanceof ListType)) return value;
    const items = Array.from(value as Iterable<unknown>, (item) => this.renamed(type.element, item, permutation));
    if (type instanceof SetType)
      return DomainSet.of(
        type.element,
        items.map((item) => type.element.rank(item)),
      );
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
