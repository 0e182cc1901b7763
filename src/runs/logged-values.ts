// Compares a value that a real program gives, as JSON or as native data, with one of a spec.
import { kindOf } from "../model/values.ts";
import { toJson } from "../properties/json-values.ts";
import type { Json } from "../properties/results.ts";

type Fields = Readonly<Record<string, unknown>>;
type Report = (path: string, logged: unknown, value: unknown) => void;

const ORDERED = new Set(["array", "List", "Stack", "OrderedSet", "OrderedMap"]);

const isObject = (it: unknown): it is Fields => typeof it === "object" && it !== null;

/** What is under the tag of a value such as `{"#set": [1]}`, as traces write it. */
function untagged(logged: Fields): unknown {
  const keys = Object.keys(logged);
  return keys.length === 1 && keys[0].startsWith("#") ? logged[keys[0]] : undefined;
}

function sameAtom(logged: unknown, value: unknown): boolean {
  if (typeof value === "bigint" && Number.isSafeInteger(logged)) return BigInt(logged as number) === value;
  if (!isObject(logged)) return Object.is(logged, value);
  if (typeof value === "number" && "#bigint" in logged) return logged["#bigint"] === String(value);
  return !Array.isArray(logged) && JSON.stringify(logged) === JSON.stringify(toJson(value));
}

/** Whether the two can be paired off. Most logs keep an order, so the search for each starts after the last. */
function pairOff<T>(logged: readonly T[], items: readonly unknown[], same: (a: T, b: unknown) => boolean): boolean {
  const left = items.toReversed();
  return logged.every((member) => {
    const at = left.findLastIndex((item) => same(member, item));
    return at >= 0 && left.splice(at, 1).length === 1;
  });
}

function sameEntry([key, held]: [string, unknown], entry: unknown): boolean {
  const [ours, value] = entry as [unknown, unknown];
  return !isObject(ours) && String(ours) === key && matches(held, value, false);
}

/**
 * With `partial`, a record may leave out fields, unless it is a member of a set, bag or map. An array stands for any
 * collection, and an object for a map too. With `report`, every difference is passed to it.
 */
export function matches(logged: unknown, value: unknown, partial: boolean, report?: Report, path = ""): boolean {
  if (logged === value) return true;
  const verdict = (same: boolean): boolean => {
    if (!same) report?.(path, logged, value);
    return same;
  };
  if (!isObject(value)) return verdict(sameAtom(logged, value));
  if (!isObject(logged)) return verdict(false);
  const kind: string = kindOf(value);
  let same = true;

  if (kind === "record" || kind === "Record") {
    const fields = kind === "record" ? value : Object.fromEntries(value as unknown as Iterable<[string, unknown]>);
    const keys = Object.keys(logged).filter((key) => key !== "#record");
    if (Symbol.iterator in logged || (!partial && keys.length !== Object.keys(fields).length)) return verdict(false);
    for (const key of keys) {
      const inner = report && (path === "" ? key : `${path}.${key}`);
      const known = Object.hasOwn(fields, key);
      if (known && matches(logged[key], fields[key], partial, report, inner)) continue;
      if (!report) return false;
      if (!known) report(inner ?? key, logged[key], undefined);
      same = false;
    }
    return same;
  }

  const items = Array.isArray(value) ? value : [...(value as unknown as Iterable<unknown>)];
  const listed = Symbol.iterator in logged ? [...(logged as Iterable<unknown>)] : untagged(logged);
  if (!Array.isArray(listed)) {
    const entries = Object.entries(logged);
    return verdict(kind.endsWith("Map") && entries.length === items.length && pairOff(entries, items, sameEntry));
  }
  // A set or a map has no order, so it cannot stand for a list.
  if (listed.length !== items.length || (ORDERED.has(kind) && ("#set" in logged || "#map" in logged)))
    return verdict(false);
  if (!ORDERED.has(kind)) return verdict(pairOff(listed, items, (member, item) => matches(member, item, false)));
  for (let i = 0; i < items.length && (same || report); i++)
    same = matches(listed[i], items[i], partial, report, report && `${path}[${i}]`) && same;
  return same;
}

/** A copy in which native sets and maps are arrays. As in JSON, a field that is undefined is left out. */
export function loggedJson(logged: unknown): Json {
  if (!isObject(logged)) return toJson(logged);
  if (kindOf(logged) === "Record") return toJson(logged);
  if (Symbol.iterator in logged) return Array.from(logged as Iterable<unknown>, loggedJson);
  const fields = Object.entries(logged).filter(([, held]) => held !== undefined);
  return Object.fromEntries(fields.map(([key, held]) => [key, loggedJson(held)]));
}
