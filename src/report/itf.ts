// The Informal Trace Format of Apalache and Quint, as Apalache's ADR-015 defines it.
import { type Collections, claimTitle, type Json, type SpecResult } from "../properties/results.ts";
import { type SavedTrace, tracesIn } from "../runs/saved-trace.ts";
import { type Fields, fieldPath, isFields, tagOf } from "./state-text.ts";
import { specTitle } from "./text.ts";
import { traceFileNames } from "./trace-file-names.ts";

/**
 * The version of what we keep under `#meta`. Since 2, `mc` and `events` are JSON inside a string, because the Rust
 * reader takes only strings for the fields that it does not know.
 */
export const ITF_FORMAT = 2;

/** ITF has no null, so it is written as Quint writes an empty option. */
const NONE: Json = { tag: "None", value: { "#tup": [] } };

function mapFields(fields: Fields, change: (held: Json, key: string) => Json): Fields {
  return Object.fromEntries(Object.entries(fields).map(([key, held]) => [key, change(held, key)]));
}

/** Apalache's form of a bag: a map from each element to the number of its copies. */
function bagOf(items: readonly Json[]): Json {
  const copies = new Map<string, number>();
  for (const key of items.map((item) => JSON.stringify(item))) copies.set(key, (copies.get(key) ?? 0) + 1);
  return { "#map": [...copies].map(([key, number]) => [JSON.parse(key), { "#bigint": String(number) }]) };
}

/** Converts the keys and values of a map, each by its own pattern. Null unless `json` is a list of pairs. */
function mapPairs(json: Json, pattern: string, convert: (part: Json, pattern: string) => Json): Json[][] | null {
  if (!Array.isArray(json) || !json.every((pair) => Array.isArray(pair) && pair.length === 2)) return null;
  return (json as Json[][]).map(([key, held]) => [convert(key, `${pattern}[key]`), convert(held, `${pattern}[]`)]);
}

/** A value of a trace in ITF. `pattern` is its path, in the form that `Collections` uses. */
export function toItf(json: Json, collections: Collections, pattern: string): Json {
  if (json === null) return NONE;
  if (typeof json === "number")
    return Number.isInteger(json) ? { "#bigint": BigInt(json).toString() } : { "#unserializable": String(json) };
  if (typeof json !== "object") return json;
  if (Array.isArray(json)) {
    const { sets, maps, bags } = collections;
    const pairs = maps?.includes(pattern) && mapPairs(json, pattern, (part, at) => toItf(part, collections, at));
    if (pairs) return { "#map": pairs };
    const items = json.map((item) => toItf(item, collections, `${pattern}[]`));
    if (bags?.includes(pattern)) return bagOf(items);
    return sets?.includes(pattern) ? { "#set": items } : items;
  }
  const tag = tagOf(json);
  if (tag === null) {
    const { "#record": _, ...fields } = json;
    return mapFields(fields, (held, key) => toItf(held, collections, fieldPath(pattern, key)));
  }
  if (!Array.isArray(json[tag])) return json;
  const items = json[tag].map((item) => toItf(item, {}, ""));
  return /map$/i.test(tag) ? { "#map": items } : /set$/i.test(tag) ? { "#set": items } : items;
}

/** The way back. It cannot tell an OrderedSet from a Set, say, but both give the same ITF again. */
export function fromItf(itf: Json, collections: Collections, pattern: string): Json {
  if (Array.isArray(itf)) return itf.map((item) => fromItf(item, collections, `${pattern}[]`));
  if (!isFields(itf)) return itf;
  if (itf.tag === "None" && isFields(itf.value) && "#tup" in itf.value) return null;
  const tag = tagOf(itf);
  if (tag === null) return mapFields(itf, (held, key) => fromItf(held, collections, fieldPath(pattern, key)));
  if (tag === "#bigint") return Number.isSafeInteger(Number(itf[tag])) ? Number(itf[tag]) : itf;
  if (tag === "#unserializable") return Number.isFinite(Number(itf[tag])) ? Number(itf[tag]) : itf;
  const { sets, maps, bags } = collections;
  if (sets?.includes(pattern)) return fromItf(itf[tag], collections, pattern);
  const pairs = maps?.includes(pattern) && mapPairs(itf[tag], pattern, (part, at) => fromItf(part, collections, at));
  if (pairs) return pairs;
  const element = (it: Json): Json => fromItf(it, collections, `${pattern}[]`);
  const counted = bags?.includes(pattern) ? mapPairs(itf[tag], pattern, element) : null;
  if (counted?.every(([, copies]) => Number.isInteger(copies) && Number(copies) > 0))
    return counted.flatMap(([item, copies]) => Array.from({ length: Number(copies) }, () => item));
  return { [tag]: fromItf(itf[tag], {}, "") };
}

function itfOf({ trace, spec, claim, check }: SavedTrace): object {
  const { steps, loop, from, sets = [], maps, bags, unreachable } = trace;
  const about = claim && check ? `${check.name} (${claimTitle(claim)})` : "the run to an error";
  return {
    "#meta": {
      format: "ITF",
      "format-description": "https://apalache-mc.org/docs/adr/015adr-trace.html",
      source: spec?.file ?? undefined,
      description: `${spec ? specTitle(spec) : "mc"}: ${about}`,
      mc: JSON.stringify({ format: ITF_FORMAT, spec, claim, check, from, sets, maps, bags, unreachable }),
    },
    vars: Object.keys(steps[0].state),
    states: steps.map(({ action, fault, events, choices, state }, index) => ({
      "#meta": {
        index,
        action: action ?? undefined,
        fault,
        events: JSON.stringify(events),
        choices: JSON.stringify(choices),
      },
      ...mapFields(state, (held, variable) => toItf(held, trace, variable)),
    })),
    loop: loop ?? undefined,
  };
}

/** A file for each trace of the results, named after its spec, claim and check. */
export function itfFiles(results: readonly SpecResult[]): [name: string, text: string][] {
  const traces = results.flatMap(tracesIn);
  return traceFileNames(traces).map((name, i) => [`${name}.itf.json`, `${JSON.stringify(itfOf(traces[i]))}\n`]);
}
