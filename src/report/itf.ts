// The Informal Trace Format of Apalache and Quint, as Apalache's ADR-015 defines it.
import { claimTitle, type Json, type SpecResult } from "../properties/results.ts";
import { type SavedTrace, tracesIn } from "../runs/saved-trace.ts";
import { type Fields, fieldPath, isFields, tagOf } from "./state-text.ts";
import { specTitle } from "./text.ts";

/**
 * The version of what we keep under `#meta`. Since 2, `mc` and `events` are JSON inside a string, because the Rust
 * reader takes only strings for the fields that it does not know.
 */
export const ITF_FORMAT = 2;
const LONGEST_NAME_PART = 60;

/** ITF has no null, so it is written as Quint writes an empty option. */
const NONE: Json = { tag: "None", value: { "#tup": [] } };

function mapFields(fields: Fields, change: (held: Json, key: string) => Json): Fields {
  return Object.fromEntries(Object.entries(fields).map(([key, held]) => [key, change(held, key)]));
}

/** A value of a trace in ITF. `sets` and `pattern` say which arrays stand for sets, as in `Trace.sets`. */
export function toItf(json: Json, sets: readonly string[], pattern: string): Json {
  if (json === null) return NONE;
  if (typeof json === "number")
    return Number.isInteger(json) ? { "#bigint": BigInt(json).toString() } : { "#unserializable": String(json) };
  if (typeof json !== "object") return json;
  if (Array.isArray(json)) {
    const items = json.map((item) => toItf(item, sets, `${pattern}[]`));
    return sets.includes(pattern) ? { "#set": items } : items;
  }
  const tag = tagOf(json);
  if (tag === null) {
    const { "#record": _, ...fields } = json;
    return mapFields(fields, (held, key) => toItf(held, sets, fieldPath(pattern, key)));
  }
  if (!Array.isArray(json[tag])) return json;
  const items = json[tag].map((item) => toItf(item, [], ""));
  return /map$/i.test(tag) ? { "#map": items } : /set$/i.test(tag) ? { "#set": items } : items;
}

/** The way back. It cannot tell an OrderedSet from a Set, say, but both give the same ITF again. */
export function fromItf(itf: Json, sets: readonly string[], pattern: string): Json {
  if (Array.isArray(itf)) return itf.map((item) => fromItf(item, sets, `${pattern}[]`));
  if (!isFields(itf)) return itf;
  if (itf.tag === "None" && isFields(itf.value) && "#tup" in itf.value) return null;
  const tag = tagOf(itf);
  if (tag === null) return mapFields(itf, (held, key) => fromItf(held, sets, fieldPath(pattern, key)));
  if (tag === "#bigint") return Number.isSafeInteger(Number(itf[tag])) ? Number(itf[tag]) : itf;
  if (tag === "#unserializable") return Number.isFinite(Number(itf[tag])) ? Number(itf[tag]) : itf;
  return sets.includes(pattern) ? fromItf(itf[tag], sets, pattern) : { [tag]: fromItf(itf[tag], [], "") };
}

function itfOf({ trace, spec, claim, check }: SavedTrace): object {
  const { steps, loop, from, sets = [] } = trace;
  const about = claim && check ? `${check.name} (${claimTitle(claim)})` : "the run to an error";
  return {
    "#meta": {
      format: "ITF",
      "format-description": "https://apalache-mc.org/docs/adr/015adr-trace.html",
      source: spec?.file ?? undefined,
      description: `${spec ? specTitle(spec) : "mc"}: ${about}`,
      mc: JSON.stringify({ format: ITF_FORMAT, spec, claim, check, from, sets }),
    },
    vars: Object.keys(steps[0].state),
    states: steps.map(({ action, fault, events, state }, index) => ({
      "#meta": { index, action: action ?? undefined, fault, events: JSON.stringify(events) },
      ...mapFields(state, (held, variable) => toItf(held, sets, variable)),
    })),
    loop: loop ?? undefined,
  };
}

/** Only letters and digits of a name reach the file system. */
function slug(name: string): string {
  const words = name.toLowerCase().match(/[a-z0-9]+/g) ?? ["unnamed"];
  return words.join("-").slice(0, LONGEST_NAME_PART);
}

/** A file for each trace of the results, named after its spec, claim and check. */
export function itfFiles(results: readonly SpecResult[]): [name: string, text: string][] {
  const uses = new Map<string, number>();
  return results.flatMap(tracesIn).map((saved) => {
    const { spec, claim, check } = saved;
    const parts = claim && check ? [claimTitle(claim), check.name] : ["error"];
    const stem = [spec ? specTitle(spec) : "", ...parts].map(slug).join("_");
    const use = (uses.get(stem) ?? 0) + 1;
    uses.set(stem, use);
    return [`${stem}${use === 1 ? "" : `.${use}`}.itf.json`, `${JSON.stringify(itfOf(saved))}\n`];
  });
}
