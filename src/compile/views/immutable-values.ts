// Immutable.js values from the state. Each is a proxy that answers common questions from the pool. Every other method
// is the library's own, and the first private field that it reads makes the run depend on the whole value.
import {
  Map as ImmutableMap,
  Record as ImmutableRecord,
  Set as ImmutableSet,
  isImmutable,
  List,
  OrderedMap,
  OrderedSet,
  Stack,
} from "immutable";
import { assignsToKey } from "../../model/collections/collection.ts";
import { hooks, type Update } from "../../model/hooks.ts";
import { Op } from "../trees/operations.ts";
import { branch, current, type Operand, part } from "../trees/recorder.ts";
import { refuse } from "../user-code.ts";
import type { RecordClass } from "../values/record-classes.ts";
import { strideOf, Tag } from "../values/tags.ts";
import { HANDLE } from "../values/value-pool.ts";
import { keysOf, PRINT } from "./printable.ts";
import { type Choosable, type Decoding, KEYS, type Position, Stored } from "./stored.ts";

export type Method = (this: object, ...args: unknown[]) => unknown;
export type Methods = ReadonlyMap<string | symbol, Method>;

/** How a value was made from another. */
export interface Derivation {
  /** Makes the run depend on all that decides the real value, its order included. */
  depend(): void;
  build(): object;
  key(id: number): unknown;
  /** ABSENT if there is none. */
  value(key: number): unknown;
  /** The value at a key if it is at hand, with no question asked. */
  peek(key: number): unknown;
  /** For the result of a filter: the value from the state whose order it keeps. */
  readonly filtered?: ImmutableHandle;
}

const PROTOTYPES: Readonly<Record<number, object>> = {
  [Tag.List]: List.prototype,
  [Tag.Stack]: Stack.prototype,
  [Tag.Set]: ImmutableSet.prototype,
  [Tag.OrderedSet]: OrderedSet.prototype,
  [Tag.Map]: ImmutableMap.prototype,
  [Tag.OrderedMap]: OrderedMap.prototype,
};

const UPDATES = new Set<string | symbol>(
  `add clear concat delete deleteAll deleteIn filter filterNot insert intersect map merge mergeDeep mergeDeepIn
   mergeDeepWith mergeIn mergeWith pop push pushAll remove removeAll removeIn reverse set setIn setSize shift sort sortBy
   splice subtract union unshift unshiftAll update updateIn withMutations`.split(/\s+/),
);

const watchedMethods = new WeakMap<object, Method>();

/** An update of the library's own, whose result a statement must not drop. */
export function watching(method: Method): Method {
  let watched = watchedMethods.get(method);
  if (watched) return watched;
  watched = function (...args) {
    const result = method.apply(this, args) as { [HANDLE]?: unknown };
    const update = isImmutable(result) && !result[HANDLE as never] ? hooks.noteUpdate() : null;
    if (update === null) return result;
    return new Proxy(result, {
      get(target, key, receiver) {
        if (key === HANDLE) return update;
        update.used = true;
        const member = Reflect.get(target, key, receiver);
        return typeof member === "function" && UPDATES.has(key) ? watching(member) : member;
      },
    });
  };
  watchedMethods.set(method, watched);
  return watched;
}

export class ImmutableHandle extends Stored implements ProxyHandler<object>, Choosable {
  readonly proxy: object;
  readonly tag: number;
  readonly recordClass: RecordClass | null;
  readonly prototype: Record<string | symbol, unknown>;
  private readonly target: Record<string | symbol, unknown>;
  private readonly update: Update | null;
  private built = false;
  private hash: number | undefined;
  private keys: readonly unknown[] | undefined;

  /** `methods` replace the library's, for each tag. */
  constructor(
    decoder: Decoding,
    id: Operand,
    position: Position,
    readonly methods: readonly (Methods | undefined)[],
    readonly derivation: Derivation | null = null,
  ) {
    super(decoder, id, null, position);
    const { terms, classes } = decoder.pool;
    this.tag = terms.tagOf(current(id));
    this.recordClass = this.tag === Tag.Record ? classes.withId(terms.itemOf(current(id), 0)) : null;
    this.prototype = this.recordClass ? Object.getPrototypeOf(this.recordClass.blank) : PROTOTYPES[this.tag];
    this.target = Object.create(this.prototype);
    this.update = derivation && hooks.noteUpdate();
    const isFixedKey = this.recordClass && position.holdsKeys && typeof id === "number" && derivation === null;
    if (isFixedKey && decoder.effects.ignoresHiddenKeys) this.proxy = this.withoutProxy(this.recordClass);
    else {
      this.target[PRINT] = this.prototype.toString;
      this.proxy = new Proxy(this.target, this);
    }
  }

  /** The keys of a Set or a Map, in the order of its iteration. */
  keysInOrder(): readonly unknown[] {
    this.depend();
    this.keys ??= [...((this.prototype.keys as Method).call(this.real()) as Iterable<unknown>)];
    return this.keys;
  }

  derive(id: Operand, derivation: Derivation): object {
    return new ImmutableHandle(this.decoder, id, this.position, this.methods, derivation).proxy;
  }

  wholeId(): number {
    return branch(this.id);
  }

  /** A record of primitives has few values, and one branch is quicker than one for each field. */
  get isPiecewise(): boolean {
    return this.recordClass === null || this.recordClass.nested;
  }

  keyAt(id: number): unknown {
    return this.derivation ? this.derivation.key(id) : this.decoder.value(id, null, this.position.part(KEYS));
  }

  valueAt(key: number): unknown {
    if (this.derivation) return this.derivation.value(key);
    const id = this.partId(key);
    return this.decoder.value(this.recordClass ? id : part(id), null, this.partPosition(key));
  }

  peek(key: number): unknown {
    if (this.derivation) return this.derivation.peek(key);
    const position = this.tag === Tag.Set ? this.position.part(KEYS) : this.partPosition(key);
    const id = this.tag === Tag.Set ? key : this.decoder.operations.edits.get(current(this.id), key);
    return position.objects?.get(id) ?? position.lasting?.objects?.get(id);
  }

  depend(): void {
    if (this.derivation) this.derivation.depend();
    else branch(this.id);
  }

  /** The real value. The run does not depend on it until `depend`. */
  real<T>(): T {
    if (!this.built) Object.assign(this.target, this.derivation?.build() ?? this.rebuilt());
    this.built = true;
    return this.target as T;
  }

  hashCode(): number {
    if (typeof this.id !== "number") hooks.noteHash();
    branch(this.id);
    this.hash ??= (this.prototype.hashCode as Method).call(this.proxy) as number;
    return this.hash;
  }

  get(target: Record<string | symbol, unknown>, key: string | symbol, receiver: object): unknown {
    if (this.update !== null) this.update.used = true;
    if (key === HANDLE) return this;
    const field = this.recordClass?.fields.get(key);
    if (field !== undefined) return this.valueAt(field);
    if (key === "__ownerID") return undefined;
    if (key === "size" && this.recordClass === null && this.methods[this.tag]?.has("get")) return this.ask(Op.size);
    if (!(key in this.prototype)) {
      if (key !== "size" && (typeof key !== "string" || key[0] !== "_")) return undefined;
      this.depend();
      return this.real<typeof target>()[key];
    }
    return this.member(key, receiver);
  }

  set(target: object, key: string | symbol, value: unknown, receiver: object): boolean {
    const isInternal = typeof key === "symbol" || key === "size" || key[0] === "_" || key in this.prototype;
    return isInternal ? Reflect.set(target, key, value, receiver) : refuse(assignsToKey(key));
  }

  has(_: object, key: string | symbol): boolean {
    if (key in this.prototype || typeof key === "symbol") return key in this.prototype;
    this.depend();
    return key in this.real<object>();
  }
  ownKeys(): (string | symbol)[] {
    this.depend();
    return keysOf(this.real<object>());
  }
  getOwnPropertyDescriptor(_: object, key: string | symbol): PropertyDescriptor | undefined {
    this.depend();
    return Reflect.getOwnPropertyDescriptor(this.real<object>(), key);
  }

  private member(key: string | symbol, receiver: object): unknown {
    const member = Reflect.get(this.prototype, key, receiver);
    if (typeof member !== "function") return member;
    const isOverridden = this.recordClass !== null && member !== Reflect.get(ImmutableRecord.prototype, key);
    const own = isOverridden ? undefined : this.methods[this.tag]?.get(key);
    return own ?? (UPDATES.has(key) ? watching(member as Method) : member);
  }

  /**
   * The messages of a set are read and compared again and again, and there is nothing to note about one that a run has
   * been given. So it is the real Record, with hidden keys for what the proxy would do.
   */
  private withoutProxy({ fields }: RecordClass): object {
    const record = this.real<object>();
    const hide = (key: unknown, value: unknown): void => void Object.defineProperty(record, key as string, { value });
    hide(HANDLE, this);
    for (const [name, field] of fields) hide(name, this.valueAt(field));
    for (const key of [...(this.methods[this.tag]?.keys() ?? []), ...UPDATES])
      if (key in ImmutableRecord.prototype && !Object.hasOwn(record, key)) hide(key, this.member(key, record));
    return Object.preventExtensions(record);
  }

  private partId(key: number): Operand {
    return this.isPiecewise ? this.edit(Op.get, key) : this.decoder.operations.edits.get(branch(this.id), key);
  }

  private partPosition(key: number): Position {
    return this.position.part(this.tag === Tag.Map ? this.decoder.pool.likeness(key) : key);
  }

  private rebuilt(): object {
    const { decoder, position, tag } = this;
    const items = decoder.pool.terms.itemsOf(current(this.id));
    const stride = strideOf(tag);
    const parts = Array.from(items, (item, at) => {
      if (stride === 1 || (stride === 2 && at % 2 === 0)) return decoder.unseen(item, null, position.part(KEYS));
      const key = stride === 2 ? items[at - 1] : at;
      return decoder.unseen(this.isPiecewise ? this.edit(Op.get, key) : item, null, this.partPosition(key));
    });
    return decoder.pool.immutableOf(current(this.id), parts);
  }
}
