// The renamings of a model's ids, and what each does to a packed state.
import { type Layout, type Place, type Slot, slotsOf } from "../../compile/layout.ts";
import { mix } from "../../compile/mix.ts";
import { CollectionType, SetType } from "../../model/collections/collection-types.ts";
import {
  ArrayType,
  IdsType,
  ListType,
  mentions,
  OpenType,
  UnionType,
  type ValueType,
} from "../../model/value-types.ts";
import { type CodeRenaming, hasIds, MembersRenaming, type Permutation, Renaming } from "./renaming.ts";

/** A slot that a renaming of ids moves, or whose value it changes. */
export interface Moving {
  readonly slot: Slot;
  /** The same for all the slots that can take one another's place. */
  readonly family: number;
  /** The ids that index the arrays around it, and how many slots one step along each array is. */
  readonly indices: readonly number[];
  readonly strides: readonly number[];
  /** For one element of a set whose elements hold ids. */
  readonly member: { readonly rank: number; readonly renaming: CodeRenaming } | null;
  /** For a value that holds ids. */
  readonly value: CodeRenaming | null;
}

/** Destinations of slots that are remembered. More trades memory for speed with large groups. */
const MOST_DESTINATIONS = 1 << 18;

function idSetsOf(type: ValueType): IdsType[] {
  return type instanceof IdsType ? [type] : type.parts.flatMap(idSetsOf);
}

export function declaresSymmetry({ root }: Layout): boolean {
  return idSetsOf(root.type).some(({ size }) => size > 1);
}

/** Why a state of this layout cannot be renamed, or null. */
export function obstacleToSymmetry({ slots }: Layout): string | null {
  // A model of fixed and bounded domains alone keeps the count of states that it has always had.
  const isStored = (part: ValueType): boolean =>
    part instanceof CollectionType
      ? !(part instanceof SetType) || part.element.vast
      : part instanceof ListType && part.capacity === Infinity;
  const hasCollections = slots.some(({ type }) => mentions(type, isStored));
  const open = slots.find(({ ranked, type }) =>
    hasCollections ? mentions(type, (part) => part instanceof OpenType) : !ranked,
  );
  if (open) return `${open.path} has a value(…) domain, or more than 2^30 values`;
  const overlaps = (part: ValueType): boolean => part instanceof UnionType && part.overlapping && hasIds(part);
  const ambiguous = slots.find(({ type }) => mentions(type, overlaps));
  return ambiguous ? `a value of ${ambiguous.path} can be an id and something else at once` : null;
}

export class SymmetryGroup {
  /** The first number and the size of each set of ids. */
  readonly sets: { readonly first: number; readonly size: number }[] = [];
  /** Ids in all. */
  readonly count: number;
  readonly moving: Moving[] = [];
  /** For each id, the moving slots that exchanging it with another can affect. */
  readonly touching: Moving[][];
  private readonly firstIds = new Map<IdsType, number>();
  /** For codes that are ids in the pool, and for ranks. */
  private readonly renamings = [new Map<ValueType, CodeRenaming>(), new Map<ValueType, CodeRenaming>()];
  private readonly staying: Int32Array;
  /** Moving slots of one bit are found from the bits that are set: by a mask for each word, and by their position. */
  private readonly flags: Int32Array;
  private readonly flagAt: Moving[] = [];
  private readonly valued: Moving[] = [];
  private readonly destinations = new Map<number, Int32Array>();
  private readonly unkept: Int32Array;

  constructor(readonly layout: Layout) {
    let count = 0;
    for (const type of new Set(idSetsOf(layout.root.type))) {
      this.firstIds.set(type, count);
      this.sets.push({ first: count, size: type.size });
      count += type.size;
    }
    this.count = count;
    this.gather(layout.root, 0, [], []);
    this.staying = new Int32Array(layout.width).fill(-1);
    this.touching = Array.from({ length: count }, () => []);
    this.flags = new Int32Array(layout.width);
    this.unkept = new Int32Array(layout.slots.length);
    for (const it of this.moving) {
      if (it.slot.bits === 1 && it.value === null) {
        it.slot.write(this.flags, 1);
        this.flagAt[32 * it.slot.word + it.slot.shift] = it;
      } else this.valued.push(it);
      it.slot.write(this.staying, 0);
      const inMember = it.member?.renaming.factsOf(it.member.rank).flatMap(({ ids }) => ids) ?? [];
      for (const id of it.value ? this.touching.keys() : new Set([...it.indices, ...inMember]))
        this.touching[id].push(it);
    }
  }

  identity(): Permutation {
    return Int32Array.from({ length: this.count }, (_, id) => id);
  }

  /** For each set of ids, an exchange and a rotation. Together they make every renaming. */
  generators(): Permutation[] {
    return this.sets.flatMap(({ first, size }) =>
      [...new Set([Math.min(2, size), size])].map((cycle) =>
        this.identity().map((id) => (id < first || id >= first + cycle ? id : first + ((id - first + 1) % cycle))),
      ),
    );
  }

  /** Writes the renamed `source[from..]` to `target[to..]`, which must lie elsewhere. */
  apply(permutation: Permutation, source: Int32Array, from: number, target: Int32Array, to: number): void {
    const { staying, valued, flags } = this;
    const { slots } = this.layout;
    for (let word = 0; word < staying.length; word++) target[to + word] = source[from + word] & staying[word];
    const known = this.destinationsOf(permutation);
    for (let i = 0; i < valued.length; i++) {
      const it = valued[i];
      const read = it.slot.read(source, from);
      const code = it.value === null ? read : it.value.apply(read, permutation);
      if (code === 0) continue;
      const { word, shift } = slots[(known[it.slot.index] || this.learn(known, it, permutation)) - 1];
      target[to + word] |= code << shift;
    }
    for (let at = 0; at < flags.length; at++) {
      for (let rest = source[from + at] & flags[at]; rest !== 0; rest &= rest - 1) {
        const it = this.flagAt[32 * at + 31 - Math.clz32(rest & -rest)];
        const { word, shift } = slots[(known[it.slot.index] || this.learn(known, it, permutation)) - 1];
        target[to + word] |= 1 << shift;
      }
    }
  }

  /** For each slot, one more than the index of where it goes, or zero if that is not known yet. */
  private destinationsOf(permutation: Permutation): Int32Array {
    let key = 0;
    for (let id = 0; id < permutation.length; id++) key = key * permutation.length + permutation[id];
    let known = this.destinations.get(key);
    if (known !== undefined) return known;
    const { length } = this.layout.slots;
    if (key > Number.MAX_SAFE_INTEGER || this.destinations.size * length > MOST_DESTINATIONS)
      return this.unkept.fill(0);
    known = new Int32Array(length);
    this.destinations.set(key, known);
    return known;
  }

  private learn(known: Int32Array, it: Moving, permutation: Permutation): number {
    known[it.slot.index] = this.destination(it, permutation).index + 1;
    return known[it.slot.index];
  }

  /** Whether exchanging `id` with another leaves a state as it is. The other's slots are where those of `id` go. */
  fixes(exchange: Permutation, id: number, source: Int32Array, from: number): boolean {
    const touching = this.touching[id];
    for (let i = 0; i < touching.length; i++) {
      const it = touching[i];
      const read = it.slot.read(source, from);
      const code = it.value === null ? read : it.value.apply(read, exchange);
      if (this.destination(it, exchange).read(source, from) !== code) return false;
    }
    return true;
  }

  private destination({ slot, indices, strides, member }: Moving, permutation: Permutation): Slot {
    let index = slot.index;
    for (let i = 0; i < indices.length; i++) index += (permutation[indices[i]] - indices[i]) * strides[i];
    if (member !== null) index += member.renaming.apply(member.rank, permutation) - member.rank;
    return this.layout.slots[index];
  }

  private renamingOf(type: ValueType, ranked = true): CodeRenaming | null {
    const { layout, firstIds } = this;
    if (!hasIds(type)) return null;
    const known = this.renamings[Number(ranked)];
    const isByMember = !ranked && type instanceof CollectionType && (type.held !== null || type.element.vast);
    if (!known.has(type))
      known.set(
        type,
        isByMember ? new MembersRenaming(type, layout, firstIds) : new Renaming(type, ranked, layout, firstIds),
      );
    return known.get(type) ?? null;
  }

  private gather(place: Place, family: number, indices: readonly number[], strides: readonly number[]): void {
    if (place.kind === "slot") {
      const value = this.renamingOf(place.type, place.ranked);
      if (value || indices.length > 0) this.moving.push({ slot: place, family, indices, strides, member: null, value });
    } else if (place.kind === "members") {
      const { element } = place.type;
      const first = element instanceof IdsType ? (this.firstIds.get(element) as number) : null;
      const renaming = this.renamingOf(element);
      place.slots.forEach((slot, rank) => {
        // A set of bare ids is just an array of bits over them.
        if (first !== null) this.gather(slot, family, [...indices, first + rank], [...strides, 1]);
        else if (renaming)
          this.moving.push({ slot, family, indices, strides, member: { rank, renaming }, value: null });
        else this.gather(slot, mix(family, rank + 1), indices, strides);
      });
    } else {
      const index = place.type instanceof ArrayType ? place.type.index : null;
      [...place.parts.values()].forEach((part, i) => {
        if (!index) this.gather(part, mix(family, i + 1), indices, strides);
        else
          this.gather(
            part,
            family,
            [...indices, (this.firstIds.get(index) as number) + i],
            [...strides, slotsOf(part).length],
          );
      });
    }
  }
}
