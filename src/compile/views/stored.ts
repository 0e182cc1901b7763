// A value in the pool as a function sees it. Asking about it makes the run depend on the answer, and on nothing more.
import { Collection, entriesOf } from "../../model/collections/collection.ts";
import { OpenType, UnionType, type ValueType } from "../../model/value-types.ts";
import type { Effects } from "../source/effects.ts";
import { Mode, Op, type Operations, THREW } from "../trees/operations.ts";
import { branch, type Computed, compute, current, isKnown, type Operand } from "../trees/recorder.ts";
import { attempt } from "../user-code.ts";
import { HANDLE, type ValuePool } from "../values/value-pool.ts";

/** A place in the state. It has one object for each value, which no other place shares. */
export class Position {
  objects: Map<number, unknown> | null = null;
  /** In a set of bits: the same objects, by rank. */
  members: Map<number, unknown> | null = null;
  private parts: Map<number, Position> | null = null;

  /** In a recorded run: the same place in all runs, which has the objects that stand for constants. */
  constructor(
    readonly lasting: Position | null = null,
    readonly holdsKeys = false,
  ) {}

  part(key: number): Position {
    this.parts ??= new Map();
    let part = this.parts.get(key);
    if (part === undefined) {
      part = new Position(this.lasting?.part(key), key === KEYS);
      this.parts.set(key, part);
    }
    return part;
  }
}

/** The part of a position that holds a collection's keys. */
export const KEYS = -1;

/** Makes the objects that stand for values. A null domain is that of a `value`. */
export interface Decoding {
  readonly operations: Operations;
  readonly pool: ValuePool;
  readonly smallDomain: number;
  readonly effects: Effects;
  /** The value, of which the run now knows the kind. */
  value(id: Operand, type: ValueType | null, position: Position): unknown;
  /** The value, for a caller that will make the run depend on it before handing it out. */
  unseen(id: Operand, type: ValueType | null, position: Position): unknown;
  warnOfIdentity(): void;
}

export class Stored {
  constructor(
    readonly decoder: Decoding,
    readonly id: Operand,
    readonly type: ValueType | null,
    readonly position: Position,
  ) {}

  ask(op: number, operand: Operand = 0): number {
    return branch(this.edit(op, operand));
  }

  edit(op: number, b: Operand = 0, c: Operand = 0): Operand {
    return compute(this.decoder.operations, op, this.id, b, c);
  }

  /** The ids of its keys, in the pool's order. The run does not depend on them. */
  keyIds(): number[] {
    return this.decoder.operations.edits.keysOf(current(this.id));
  }

  /** Records a search, in which `visit` calls the callback for a key. Undefined if the caller must do it itself. */
  search(
    mode: number,
    callback: unknown,
    visit: (key: number) => Operand,
  ): { answer: number; made: Operand } | undefined {
    const { operations, pool } = this.decoder;
    if (isKnown(this.id) || !this.decoder.effects.isHarmless(callback)) return undefined;
    const id = this.id as Computed;
    const keys = this.keyIds();
    const { lookingUp } = pool;
    pool.lookingUp ||= mode !== Mode.map;
    try {
      const found = id.recorder.search(
        Op.searchKeys,
        [id, mode, 0],
        id.slot,
        keys,
        (key) => attempt(() => visit(key), THREW),
        (answers) => ({
          answer: operations.conclude(mode, id.value, Int32Array.from(keys), answers, 0, keys.length),
          made: operations.made,
        }),
      );
      return found.answer === THREW ? undefined : found;
    } finally {
      pool.lookingUp = lookingUp;
    }
  }
}

/** What `choose` can take a key from without looking at the others. */
export interface Choosable extends Pick<Stored, "id" | "keyIds"> {
  keyAt(id: number): unknown;
}

const signatures = new WeakMap<ValueType, string>();

function isSameDomain(a: ValueType, b: ValueType): boolean {
  if (a === b) return true;
  for (const type of [a, b]) if (!signatures.has(type)) signatures.set(type, String(type));
  return signatures.get(a) === signatures.get(b);
}

/** What a value stands for, if it is one from the pool that has not been edited in place. */
export function storedOf(value: unknown): Stored | null {
  if (typeof value !== "object" || value === null) return null;
  const handle = Collection.is(value) ? entriesOf(value) : (value as { [HANDLE]?: { stored?: Stored | null } })[HANDLE];
  return handle instanceof Stored ? handle : ((handle as { stored?: Stored | null } | undefined)?.stored ?? null);
}

/** The id of a value that came from the state and surely lies in this domain, without looking at it. Or null. */
export function unseenId(type: ValueType | null, value: unknown): Operand | null {
  const stored = storedOf(value);
  if (stored === null) return null;
  const own = stored.type;
  if (own === null) return (type === null || type instanceof OpenType) && "wholeId" in stored ? stored.id : null;
  if (type === null) return null;
  const options = type instanceof UnionType && !type.overlapping ? type.options : [type];
  return options.some((option) => isSameDomain(option, own)) ? stored.id : null;
}

/** NO_ID for a value outside the domain. */
export function operandOf({ operations, pool }: Decoding, type: ValueType | null, value: unknown): Operand {
  return unseenId(type, value) ?? (type ? operations.layout.ids.idOf(type, value) : pool.idOf(value));
}

/** The id of a key that is only being looked for. */
export function soughtId({ operations, pool }: Decoding, type: ValueType | null, key: unknown): number {
  const { lookingUp } = pool;
  pool.lookingUp = true;
  try {
    return type ? operations.layout.ids.idOf(type, key) : pool.idOf(key);
  } finally {
    pool.lookingUp = lookingUp;
  }
}
