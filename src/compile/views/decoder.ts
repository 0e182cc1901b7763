// Makes the objects that stand for the values of variables.

import { BagValue } from "../../model/collections/bag.ts";
import { CollectionType } from "../../model/collections/collection-types.ts";
import { ABSENT, ListedEntries } from "../../model/collections/entries.ts";
import { MapValue } from "../../model/collections/finite-map.ts";
import { SetValue } from "../../model/finite-set.ts";
import {
  ArrayType,
  EnumType,
  IntType,
  ListType,
  OpenType,
  RecordType,
  UnionType,
  type ValueType,
} from "../../model/value-types.ts";
import type { Slot } from "../layout.ts";
import type { Effects } from "../source/effects.ts";
import { Op, type Operations } from "../trees/operations.ts";
import { branch, type Computed, compute, current, type Operand } from "../trees/recorder.ts";
import { isCompound, Tag } from "../values/tags.ts";
import type { ValuePool } from "../values/value-pool.ts";
import { IMMUTABLE_METHODS } from "./immutable-methods.ts";
import { ImmutableHandle } from "./immutable-values.ts";
import { PlainHandle, partsOf } from "./plain-values.ts";
import { type Decoding, KEYS, type Position } from "./stored.ts";
import { StoredEntries } from "./stored-entries.ts";

export interface DecoderSettings {
  readonly smallDomain: number;
  readonly effects: Effects;
  warnOfIdentity(): void;
  /** Given where records and arrays are to be real objects, and not proxies. */
  readonly finish?: (value: object, declared: ValueType | null) => object;
}

function objectOptions(type: ValueType): ValueType[] {
  if (type instanceof UnionType) return type.options.flatMap(objectOptions);
  return type instanceof EnumType || type instanceof IntType ? [] : [type];
}

export class Decoder implements Decoding {
  readonly pool: ValuePool;
  readonly smallDomain: number;
  readonly effects: Effects;
  readonly warnOfIdentity: Decoding["warnOfIdentity"];
  /** Objects made so far. */
  made = 0;
  private readonly options = new Map<ValueType, ValueType[]>();

  constructor(
    readonly operations: Operations,
    private readonly settings: DecoderSettings,
  ) {
    this.pool = operations.layout.pool;
    this.smallDomain = settings.smallDomain;
    this.effects = settings.effects;
    this.warnOfIdentity = settings.warnOfIdentity;
  }

  slotValue(slot: Slot, code: Operand, position: Position): unknown {
    const { type } = slot;
    const known = slot.ranked && type.size <= this.smallDomain ? branch(code) : code;
    const id = slot.ranked ? compute(this.operations, Op.idOfCode, known, slot.index) : code;
    const isOfSeveralKinds =
      type instanceof OpenType || (type instanceof UnionType && this.optionsOf(type).length <= 1);
    if (typeof id !== "number" && id.recorder.recording && isOfSeveralKinds)
      id.recorder.branchOnKind(code as Computed, compute(this.operations, Op.kind, id) as Computed);
    return this.value(id, type, position);
  }

  /** ABSENT for the id zero. */
  value(id: Operand, type: ValueType | null, position: Position): unknown {
    // In such a domain every value is of one kind.
    const isOfOneKind =
      type instanceof CollectionType
        ? type.held !== null || type.element.vast
        : type instanceof RecordType || type instanceof ListType || type instanceof ArrayType;
    if (typeof id !== "number" && isOfOneKind) id.recorder.keep(id);
    else if (typeof id !== "number") {
      // Which of several options it is would be a question of its own.
      if (type instanceof UnionType && this.optionsOf(type).length > 1) branch(id);
      const kind = branch(compute(this.operations, Op.kind, id));
      // A map or bag inside a `value` is listed whole.
      const isOurs = kind === -Tag.FiniteMap || kind === -Tag.Bag;
      if (isOurs && this.optionOf(type instanceof OpenType ? null : type, id.value) === null) branch(id);
    }
    return this.unseen(id, type, position);
  }

  unseen(id: Operand, declared: ValueType | null, position: Position): unknown {
    const term = current(id);
    if (term === 0) return ABSENT;
    const tag = this.pool.terms.tagOf(term);
    if (!isCompound(tag)) return this.pool.valueOf(term);
    let object = position.objects?.get(term);
    if (object === undefined && typeof id === "number" && position.lasting)
      return this.unseen(id, declared, position.lasting);
    if (object === undefined) {
      position.objects ??= new Map();
      object = this.make(id, tag, declared instanceof OpenType ? null : declared, position);
      position.objects.set(term, object);
      this.made++;
    }
    return object;
  }

  private optionsOf(type: UnionType): ValueType[] {
    const options = this.options.get(type) ?? objectOptions(type);
    this.options.set(type, options);
    return options;
  }

  private optionOf(declared: ValueType | null, term: number): ValueType | null {
    if (!(declared instanceof UnionType)) return declared;
    const options = this.optionsOf(declared);
    const value = options.length > 1 && this.pool.valueOf(term);
    const option =
      options.length === 1 ? options[0] : options.find((it) => this.operations.layout.ids.idOf(it, value) === term);
    return option === undefined || option instanceof OpenType ? null : option;
  }

  private make(id: Operand, tag: number, declared: ValueType | null, position: Position): object {
    if (tag >= Tag.List && tag <= Tag.Record) return new ImmutableHandle(this, id, position, IMMUTABLE_METHODS).proxy;
    const type = this.optionOf(declared, current(id));
    if (tag === Tag.array || tag === Tag.record) {
      const { finish } = this.settings;
      if (finish) return finish(partsOf(this, id, type, position, false), declared);
      return new PlainHandle(this, id, type, position, declared).proxy;
    }
    if (type instanceof CollectionType && tag !== Tag.FiniteSet)
      return type.wrap(new StoredEntries(this, id, type, position));
    return this.listed(current(id), tag, type as CollectionType | null, position);
  }

  /** A set of a small domain, or a collection inside a `value`. Its kind is all of it. */
  private listed(id: number, tag: number, type: CollectionType | null, position: Position): object {
    const items = [...this.pool.terms.itemsOf(id)];
    const keyAt = (key: number): unknown => this.unseen(key, type?.element ?? null, position.part(KEYS));
    if (type) return type.wrap(new ListedEntries(type.element, items.map(keyAt)));
    if (tag === Tag.FiniteSet)
      return new SetValue(
        ListedEntries.of(
          null,
          items.map((key) => [keyAt(key), true]),
        ),
      );
    const pairs = items.flatMap((key, at) =>
      at % 2 === 0 ? [[keyAt(key), this.unseen(items[at + 1], null, position.part(key))] as const] : [],
    );
    const entries = ListedEntries.of(null, pairs);
    return tag === Tag.Bag ? new BagValue(entries) : new MapValue(entries);
  }
}
