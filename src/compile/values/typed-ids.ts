// The ids in the pool of the values of a domain.
import { CollectionType, MapType, SetType } from "../../model/collections/collection-types.ts";
import { ArrayType, ListType, OpenType, RecordType, UnionType, type ValueType } from "../../model/value-types.ts";
import { Tag } from "./tags.ts";
import { NO_ID, type ValuePool } from "./value-pool.ts";

export class TypedIds {
  private readonly byRank = new Map<ValueType, number[]>();
  private readonly ranks = new Map<ValueType, Map<number, number>>();

  constructor(private readonly pool: ValuePool) {}

  /** NO_ID for a value outside the domain. */
  idOf(type: ValueType, value: unknown): number {
    if (type.vast) return this.intern(type, value);
    const rank = type.rank(value);
    return rank < 0 ? NO_ID : this.idAt(type, rank);
  }

  idAt(type: ValueType, rank: number): number {
    if (type.vast) return type instanceof MapType ? this.mapAt(type, rank) : this.intern(type, type.at(rank));
    let ids = this.byRank.get(type);
    if (!ids) {
      ids = new Array(type.size).fill(0);
      this.byRank.set(type, ids);
    }
    ids[rank] ||= this.intern(type, type.at(rank));
    return ids[rank];
  }

  /** For sorting: the rank of the value with this id, or zero for all if ranks are not exact. */
  rankOf(type: ValueType, id: number): number {
    if (type.size > Number.MAX_SAFE_INTEGER) return 0;
    const ranks = this.ranks.get(type) ?? new Map<number, number>();
    let rank = ranks.get(id);
    if (rank === undefined) {
      rank = type.rank(this.pool.valueOf(id));
      this.ranks.set(type, ranks.set(id, rank));
    }
    return rank;
  }

  /** The rank of a value that a variable holds. A map's comes from those of its parts, which recur far more often. */
  codeOf(type: ValueType, id: number): number {
    if (!(type instanceof MapType)) return type.rank(this.pool.valueOf(id));
    const { terms } = this.pool;
    let rank = 0;
    for (let at = 0; at < terms.lengthOf(id); at += 2) {
      const digit = 1 + this.rankOf(type.held as ValueType, terms.itemOf(id, at + 1));
      rank += digit * type.base ** this.rankOf(type.element, terms.itemOf(id, at));
    }
    return rank;
  }

  private mapAt({ base, element, held }: MapType, rank: number): number {
    const items: number[] = [];
    for (let place = 0, rest = rank; rest > 0; place++, rest = Math.floor(rest / base))
      if (rest % base !== 0) items.push(this.idAt(element, place), this.idAt(held as ValueType, (rest % base) - 1));
    return this.pool.compound(Tag.FiniteMap, items);
  }

  private intern(type: ValueType, value: unknown): number {
    const { pool } = this;
    if (type instanceof OpenType) return pool.idOf(value);
    if (type instanceof RecordType) {
      if (!type.fits(value)) return NO_ID;
      const items: number[] = [];
      for (const [name, field] of type.fields) items.push(pool.idOf(name), this.idOf(field, value[name]));
      return pool.compound(Tag.record, items);
    }
    if (type instanceof ArrayType || type instanceof ListType) {
      if (!type.fits(value)) return NO_ID;
      const items: number[] = [];
      for (let i = 0; i < value.length; i++) items.push(this.idOf(type.element, value[i]));
      return pool.compound(Tag.array, items);
    }
    if (type instanceof UnionType) {
      let id = NO_ID;
      for (let i = 0; id === NO_ID && i < type.options.length; i++) id = this.idOf(type.options[i], value);
      return id;
    }
    if (type instanceof CollectionType) return this.internCollection(type, value);
    return type.rank(value) < 0 ? NO_ID : pool.idOf(value);
  }

  private internCollection(type: CollectionType, value: unknown): number {
    const { element, held } = type;
    if (type instanceof SetType && !element.vast) {
      const ranks = type.members(value);
      if (!ranks) return NO_ID;
      const ids = [...new Set(ranks)].sort((a, b) => a - b).map((rank) => this.idAt(element, rank));
      return this.pool.compound(Tag.FiniteSet, ids);
    }
    const pairs = type.pairsIn(value);
    if (!pairs) return NO_ID;
    const items = pairs.flatMap(([key, it]) => [this.idOf(element, key), ...(held ? [this.idOf(held, it)] : [])]);
    return this.pool.compound(held === null ? Tag.SparseSet : type instanceof MapType ? Tag.FiniteMap : Tag.Bag, items);
  }
}
