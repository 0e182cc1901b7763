// The contents of a `mapOf`, a `bagOf` or a large `setOf`, read and updated in the pool.
import type { CollectionType } from "../../model/collections/collection-types.ts";
import { ABSENT, type Entries, ListedEntries, type Test } from "../../model/collections/entries.ts";
import { Mode, Op } from "../trees/operations.ts";
import { branch, type Operand, part } from "../trees/recorder.ts";
import { NO_ID } from "../values/value-pool.ts";
import { type Choosable, type Decoding, KEYS, operandOf, Position, Stored, soughtId } from "./stored.ts";

/** A key that was given a value, and those given one before it. */
interface Assigned {
  readonly key: number;
  readonly id: Operand;
  readonly position: Position;
  readonly earlier: Assigned | null;
}

export class StoredEntries extends Stored implements Entries, Choosable {
  declare readonly type: CollectionType;
  private sorted: unknown[] | null = null;

  /** Values that no update has touched are those of `base`, so that they stay the same objects. */
  constructor(
    decoder: Decoding,
    id: Operand,
    type: CollectionType,
    position: Position,
    private readonly base: Stored | null = null,
    private readonly assigned: Assigned | null = null,
  ) {
    super(decoder, id, type, position);
  }

  get universe(): Entries["universe"] {
    return this.type.element;
  }
  get size(): number {
    return this.ask(Op.size);
  }
  total(): number {
    return this.ask(Op.total);
  }
  isEmpty(): boolean {
    return this.ask(Op.isLarger, 0) === 0;
  }

  has(key: unknown): boolean {
    const id = soughtId(this.decoder, this.type.element, key);
    return id !== NO_ID && this.ask(Op.has, id) === 1;
  }

  get(key: unknown): unknown {
    const { decoder, type } = this;
    const id = soughtId(decoder, type.element, key);
    if (id === NO_ID || this.ask(Op.has, id) === 0) return ABSENT;
    if (type.held === null) return true;
    for (let it = this.assigned; it !== null; it = it.earlier)
      if (it.key === id) return decoder.value(it.id, type.held, it.position);
    return decoder.value(part((this.base ?? this).edit(Op.get, id)), type.held, this.position.part(id));
  }

  with(key: unknown, value: unknown): Entries {
    const { decoder, type } = this;
    const keyId = decoder.operations.layout.ids.idOf(type.element, key);
    const id = type.held ? operandOf(decoder, type.held, value) : 0;
    // What lies outside the domain is an error only if the collection is then stored.
    if (keyId === NO_ID || id === NO_ID) return ListedEntries.loosened(this).with(key, value);
    const assigned = type.held && { key: keyId, id, position: new Position(), earlier: this.assigned };
    return this.derived(this.edit(Op.put, keyId, id), assigned);
  }

  without(key: unknown): Entries {
    const id = soughtId(this.decoder, this.type.element, key);
    return id === NO_ID ? this : this.derived(this.edit(Op.drop, id), this.assigned);
  }

  keys(): readonly unknown[] {
    branch(this.id);
    const { element } = this.type;
    if (this.sorted) return this.sorted;
    const keys = this.keyIds().map((id) => ({
      key: this.keyAt(id),
      rank: this.decoder.operations.layout.ids.rankOf(element, id),
    }));
    this.sorted = keys.sort((a, b) => a.rank - b.rank || element.compare(a.key, b.key)).map(({ key }) => key);
    return this.sorted;
  }

  keyAt(id: number): unknown {
    return this.decoder.value(id, this.type.element, this.position.part(KEYS));
  }

  some(test: Test, wanted: boolean): boolean | undefined {
    const found = this.tested(wanted ? Mode.someTrue : Mode.someFalse, test);
    return found && found.answer === 1;
  }
  count(test: Test): number | undefined {
    return this.tested(Mode.count, test)?.answer;
  }
  filter(test: Test): Entries | undefined {
    const found = this.tested(Mode.filter, test);
    return found && this.derived(found.made, this.assigned);
  }

  private tested(mode: number, test: Test): ReturnType<Stored["search"]> {
    return this.search(mode, test, (key) => (test(this.keyAt(key) as never) ? 1 : 0));
  }

  private derived(id: Operand, assigned: Assigned | null): StoredEntries {
    return new StoredEntries(this.decoder, id, this.type, this.position, this.base ?? this, assigned);
  }
}
