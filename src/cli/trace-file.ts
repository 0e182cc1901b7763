// Reads saved traces, in each format that mc writes.
import { FileError, readText } from "../load/source-text.ts";
import type { Collections, Json, Trace, TraceStep } from "../properties/results.ts";
import { fromItf, ITF_FORMAT, toItf } from "../report/itf.ts";
import { type Fields, isFields } from "../report/state-text.ts";
import type { SavedTrace } from "../runs/saved-trace.ts";

const DOCUMENT_FORMAT = 1;
const WANTED = "Give the output of mc check --json, one trace from it, or a file from --itf.";

/** What is wrong with a file's content, as the end of a sentence about the file. */
class Unreadable extends Error {}

function demand(fact: boolean, where: string, wanted: string): asserts fact {
  if (!fact) throw new Unreadable(`is damaged: ${where} must be ${wanted}`);
}

function objectsAt(json: Json | undefined, where: string): Fields[] {
  demand(Array.isArray(json) && json.every(isFields), where, "a list of objects");
  return json as Fields[];
}

function stringsAt(json: Json | undefined, where: string): string[] {
  demand(Array.isArray(json) && json.every((it) => typeof it === "string"), where, "a list of strings");
  return json as string[];
}

function collectionsAt({ sets, maps = [], bags = [] }: Fields): Collections {
  return { sets: stringsAt(sets ?? [], "sets"), maps: stringsAt(maps, "maps"), bags: stringsAt(bags, "bags") };
}

function checkFormat(format: Json | undefined, known: number): void {
  demand(Number.isInteger(format) && (format as number) >= 1, "format", "a version number");
  if ((format as number) > known)
    throw new Unreadable(`has format ${format}, and this mc reads format ${known}. Use a newer mc`);
}

/** Checks the shape of a trace that comes from outside. */
export function traceAt(json: Json | undefined): Trace {
  demand(isFields(json), "a trace", "an object");
  const steps = objectsAt(json.steps, "steps").map(({ action = null, state }, i): TraceStep => {
    demand(isFields(state), `steps[${i}].state`, "an object");
    demand(i === 0 || typeof action === "string", `steps[${i}].action`, "the name of an action");
    return { action: i === 0 ? null : (action as string), state };
  });
  demand(steps.length > 0, "steps", "at least the first state");
  const indexAt = (field: string): number | null => {
    const index = json[field] ?? null;
    const fits = index === null || (typeof index === "number" && Object.hasOwn(steps, index));
    demand(fits, field, `the number of a step, from 0 to ${steps.length - 1}`);
    return index;
  };
  const start = json.unreachable === true ? { unreachable: true as const } : {};
  return { steps, loop: indexAt("loop"), from: indexAt("from") ?? 0, ...collectionsAt(json), ...start };
}

function originAt(spec: Json | undefined, claim: Json = null, check: Json = null): Omit<SavedTrace, "trace"> {
  demand(isFields(spec) && typeof spec.name === "string", "a spec", "an object with a name");
  demand(isFields(spec.params), "params", "an object");
  demand(
    claim === null || (isFields(claim) && typeof claim.tolerance === "string"),
    "a claim",
    "an object with a tolerance",
  );
  demand(check === null || (isFields(check) && typeof check.name === "string"), "a check", "an object with a name");
  if (claim) stringsAt(claim.faults, "faults");
  return { spec, claim, check } as unknown as Omit<SavedTrace, "trace">;
}

function tracesOfSpec(spec: Fields): SavedTrace[] {
  const found = objectsAt(spec.claims, "claims").flatMap((claim) =>
    objectsAt(claim.checks, "checks").flatMap((check) =>
      check.trace ? { trace: traceAt(check.trace), ...originAt(spec, claim, check) } : [],
    ),
  );
  const { error } = spec;
  return isFields(error) && error.trace ? [...found, { trace: traceAt(error.trace), ...originAt(spec) }] : found;
}

function traceOfItf(itf: Fields): SavedTrace {
  const held = isFields(itf["#meta"]) ? itf["#meta"].mc : undefined;
  // Format 1 has the object itself.
  const ours = typeof held === "string" ? parsed(held) : held;
  if (!isFields(ours))
    throw new Unreadable("is an ITF trace that mc did not write, so it does not name the actions of a spec");
  checkFormat(ours.format, ITF_FORMAT);
  const collections = collectionsAt(ours);
  const steps = objectsAt(itf.states, "states").map(({ "#meta": meta, ...state }) => ({
    action: (isFields(meta) ? meta.action : null) ?? null,
    state: fromItf(state, collections, ""),
  }));
  return {
    trace: traceAt({ ...ours, steps, loop: itf.loop }),
    ...originAt(ours.spec, ours.claim, ours.check),
    asSaved: (state) => fromItf(toItf(state, collections, ""), collections, "") as Fields,
  };
}

function tracesOf(json: Json): SavedTrace[] {
  if (isFields(json)) {
    if ("specs" in json) {
      checkFormat(json.format, DOCUMENT_FORMAT);
      return objectsAt(json.specs, "specs").flatMap(tracesOfSpec);
    }
    if ("claims" in json) return tracesOfSpec(json);
    if ("vars" in json && "states" in json) return [traceOfItf(json)];
    if ("steps" in json) return [{ trace: traceAt(json), spec: null, claim: null, check: null }];
  }
  throw new Unreadable("is JSON, but no trace");
}

function parsed(text: string): Json {
  if (text.trim() === "") throw new Unreadable("is empty");
  try {
    return JSON.parse(text);
  } catch (thrown) {
    const { message } = thrown as SyntaxError;
    const position = Number(/position (\d+)/.exec(message)?.[1]);
    const cutShort = /end of JSON/.test(message) || position >= text.trimEnd().length;
    throw new Unreadable(cutShort ? "is truncated: its JSON ends in the middle" : `is not JSON (${message})`);
  }
}

/** The traces in a file that `--json` or `--itf` wrote. There is at least one. */
export function readTraces(file: string): SavedTrace[] {
  try {
    const traces = tracesOf(parsed(readText(file)));
    if (traces.length === 0) throw new FileError(`${file} holds no trace: the check that wrote it found none`, file);
    return traces;
  } catch (thrown) {
    throw thrown instanceof Unreadable ? new FileError(`${file} ${thrown.message}. ${WANTED}`, file) : thrown;
  }
}
