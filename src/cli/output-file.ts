// Writes a file that a flag asked for.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { isScript } from "../load/bundle.ts";
import { FileError } from "../load/source-text.ts";

/** Writes the file that a flag names, and makes its folder. */
export function writeOutput(flag: string, file: string, text: string): void {
  // As in `mc check --html a.ts b.ts`, where the report's name was forgotten.
  if (isScript(file)) throw new FileError(`${flag}: ${file} is named like a spec, so it is not overwritten`, null);
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
  } catch (thrown) {
    throw new FileError(`${flag}: cannot write ${file}: ${(thrown as Error).message}`, null);
  }
}
