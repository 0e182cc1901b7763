import { isImmutable, isRecord } from "immutable";

const TARGET = Symbol("the watched collection");

const UPDATES = new Set<string | symbol>(
  `add clear concat delete deleteAll deleteIn filter insert intersect map merge mergeDeep mergeIn pop push remove
   removeAll removeIn set setIn shift splice subtract union unshift update updateIn withMutations`.split(/\s+/),
);

/** Text that ends in a variable whose value is being assigned or passed. */
const HANDED_ON = /(?:[=[,?:]|\w\()\s*[\w$]+(?:\.[\w$]+|\[[^\]]*\])*$/;

/**
 * `next.set.add(x)` looks like an update and changes nothing, since collections are persistent. This watches
 * the collections read from `next`, and remembers each updated copy until something uses it.
 */
export class DroppedUpdates {
  private readonly unused = new Map<object, string>();

  /**
   * Such as `next.seen.add(…)`. A result may also go unused on one branch only, as an option of `choose` does, so
   * this passes over an update whose value the statement's own text always hands on.
   */
  first(statement: object): string | undefined {
    const isHandedOn = (update: string): boolean => {
      const method = update.slice(update.lastIndexOf("."), -"…)".length);
      const calls = String(statement).split(method).slice(0, -1);
      return calls.length > 0 && calls.every((before) => HANDED_ON.test(before));
    };
    return [...this.unused.values()].find((update) => !isHandedOn(update));
  }

  watch(collection: object, written: string): object {
    const watched: object = new Proxy(collection, {
      get: (target, key) => {
        this.unused.delete(watched);
        if (key === TARGET) return target;
        const member: unknown = Reflect.get(target, key);
        if (typeof member !== "function" || key === "constructor")
          return this.nested(member, `${written}.${String(key)}`, isRecord(target) && target.has(key as string));
        return (...args: unknown[]) => {
          const result: unknown = member.apply(target, args.map(unwatched));
          const update = `${written}.${String(key)}(…)`;
          if (!UPDATES.has(key) || typeof result !== "object" || result === null)
            return this.nested(result, update, key === "get" || key === "getIn");
          const copy = this.watch(result, update);
          this.unused.set(copy, update);
          return copy;
        };
      },
    });
    return watched;
  }

  private nested(value: unknown, written: string, isHeld: boolean): unknown {
    return isHeld && isImmutable(value) ? this.watch(value, written) : value;
  }
}

export function unwatched(value: unknown): unknown {
  return typeof value === "object" && value !== null ? ((value as { [TARGET]?: object })[TARGET] ?? value) : value;
}
