// Finds the line of the user's own file that a captured stack points to.
import { SourceMap } from "node:module";
import { dirname, isAbsolute, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { Site } from "../model/errors.ts";
import type { SourceLine } from "../properties/results.ts";
import { type Bundle, displayPath } from "./bundle.ts";

/** What stack frames call a bundle. */
export const BUNDLE_NAME = "mc-bundled-spec.js";

const OWN_FOLDER = dirname(fileURLToPath(import.meta.url)).replace(/[\\/]load$/, "") + sep;
const FRAME = /^\s+at (?:async )?(?:.*? \()?(.+?):(\d+):(\d+)\)?$/;

/** Turns captured stacks into lines of the user's own files. */
export class Locator {
  private map: SourceMap | null = null;

  constructor(private readonly bundle: Bundle | null) {}

  /** The user's frames, innermost first, with absolute paths. */
  *framesOf({ stack }: Site): Generator<SourceLine> {
    for (const text of stack?.split("\n") ?? []) {
      const [, name, line, column] = FRAME.exec(text) ?? [];
      const frame = name === undefined ? null : this.original(name, Number(line), Number(column));
      if (frame) yield frame;
    }
  }

  locate(...sites: readonly Site[]): SourceLine | null {
    for (const site of sites)
      for (const { file, line } of this.framesOf(site)) return { file: displayPath(file, this.bundle?.cwd), line };
    return null;
  }

  private original(name: string, line: number, column: number): SourceLine | null {
    if (!this.bundle) {
      const file = name.startsWith("file:") ? fileURLToPath(name) : name;
      return isAbsolute(file) && !file.startsWith(OWN_FOLDER) && !file.includes("node_modules") ? { file, line } : null;
    }
    // A CommonJS file is compiled under its own name.
    if (name !== BUNDLE_NAME) return Object.hasOwn(this.bundle.sources, name) ? { file: name, line } : null;
    this.map ??= new SourceMap(JSON.parse(this.bundle.sourceMap));
    const entry = this.map.findEntry(line - 1, column - 1);
    if (!("originalSource" in entry) || entry.originalSource === undefined) return null;
    const candidates = [entry.originalSource, safelyDecoded(entry.originalSource)].map((it) =>
      resolve(this.bundle?.root ?? "", it),
    );
    const file = candidates.find((path) => this.bundle?.sources[path] !== undefined);
    return file ? { file, line: entry.originalLine + 1 } : null;
  }
}

/** Source maps escape paths as URLs do. */
function safelyDecoded(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}
