// Runs a command again when its files change.
import { readdirSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isScript } from "../load/bundle.ts";
import type { Session } from "./session.ts";
import { scriptsIn, type Target } from "./targets.ts";

/** Polling more often notices a change sooner, and takes time from the check. */
const POLL_MILLISECONDS = 150;

/** A file may vanish at any moment, which is one more kind of change. */
function orElse<T>(read: () => T, absent: T): T {
  try {
    return read();
  } catch {
    return absent;
  }
}

/** Notices changes to specs and their imports. It polls, which survives editors that save by renaming. */
export class SourceWatcher {
  private readonly imports = new Set<string>();
  /** Where a missing import may yet appear. */
  private folders: string[] = [];
  private stamps = new Map<string, string>();

  constructor(private readonly paths: readonly string[]) {}

  /** Call before loading: only what changes from now on counts. */
  reset(): void {
    this.stamps = new Map(this.files().map((file) => [file, this.stampOf(file)]));
  }

  /** Call after loading, to watch what the specs turned out to import. */
  include(targets: readonly Target[]): void {
    const broken = targets.flatMap((it) => ("failure" in it && it.failure.error?.file) || []).map((it) => resolve(it));
    const sources = targets.flatMap((it) => ("loaded" in it ? Object.keys(it.loaded.bundle?.sources ?? {}) : []));
    const before = new Set(this.files().filter((file) => this.isSource(file)));
    for (const file of [...broken, ...sources]) this.imports.add(file);
    this.folders = broken.map(dirname);
    for (const file of this.files()) if (!before.has(file)) this.stamps.set(file, this.stampOf(file));
  }

  /** Resolves once something has changed, and the editor has had a moment to finish writing. */
  async change(): Promise<void> {
    while (!this.changed()) await sleep(POLL_MILLISECONDS);
    await sleep(POLL_MILLISECONDS / 3);
  }

  private changed(): boolean {
    const added = this.files().some((file) => !this.stamps.has(file));
    return added || [...this.stamps].some(([file, stamp]) => this.stampOf(file) !== stamp);
  }

  private isSource(file: string): boolean {
    return isScript(file) || this.imports.has(file);
  }

  /** Any other JSON file may be the check's own output, so it counts only when it appears. */
  private stampOf(file: string): string {
    if (!this.isSource(file)) return "present";
    const stats = orElse(() => statSync(file), null);
    return stats ? `${stats.mtimeMs} ${stats.size} ${stats.ino}` : "absent";
  }

  private files(): string[] {
    const named = this.paths.flatMap((path) => orElse(() => scriptsIn(path), [path])).map((file) => resolve(file));
    const nearby = this.folders.flatMap((folder) =>
      orElse(() => readdirSync(folder), []).flatMap((name) =>
        isScript(name) || name.endsWith(".json") ? resolve(folder, name) : [],
      ),
    );
    return [...named, ...this.imports, ...nearby];
  }
}

/** `--watch`. A change cuts short the pass that is under way. Only Ctrl-C ends it. */
export async function repeatOnChange(
  paths: readonly string[],
  pass: (onLoad: (targets: readonly Target[], session: Session) => void) => Promise<number>,
): Promise<number> {
  const watcher = new SourceWatcher(paths);
  for (;;) {
    const current = { stale: false, change: Promise.resolve(), session: null as Session | null };
    watcher.reset();
    const exitCode = await pass((targets, session) => {
      watcher.include(targets);
      current.session = session;
      current.change = watcher.change().then(() => {
        current.stale = true;
        session.interrupt();
      });
    });
    if (!current.stale && current.session?.interrupted) return exitCode;
    if (!current.stale) process.stderr.write("\nWatching for changes. Ctrl-C ends it.\n");
    await current.change;
    process.stderr.write(`\n── ${new Date().toTimeString().slice(0, 8)} a file changed ──\n\n`);
  }
}
