// Finds a message that passes a test, in a domain that may be far too large to list.
import { ArrayType, OUTSIDE, RecordType, UnionType, type ValueType } from "../../model/value-types.ts";
import { copyOf, kindOf } from "../../model/values.ts";

/** The most cases of a complete search. More would prove more domains, and slow each step of those still too large. */
const MOST_CASES = 4096;
/** The messages to draw where there are more cases. More would miss less, and slow each step that is tested. */
const DRAWS = 1024;

/** Picks a number below `count`. */
export type Pick = (count: number) => number;

/**
 * Calls `run` once for each sequence of picks, until it returns true. Returns false if it gave up because there are
 * more than MOST_CASES.
 */
export function forEachCase(run: (pick: Pick) => boolean): boolean {
  const path: { picked: number; count: number }[] = [];
  let cases = 1;
  do {
    let depth = 0;
    const pick: Pick = (count) => {
      if (depth === path.length) {
        path.push({ picked: 0, count });
        cases += count - 1;
      }
      return path[depth++].picked;
    };
    if (run(pick)) return true;
    if (!(cases <= MOST_CASES)) return false;
    while (path.length > 0 && ++path[path.length - 1].picked >= path[path.length - 1].count) path.pop();
  } while (path.length > 0);
  return true;
}

/** A value whose fields are decided when they are first read. So the fields that a test ignores make no cases. */
function lazyValue(type: ValueType, pick: Pick, leaf: (type: ValueType) => unknown): unknown {
  if (type instanceof UnionType) return lazyValue(type.options[pick(type.options.length)], pick, leaf);
  const withField = (holder: object, key: string | number, field: ValueType): object => {
    let held: unknown;
    const get = (): unknown => {
      if (held === undefined) held = lazyValue(field, pick, leaf);
      return held;
    };
    return Object.defineProperty(holder, key, { get, enumerable: true });
  };
  if (type instanceof RecordType) return type.fields.reduce((it, [name, field]) => withField(it, name, field), {});
  if (!(type instanceof ArrayType)) return leaf(type);
  const items: unknown[] = [];
  for (let i = 0; i < type.length; i++) withField(items, i, type.element);
  return items;
}

/** Every part of a value, and the neighbours of its numbers: a comparison changes its answer near them. */
function* hintsIn(value: unknown): Generator<unknown> {
  yield value;
  if (typeof value === "number") yield* [value - 2, value - 1, value + 1, value + 2];
  if (typeof value !== "object" || value === null) return;
  for (const part of Symbol.iterator in value ? (value as Iterable<unknown>) : Object.values(value))
    yield* hintsIn(part);
}

/** Draws values from a fixed seed: half of them hints, and the others small ranks or any ranks. */
function sampler(near: unknown): { pick: Pick; leaf: (type: ValueType) => unknown } {
  let seed = 1;
  const pick: Pick = (count) => {
    seed = (seed * 48271) % 0x7fffffff;
    return Math.floor((seed / 0x7fffffff) * count);
  };
  const hints = [...new Set(hintsIn(near))];
  const admitted = new Map<ValueType, unknown[]>();
  const hintsFor = (type: ValueType): unknown[] => {
    const first = type.first();
    const alike = hints.filter((it) => first === null || kindOf(it) === kindOf(first));
    return [first, ...alike.map((it) => type.admit(it)).filter((it) => it !== OUTSIDE)];
  };
  const leaf = (type: ValueType): unknown => {
    if (Number.isSafeInteger(type.size) && pick(2) === 0) {
      return type.at(pick(pick(2) === 0 ? Math.min(type.size, 16) : type.size));
    }
    const options = admitted.get(type) ?? hintsFor(type);
    admitted.set(type, options);
    return options[pick(options.length)];
  };
  return { pick, leaf };
}

export interface Finding {
  /** Undefined if none was found. */
  readonly message: unknown;
  /** False if only a sample of the messages was tried. */
  readonly complete: boolean;
}

/** The result depends on the arguments alone. A sample prefers values like those in `near`. */
export function findMessage(type: ValueType, test: (message: unknown) => boolean, near: unknown): Finding {
  let message: unknown;
  const passes = (candidate: unknown): boolean => {
    if (test(candidate)) message = copyOf(candidate);
    return message !== undefined;
  };
  const complete = forEachCase((pick) => {
    const leaf = (part: ValueType): unknown => {
      const rank = pick(part.size);
      return rank === 0 ? part.first() : part.at(rank);
    };
    return passes(lazyValue(type, pick, leaf));
  });
  if (complete) return { message, complete };
  const { pick, leaf } = sampler(near);
  for (let draw = 0; draw < DRAWS && message === undefined; draw++) passes(lazyValue(type, pick, leaf));
  return { message, complete };
}
