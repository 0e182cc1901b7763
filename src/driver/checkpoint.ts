import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import type { XXHashAPI } from "xxhash-wasm";
import type { TermStore } from "../compile/values/term-store.ts";
import { loadXxHash } from "../explorer/storage/fingerprints.ts";
import type { Journal } from "../explorer/storage/journal.ts";
import { JournalFile, replaceFile } from "../explorer/storage/journal-file.ts";
import { journalsOf } from "../explorer/storage/run-journals.ts";
import type { Subject } from "../load/load.ts";
import { listed, SpecError } from "../model/errors.ts";
import type { ParamValues } from "../model/spec.ts";

const FORMAT = 1;
const MANIFEST = "checkpoint.json";
const SECONDS_BETWEEN_SAVES = 2;

interface Entry {
  readonly name: string;
  readonly params: ParamValues;
  /** A hash of each file's text, by its path from the spec's folder, and of each environment variable that they name. */
  readonly sources: Readonly<Record<string, string>>;
}

const titleOf = ({ name, params }: Pick<Entry, "name" | "params">): string =>
  `"${name}" with ${JSON.stringify(params)}`;

function entryOf({ bundle, name, params }: Subject, { h64ToString }: XXHashAPI): Entry {
  const texts = { ...bundle.libraries, ...bundle.sources };
  const sources = Object.entries(texts).map(([path, text]) => [
    relative(bundle.root, path).replaceAll("\\", "/"),
    h64ToString(text.replaceAll("\r\n", "\n")),
  ]);
  for (const [variable, text] of Object.entries(bundle.environment))
    sources.push([`$${variable}`, h64ToString(text ?? "\0")]);
  return { name, params, sources: Object.fromEntries(sources.sort()) };
}

/** The first way in which a command differs from the one that saved a checkpoint, or null. */
function differenceOf(wanted: Entry, saved: readonly Entry[]): string | null {
  const named = saved.filter(({ name }) => name === wanted.name);
  if (named.length === 0)
    return `it is of another spec, ${listed(saved.map(({ name }) => name))}, and not of "${wanted.name}"`;
  const alike = named.filter((entry) => titleOf(entry) === titleOf(wanted));
  if (alike.length === 0) {
    const keys = Object.keys(wanted.params).filter((key) => named[0].params[key] !== wanted.params[key]);
    const shown = ({ params }: Entry): string => keys.map((key) => `${key}=${params[key]}`).join(", ");
    return `it has other parameters: ${shown(named[0])}, and not ${shown(wanted)}`;
  }
  const changed = ({ sources }: Entry): string[] =>
    Object.keys({ ...sources, ...wanted.sources }).filter((path) => sources[path] !== wanted.sources[path]);
  return alike.some((entry) => changed(entry).length === 0)
    ? null
    : `${changed(alike[0]).join(", ")} changed since it was saved`;
}

function readManifest(folder: string, { h64ToString }: XXHashAPI): { id: string; runs: Entry[] } | null {
  const path = join(folder, MANIFEST);
  const files = readdirSync(folder);
  if (!files.includes(MANIFEST)) {
    if (!files.some((file) => /^[0-9a-f]{16}\./.test(file))) return null;
    throw new SpecError(
      `the checkpoint ${folder} is damaged: it has saved states and no ${MANIFEST}. Delete the folder to search again.`,
    );
  }
  let manifest: { format?: unknown; id?: string; runs?: Entry[]; checksum?: string } | null = null;
  try {
    manifest = JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, ""));
  } catch {
    // Reported below, with every other way of not being a manifest.
  }
  if (typeof manifest?.format === "number" && manifest.format > FORMAT) {
    throw new SpecError(
      `the checkpoint ${folder} has format ${manifest.format}, from a newer mc. This one reads format ${FORMAT}.`,
    );
  }
  if (manifest?.format === FORMAT && manifest.runs && manifest.checksum === h64ToString(JSON.stringify(manifest.runs)))
    return { id: String(manifest.id), runs: manifest.runs };
  throw new SpecError(
    `${path} is damaged, or is no checkpoint of mc. Use another folder, or delete this one to search again.`,
  );
}

/** A folder of saved searches, which belongs to the specs of the command that began it. */
export class Checkpoint {
  private constructor(
    readonly folder: string,
    /** Tells it from every other checkpoint, and stays the same when it is resumed. */
    readonly identity: string,
    readonly xxhash: XXHashAPI,
  ) {}

  /** Claims an unused folder for these specs, or refuses one that was saved by any others. */
  static async open(given: string, subjects: readonly Subject[]): Promise<Checkpoint> {
    const xxhash = await loadXxHash();
    const runs = subjects.map((subject) => entryOf(subject, xxhash));
    const folder = resolve(given);
    try {
      mkdirSync(folder, { recursive: true });
    } catch (thrown) {
      throw new SpecError(`cannot use ${given} as a checkpoint folder: ${(thrown as Error).message}`);
    }
    const saved = readManifest(given, xxhash);
    const difference = saved && runs.map((run) => differenceOf(run, saved.runs)).find((it) => it !== null);
    if (difference)
      throw new SpecError(
        `cannot resume the checkpoint ${given}: ${difference}. Use another folder, or delete this one.`,
      );
    const id = saved?.id ?? randomUUID();
    if (!saved) {
      const manifest = { format: FORMAT, id, runs, checksum: xxhash.h64ToString(JSON.stringify(runs)) };
      replaceFile(join(folder, MANIFEST), `${JSON.stringify(manifest, null, 2)}\n`);
    }
    return new Checkpoint(folder, `${id} ${folder}`, xxhash);
  }

  /** Where one search is saved, less an extension. The name is a hash, so no text of a spec becomes a path. */
  stemOf(subject: Subject, search: string): string {
    return join(this.folder, this.xxhash.h64ToString(JSON.stringify([entryOf(subject, this.xxhash), search])));
  }

  journals(subject: Subject, terms: TermStore): (search: string) => Journal {
    const seconds = Number(process.env.MC_CHECKPOINT_SECONDS ?? SECONDS_BETWEEN_SAVES);
    return journalsOf(terms, (name) => new JournalFile(`${this.stemOf(subject, name)}.journal`, this.xxhash, seconds));
  }
}
