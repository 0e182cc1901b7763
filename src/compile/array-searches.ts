import type { Source } from "./frames.ts";
import type { Group, Packed, Slot } from "./layout.ts";

type Search = "includes" | "some" | "every";

/** What a search comes down to: whether any of the slots has one of the codes. */
export interface SlotSearch {
  readonly slots: readonly Slot[];
  readonly codes: readonly number[];
}

export function someHas(state: Packed, { slots, codes }: SlotSearch): boolean {
  return slots.some((slot) => codes.includes(slot.read(state)));
}

const LARGEST_ELEMENT = 256;

// An arrow function of one parameter that only compares names and literals. It cannot call or assign anything.
const OPERAND = String.raw`[!(\s-]*(?:[\w$]+|"[^"\\]*"|'[^'\\]*')[)\s]*`;
const COMPARISON = new RegExp(String.raw`^\(?\s*[\w$]+\s*\)?\s*=>${OPERAND}(?:(?:[=!]==?|[<>]=?|&&|\|\|)${OPERAND})*$`);

const harmless = new WeakMap<object, boolean>();

function hasNoEffect(test: unknown): test is (element: unknown) => unknown {
  if (typeof test !== "function") return false;
  const source = harmless.has(test) ? "" : Function.prototype.toString.call(test);
  if (source)
    harmless.set(test, test === Boolean || (source.length < 300 && !source.includes("--") && COMPARISON.test(source)));
  return harmless.get(test) === true;
}

export function isSearch(key: string | symbol): key is Search {
  return key === "includes" || key === "some" || key === "every";
}

/**
 * `includes`, `some` or `every` as one question to the source. Read element by element, "does any of n processes
 * have this value" has exponentially many paths. That is exact only if the test can be tried on every value of the
 * domain with no effect, so any other call goes the ordinary way.
 */
export function searchMethod(
  name: Search,
  array: object,
  { parts }: Group,
  source: Source,
): (...args: unknown[]) => unknown {
  return function (this: unknown, ...args: unknown[]): unknown {
    const ordinarily = (): unknown => Reflect.apply(Array.prototype[name], this, args);
    const [argument] = args;
    const test =
      name === "includes"
        ? (element: unknown) => [element].includes(argument)
        : hasNoEffect(argument)
          ? argument
          : null;
    if (!test || this !== array || args.length !== 1) return ordinarily();
    const slots = [...parts.values()] as Slot[];
    const [first] = slots;
    if (first?.kind !== "slot" || !first.ranked || first.type.size > LARGEST_ELEMENT) return ordinarily();
    const values = Array.from({ length: first.type.size }, (_, code) => first.decode(code));
    if (values.some((value) => typeof value === "object" && value !== null)) return ordinarily();
    let codes: number[];
    try {
      codes = [...values.keys()].filter((code) => Boolean(test(values[code])) !== (name === "every"));
    } catch {
      // It may have failed on a value that no element has. If not, it fails again.
      return ordinarily();
    }
    return source.someHas?.(slots, codes) !== (name === "every");
  };
}
