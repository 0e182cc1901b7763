// From a file to the specs that it exports.
import { listed, messageOf, SpecError } from "../model/errors.ts";
import { observeSpecs, type ParamValues, SpecDefinition } from "../model/spec.ts";
import { kindOf } from "../model/values.ts";
import { type Bundle, bundle } from "./bundle.ts";
import { Host } from "./host.ts";
import { Inputs, type Precedent, type Readings } from "./inputs.ts";
import { BUNDLE_NAME, Locator } from "./locator.ts";
import { FileError } from "./source-text.ts";
import { withSpreadsCalled } from "./spreads.ts";

/** A spec, with what is needed to report on it and to build it again elsewhere. */
export interface LoadedSpec {
  readonly definition: SpecDefinition;
  /** Null for a spec that was passed as an object. */
  readonly bundle: Bundle | null;
  readonly locator: Locator;
  readonly inputs: Inputs;
}

/** A spec with one choice of parameters, as plain data from which a thread or a machine can build it. */
export interface Subject {
  readonly bundle: Bundle;
  readonly name: string;
  readonly params: ParamValues;
  /** What it has read so far. */
  readonly readings: Readings;
}

/** An export may be a spec, or an array or object of them. */
function specsIn(exported: unknown, depth = 3): SpecDefinition[] {
  if (exported instanceof SpecDefinition) return [exported];
  if (exported instanceof Map || exported instanceof Set) return specsIn([...exported.values()], depth);
  const searchable = depth > 0 && ["array", "record"].includes(kindOf(exported));
  return searchable ? Object.values(exported as object).flatMap((item) => specsIn(item, depth - 1)) : [];
}

let lastEvaluation: Promise<unknown> = Promise.resolve();

/** One file at a time, so that each spec that is created belongs to a known file. */
function inTurn<T>(work: () => Promise<T>): Promise<T> {
  const result = lastEvaluation.then(work);
  lastEvaluation = result.catch(() => {});
  return result;
}

async function execute(bundled: Bundle, inputs: Inputs): Promise<{ exported: object; created: SpecDefinition[] }> {
  const created: SpecDefinition[] = [];
  observeSpecs((spec) => created.push(spec));
  try {
    return { exported: await new Host(inputs).run(bundled, BUNDLE_NAME), created };
  } finally {
    observeSpecs(null);
    inputs.loaded();
  }
}

/** Runs a bundle, and returns the specs that it exports in the order in which it made them. */
export async function evaluate(bundled: Bundle, inputs = new Inputs()): Promise<LoadedSpec[]> {
  const locator = new Locator(bundled);
  try {
    const code = bundled.selfContained ? withSpreadsCalled(bundled.code) : bundled.code;
    const { exported, created } = await inTurn(() => execute({ ...bundled, code }, inputs));
    const specs = new Set(specsIn({ ...exported }));
    // The sources are in the order of loading, so the first is the file itself.
    const [entry] = Object.keys(bundled.sources);
    const lost = created.find((spec) => !specs.has(spec) && [...locator.framesOf(spec.site)].at(-1)?.file === entry);
    if (lost)
      throw new SpecError(`spec "${lost.name}" is built but never exported, so it would not be checked`, lost.site);
    const definitions = created.filter((spec) => specs.has(spec));
    const twin = definitions.find(({ name }, i) => definitions.findIndex((other) => other.name === name) < i);
    if (twin) throw new SpecError(`duplicate name: this file exports two specs named "${twin.name}"`, twin.site);
    for (const definition of definitions) {
      definition.locate = (site) => locator.locate(site);
      if (bundled.selfContained) definition.code = code;
    }
    return definitions.map((definition) => ({ definition, bundle: bundled, locator, inputs }));
  } catch (thrown) {
    const where = locator.locate(
      ...(thrown instanceof SpecError ? thrown.sites : thrown instanceof Error ? [thrown] : []),
    );
    throw new FileError(messageOf(thrown), where?.file ?? bundled.file, where?.line);
  }
}

/** Loads a spec again in another thread or on another machine, where it must read what it read at first. */
export async function reloaded(
  { bundle, name, readings }: Subject,
  rules: Omit<Precedent, "readings">,
): Promise<LoadedSpec> {
  const loaded = (await evaluate(bundle, new Inputs({ ...rules, readings }))).find(
    ({ definition }) => definition.name === name,
  );
  if (!loaded) throw new SpecError(`the file is impure: when it ran again it did not export "${name}"`);
  return loaded;
}

/** Every spec that a file exports. There may be none. */
export async function loadFile(file: string): Promise<LoadedSpec[]> {
  return evaluate(await bundle(file));
}

export function noSpecIn(file: string): FileError {
  return new FileError(`${file} exports no spec. Write: export default spec("name", () => { … })`, file);
}

/** The spec of that name, which may be left out if the file exports only one. */
export async function loadOne(file: string, name?: string): Promise<LoadedSpec> {
  const specs = await loadFile(file);
  if (specs.length === 0) throw noSpecIn(file);
  const named = specs.filter(({ definition }) => name === undefined || definition.name === name);
  if (named.length === 1) return named[0];
  const problem = name === undefined ? "exports several specs, so name one" : `exports no spec named "${name}"`;
  throw new FileError(
    `${file} ${problem}. Its specs are ${listed(specs.map(({ definition }) => definition.name))}.`,
    file,
  );
}

/** A spec as the library's functions take it: the object, or a file and the spec's name. */
export async function loadTarget(target: unknown): Promise<LoadedSpec> {
  if (target instanceof SpecDefinition) {
    const locator = new Locator(null);
    target.locate ??= (site) => locator.locate(site);
    return { definition: target, bundle: null, locator, inputs: new Inputs() };
  }
  const { file, name } = (target ?? {}) as { file?: unknown; name?: string };
  if (typeof file === "string") return loadOne(file, name);
  throw new FileError("expected a spec, or { file, name }", null);
}
