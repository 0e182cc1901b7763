// A folder of saved searches, and the test that they are of the spec that is now being checked.
import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import type { TermStore } from "../compile/values/term-store.ts";
import { loadXxHash, type XxHash } from "../compile/xxhash.ts";
import type { Journal } from "../explorer/storage/journal.ts";
import { JournalFile, replaceFile } from "../explorer/storage/journal-file.ts";
import { journalsOf } from "../explorer/storage/run-journals.ts";
import { type Inputs, inputName, isVariable } from "../load/inputs.ts";
import type { Subject } from "../load/load.ts";
import { listed, SpecError } from "../model/errors.ts";
import type { ParamValues } from "../model/spec.ts";
import { InputLog } from "./input-log.ts";

/** Format 1 has no logs of inputs. It lists the variables that the source names among the files, as `$NAME`. */
const FORMAT = 2;
const MANIFEST = "checkpoint.json";
/** Saving more often loses less to a kill, and waits for the disk more. */
const SECONDS_BETWEEN_SAVES = 2;

interface Entry {
  readonly name: string;
  readonly params: ParamValues;
  /** A hash of each file's text, by its path from the spec's folder. */
  readonly sources: Readonly<Record<string, string>>;
}

interface Manifest {
  readonly format: number;
  readonly id: string;
  readonly runs: readonly Entry[];
}

const titleOf = ({ name, params }: Pick<Entry, "name" | "params">): string =>
  `"${name}" with ${JSON.stringify(params)}`;

function entryOf({ bundle, name, params }: Subject, { h64ToString }: XxHash): Entry {
  const texts = { ...bundle.libraries, ...bundle.sources };
  const sources = Object.entries(texts).map(([path, text]) => [
    relative(bundle.root, path).replaceAll("\\", "/"),
    h64ToString(text.replaceAll("\r\n", "\n")),
  ]);
  return { name, params, sources: Object.fromEntries(sources.sort()) };
}

/** The saved entry of a spec, or else the first way in which it differs from those that saved the checkpoint. */
function savedEntryOf(subject: Subject, saved: readonly Entry[], xxhash: XxHash): Entry | string {
  const wanted = entryOf(subject, xxhash);
  const named = saved.filter(({ name }) => name === wanted.name);
  if (named.length === 0)
    return `it is of another spec, ${listed(saved.map(({ name }) => name))}, and not of "${wanted.name}"`;
  const alike = named.filter((entry) => titleOf(entry) === titleOf(wanted));
  if (alike.length === 0) {
    const keys = Object.keys(wanted.params).filter((key) => named[0].params[key] !== wanted.params[key]);
    const shown = ({ params }: Entry): string => keys.map((key) => `${key}=${params[key]}`).join(", ");
    return `it has other parameters: ${shown(named[0])}, and not ${shown(wanted)}`;
  }
  const { root, cwd, file } = subject.bundle;
  // Format 1 gave paths from the spec's folder as it was named, which may be a link.
  const real = (path: string): string =>
    path in wanted.sources ? path : relative(root, resolve(cwd, dirname(file), path)).replaceAll("\\", "/");
  const changed = (entry: Entry): string[] => {
    const files = Object.entries(entry.sources).filter(([path]) => path in wanted.sources || !isVariable(path));
    const sources = Object.fromEntries(files.map(([path, hash]) => [real(path), hash]));
    return Object.keys({ ...sources, ...wanted.sources }).filter((path) => sources[path] !== wanted.sources[path]);
  };
  return alike.find((entry) => changed(entry).length === 0) ?? changedSince(changed(alike[0]));
}

const changedSince = (names: readonly string[]): string => `${names.join(", ")} changed since it was saved`;

function refusal(folder: string, difference: string): SpecError {
  return new SpecError(
    `cannot resume the checkpoint ${folder}: ${difference}. Use another folder, or delete this one.`,
  );
}

function readManifest(folder: string, { h64ToString }: XxHash): Manifest | null {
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
      `the checkpoint ${folder} has format ${manifest.format}, from a newer mc. This one reads up to format ${FORMAT}.`,
    );
  }
  const { format, id, runs, checksum } = manifest ?? {};
  if ((format === 1 || format === FORMAT) && runs && checksum === h64ToString(JSON.stringify(runs)))
    return { format, id: String(id), runs };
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
    readonly xxhash: XxHash,
    private readonly manifest: Manifest,
    /** The folder as the user named it. */
    private readonly shown: string,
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
    const manifest = saved ?? { format: FORMAT, id: randomUUID(), runs };
    if (!saved) {
      const checksum = xxhash.h64ToString(JSON.stringify(runs));
      replaceFile(join(folder, MANIFEST), `${JSON.stringify({ ...manifest, checksum }, null, 2)}\n`);
    }
    const checkpoint = new Checkpoint(folder, `${manifest.id} ${folder}`, xxhash, manifest, given);
    for (const subject of subjects) checkpoint.entryOf(subject);
    return checkpoint;
  }

  /**
   * Refuses a spec whose inputs have changed, and from now on logs all that it reads. `read` are those that its file
   * and its build have just read. Returns the path of the log.
   */
  follow(subject: Subject, inputs: Inputs, read: readonly string[]): string {
    const log = new InputLog(`${this.stemOf(subject, "inputs")}.inputs`, subject.bundle.root);
    const isOld = this.manifest.format === 1;
    const named = Object.entries(this.entryOf(subject).sources).filter(
      ([key]) => isVariable(key) && !(resolve(subject.bundle.root, key) in subject.bundle.sources),
    );
    const changed = [
      ...named.filter(([key, hash]) => this.xxhash.h64ToString(inputs.peek(key) ?? "\0") !== hash).map(([key]) => key),
      ...log.changed(inputs),
    ];
    const shown = (keys: readonly string[]): string[] => keys.map((key) => inputName(log.nameOf(key)));
    if (changed.length > 0) throw refusal(this.shown, changedSince(shown(changed)));
    const { sources, libraries } = subject.bundle;
    const isKnown = (key: string): boolean =>
      log.has(key) || key in sources || key in libraries || named.some(([name]) => name === key);
    const unknown = isOld || log.exists ? read.filter((key) => !isKnown(key)) : [];
    if (unknown.length > 0)
      throw refusal(this.shown, `the spec reads ${shown(unknown).join(", ")}, of which it has no record`);
    log.addAll(inputs.readings);
    log.follow(inputs);
    return log.path;
  }

  /** Where one search is saved, less an extension. The name is a hash, so no text of a spec becomes a path. */
  stemOf(subject: Subject, search: string): string {
    return join(this.folder, this.xxhash.h64ToString(JSON.stringify([this.entryOf(subject), search])));
  }

  journals(subject: Subject, terms: TermStore): (search: string) => Journal {
    const seconds = Number(process.env.MC_CHECKPOINT_SECONDS ?? SECONDS_BETWEEN_SAVES);
    return journalsOf(terms, (name) => new JournalFile(`${this.stemOf(subject, name)}.journal`, this.xxhash, seconds));
  }

  private entryOf(subject: Subject): Entry {
    const entry = savedEntryOf(subject, this.manifest.runs, this.xxhash);
    if (typeof entry === "string") throw refusal(this.shown, entry);
    return entry;
  }
}
