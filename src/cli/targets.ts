// From a command's paths and parameters to the specs that it runs.
import { readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { type CheckOptions, checkOptions, flagName } from "../driver/options.ts";
import { failedResult, openCheckpoint } from "../driver/run-spec.ts";
import { isScript } from "../load/bundle.ts";
import { type LoadedSpec, loadFile, noSpecIn } from "../load/load.ts";
import { FileError } from "../load/source-text.ts";
import { listed, SpecError } from "../model/errors.ts";
import type { ParamValues, SpecDefinition } from "../model/spec.ts";
import type { SpecResult } from "../properties/results.ts";

/** One spec with one choice of parameters, or the reason why a file gave none. */
export type Target = { readonly loaded: LoadedSpec; readonly params: ParamValues } | { readonly failure: SpecResult };

/** A longer sweep is more likely a slip than a wish. */
const LONGEST_SWEEP = 10_000;

export function scriptsIn(folder: string, seen = new Set<string>()): string[] {
  if (seen.has(realpathSync(folder))) return [];
  seen.add(realpathSync(folder));
  const entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  return entries.flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.name.startsWith(".") || entry.name === "node_modules") return [];
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return scriptsIn(path, seen);
    return isScript(path) && !/\.(d|test|config)\.[cm]?[jt]s$/.test(path) ? [path] : [];
  });
}

async function specsAt(path: string): Promise<(LoadedSpec | SpecResult)[]> {
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
  const found: (LoadedSpec | SpecResult)[] = [];
  for (const file of isFolder ? scriptsIn(path) : [path]) {
    found.push(...(await loadFile(file).catch((thrown) => [failedResult(thrown, file)])));
  }
  if (found.length > 0) return found;
  return [failedResult(isFolder ? new FileError(`no file in ${path} exports a spec`, path) : noSpecIn(path), path)];
}

function expandRange(text: string): string[] {
  const [, first, last] = /^(-?\d+)\.\.(-?\d+)$/.exec(text)?.map(Number) ?? [];
  if (first === undefined) return [text];
  if (last < first) throw new SpecError(`-p: the range ${text} is empty`);
  if (last - first >= LONGEST_SWEEP) throw new SpecError(`-p: the range ${text} has more than ${LONGEST_SWEEP} values`);
  return Array.from({ length: last - first + 1 }, (_, i) => String(first + i));
}

/** Reads `name=3,4,5` and `name=3..5`. */
function sweepsOf(assignments: readonly string[]): Map<string, string[]> {
  const sweeps = new Map<string, string[]>();
  for (const assignment of assignments) {
    const [, name, values] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
    if (name === undefined) throw new SpecError(`-p takes name=value, but got "${assignment}"`);
    if (sweeps.has(name)) throw new SpecError(`-p gives "${name}" twice. To try several values write ${name}=a,b.`);
    sweeps.set(name, values.split(",").flatMap(expandRange));
  }
  return sweeps;
}

function combinations(definition: SpecDefinition, sweeps: ReadonlyMap<string, string[]>): ParamValues[] {
  let all: ParamValues[] = [{}];
  for (const [name, texts] of sweeps) {
    if (!definition.parameters.has(name)) continue;
    if (all.length * texts.length > LONGEST_SWEEP)
      throw new SpecError(`-p asks for more than ${LONGEST_SWEEP} runs of one spec`);
    all = all.flatMap((params) => texts.map((text) => ({ ...params, [name]: definition.parse(name, text) })));
  }
  return all;
}

/** What a command line asks for. A parameter goes to each spec that has it, and some spec must. */
async function targetsOf(
  paths: readonly string[],
  name: string | undefined,
  assignments: readonly string[],
): Promise<Target[]> {
  const sweeps = sweepsOf(assignments);
  const found: (LoadedSpec | SpecResult)[] = [];
  for (const path of new Set(paths)) found.push(...(await specsAt(path)));
  const definitionsOf = (all: typeof found): SpecDefinition[] =>
    all.flatMap((it) => ("definition" in it ? [it.definition] : []));
  const chosen = found.filter((it) => !("definition" in it) || name === undefined || it.definition.name === name);

  // A file that failed to load may be the one that was meant, and its error says more.
  if (chosen.every((it) => "definition" in it)) {
    const names = listed(definitionsOf(found).map((definition) => definition.name));
    if (chosen.length === 0) throw new FileError(`no spec is named "${name}". The specs are ${names}.`, paths[0]);
    const known = definitionsOf(chosen).flatMap(({ parameters }) => [...parameters.keys()]);
    const unknown = [...sweeps.keys()].find((key) => !known.includes(key));
    if (unknown !== undefined) {
      const where = chosen[0].locator.locate(chosen[0].definition.site);
      throw new FileError(
        `no spec has a parameter "${unknown}". The parameters are ${listed(known)}.`,
        where?.file ?? paths[0],
        where?.line,
      );
    }
  }
  return chosen.flatMap((it): Target[] =>
    "definition" in it
      ? combinations(it.definition, sweeps).map((params) => ({ loaded: it, params }))
      : [{ failure: it }],
  );
}

/** As `targetsOf`, with a wrong call as one more kind of failure. */
export async function targetsOrFailure(
  paths: readonly string[],
  { spec, param = [] }: { spec?: string; param?: readonly string[] },
  options: CheckOptions,
): Promise<Target[]> {
  try {
    checkOptions(options, flagName);
    const targets = await targetsOf(paths, spec, param);
    const runnable = targets.filter((target) => "loaded" in target);
    // A file that failed to load must not be left out of the checkpoint, or its repair would be refused.
    if (options.checkpoint && runnable.length < targets.length) return targets.filter((target) => "failure" in target);
    if (options.checkpoint) await openCheckpoint(options.checkpoint, runnable);
    return targets;
  } catch (thrown) {
    return [{ failure: failedResult(thrown, null) }];
  }
}
