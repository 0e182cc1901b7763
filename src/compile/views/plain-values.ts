// Records and arrays inside one variable, as on `s`: frozen, and with a misspelt field an error.
import { listed } from "../../model/errors.ts";
import { ListType, RecordType, UnionType, type ValueType } from "../../model/value-types.ts";
import { isAskedByLibrary } from "../source/call-stack.ts";
import { Op } from "../trees/operations.ts";
import { branch, current, type Operand } from "../trees/recorder.ts";
import { readOnly, refuse } from "../user-code.ts";
import { Tag } from "../values/tags.ts";
import { HANDLE } from "../values/value-pool.ts";
import { keysOf, PRINT, printable } from "./printable.ts";
import { type Decoding, type Position, Stored } from "./stored.ts";

/** Keys that libraries ask any object for, to learn what it is. */
const SNIFFED = /^(@@|\$\$|__)|^(then|toJSON|length|equals|hashCode|nodeType|asymmetricMatch)$/;

export function isSniffed(key: string | symbol): boolean {
  return typeof key === "symbol" || SNIFFED.test(key);
}

export function isIndex(key: string | symbol): boolean {
  return typeof key === "string" && (key === "NaN" || !Number.isNaN(Number(key)));
}

function fieldsOf(type: ValueType): string[] {
  if (type instanceof UnionType) return type.options.flatMap(fieldsOf);
  return type instanceof RecordType ? type.fields.map(([name]) => name) : [];
}

/** A value of the domain lacks `key`. That is fine for the end of a list, and for a field of another option of a union. */
export function checkMissing(
  key: string | symbol,
  declared: ValueType | null,
  isArray: boolean,
  trap?: CallableFunction,
): void {
  if (declared === null || isSniffed(key)) return;
  const fields = fieldsOf(declared);
  if (fields.includes(key as string) || (isArray && isIndex(key)) || (trap && isAskedByLibrary(trap))) return;
  if (isArray) refuse(`a list has no field "${String(key)}". It is an array, with a length and elements.`);
  refuse(`no value of ${declared} has the field "${String(key)}". Its fields are ${listed(fields)}.`);
}

/** A record of more values than this is asked field by field. A smaller one is cheaper to branch on whole. */
const LARGE_RECORD = 1 << 16;

/** The parts of a record or an array. With `piecewise` each one is asked for by itself. */
export function partsOf(
  decoder: Decoding,
  id: Operand,
  type: ValueType | null,
  position: Position,
  piecewise: boolean,
  onPart?: (key: string, touch: () => void) => void,
): Record<string, unknown> | unknown[] {
  const { pool, operations } = decoder;
  const whole = new Stored(decoder, piecewise ? id : current(id), type, position);
  const part = (key: string, at: number, partType: ValueType | null): unknown => {
    const partId = whole.edit(Op.get, at);
    if (piecewise) onPart?.(key, () => decoder.value(partId, partType, position.part(at)));
    return decoder.unseen(partId, partType, position.part(at));
  };
  if (pool.terms.tagOf(current(id)) === Tag.array) {
    const length = operations.edits.size(current(id));
    return Array.from({ length }, (_, i) => part(String(i), i, type?.parts[0] ?? null));
  }
  const fields =
    (type as RecordType | null)?.fields ?? whole.keyIds().map((key) => [pool.valueOf(key) as string, null] as const);
  const record: Record<string, unknown> = {};
  for (const [name, field] of fields) record[name] = part(name, pool.idOf(name), field);
  return record;
}

export class PlainHandle extends Stored implements ProxyHandler<object> {
  readonly proxy: object;
  readonly target: Record<string, unknown> | unknown[];
  readonly isArray: boolean;
  /** Null unless its parts are asked for one by one. */
  private readonly touches: Map<string | symbol, () => void> | null;

  /** `declared` is the domain that it was read from, of which `type` may be one option. */
  constructor(
    decoder: Decoding,
    id: Operand,
    type: ValueType | null,
    position: Position,
    readonly declared: ValueType | null,
  ) {
    super(decoder, id, type, position);
    const least = type instanceof ListType ? decoder.smallDomain : LARGE_RECORD;
    const piecewise = typeof id !== "number" && type !== null && type.size > least;
    this.touches = piecewise ? new Map() : null;
    this.target = partsOf(decoder, id, type, position, piecewise, (key, touch) => this.touches?.set(key, touch));
    this.isArray = Array.isArray(this.target);
    this.proxy = new Proxy(printable(this.target), this);
  }

  get(target: object, key: string | symbol): unknown {
    const value = (target as Record<string | symbol, unknown>)[key];
    const missing = value === undefined && !(key in target);
    if (missing && key === HANDLE) return this;
    if (missing) checkMissing(key, this.declared, this.isArray, this.get);
    if (typeof this.id === "number" || (missing && !(this.isArray && isIndex(key)))) return value;
    const { touches } = this;
    if (touches === null) branch(this.id);
    else if (this.isArray && key === "length") this.ask(Op.size);
    else if (this.isArray && Number.isInteger(Number(key.toString()))) {
      if (Number(key) >= 0 && this.ask(Op.isLarger, Math.min(Number(key), 2 ** 30)) === 1) touches.get(key)?.();
    } else if (touches.has(key)) touches.get(key)?.();
    else branch(this.id);
    return value;
  }

  has(target: object, key: string | symbol): boolean {
    if (this.isArray) branch(this.id);
    return key in target;
  }
  ownKeys(target: object): (string | symbol)[] {
    if (this.isArray) branch(this.id);
    return keysOf(target);
  }
  getOwnPropertyDescriptor(target: object, key: string | symbol): PropertyDescriptor | undefined {
    branch(this.id);
    return Reflect.getOwnPropertyDescriptor(target, key);
  }

  // The target is frozen only when someone asks, since it can hide no key after that.
  isExtensible(target: object): boolean {
    return !this.preventExtensions(target);
  }
  preventExtensions(target: object): boolean {
    branch(this.id);
    return Reflect.deleteProperty(target, PRINT) && Object.isFrozen(Object.freeze(target));
  }
  set(_: object, key: string | symbol): boolean {
    return refuse(readOnly(this.isArray ? "a list" : `the field "${String(key)}" of a record`));
  }
  deleteProperty(target: object, key: string | symbol): boolean {
    return this.set(target, key);
  }
  defineProperty(target: object, key: string | symbol, descriptor: PropertyDescriptor): boolean {
    return Object.isFrozen(target) ? Reflect.defineProperty(target, key, descriptor) : this.set(target, key);
  }
  setPrototypeOf(): boolean {
    return false;
  }
}
