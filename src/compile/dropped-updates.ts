const TARGET = Symbol("the watched collection");

const UPDATES = new Set<string | symbol>(
  `add clear concat delete deleteAll deleteIn filter insert intersect merge mergeDeep mergeIn pop push remove
   removeAll removeIn set setIn shift splice subtract union unshift update updateIn`.split(/\s+/),
);

/**
 * `next.set.add(x)` looks like an update and changes nothing, since collections are persistent. This watches
 * the collections read from `next`, and remembers each updated copy until something uses it.
 */
export class DroppedUpdates {
  private readonly unused = new Map<object, string>();

  /** Such as `next.seen.add(…)`. */
  first(): string | undefined {
    return this.unused.values().next().value;
  }

  watch(collection: object, written: string): object {
    const watched: object = new Proxy(collection, {
      get: (target, key) => {
        this.unused.delete(watched);
        if (key === TARGET) return target;
        const member: unknown = Reflect.get(target, key);
        if (typeof member !== "function" || key === "constructor") return member;
        return (...args: unknown[]) => {
          const result: unknown = member.apply(target, args.map(unwatched));
          if (!UPDATES.has(key) || typeof result !== "object" || result === null) return result;
          const update = `${written}.${String(key)}(…)`;
          const copy = this.watch(result, update);
          this.unused.set(copy, update);
          return copy;
        };
      },
    });
    return watched;
  }
}

export function unwatched(value: unknown): unknown {
  return typeof value === "object" && value !== null ? ((value as { [TARGET]?: object })[TARGET] ?? value) : value;
}
