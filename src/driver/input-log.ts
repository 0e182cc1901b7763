// A checkpoint's list of the variables and files that a spec has read.
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import { writeFailure } from "../explorer/storage/journal-file.ts";
import { type Inputs, isVariable, type Readings, sha256 } from "../load/inputs.ts";

const hashOf = (reading: string | null): string => sha256(JSON.stringify(reading));

/**
 * Each line is `[name, hash]`, and is on the disk before the spec gets the value, so no saved state depends on an
 * input that is not listed. It is only appended to, since any thread may be the first to read something.
 */
export class InputLog {
  readonly exists: boolean;
  private readonly lines: [key: string, hash: string][] = [];

  constructor(
    readonly path: string,
    /** The spec's folder. Paths start from it, so a project can move. */
    private readonly root: string,
  ) {
    this.exists = existsSync(path);
    for (const line of this.exists ? readFileSync(path, "utf8").split("\n") : []) {
      try {
        const [name, hash] = JSON.parse(line);
        this.lines.push([isVariable(name) ? name : resolve(root, name), hash]);
      } catch {
        // The line is empty, or was torn before its value was used.
      }
    }
  }

  nameOf(key: string): string {
    return isVariable(key) ? key : `./${relative(this.root, key).replaceAll("\\", "/")}`;
  }

  has(key: string): boolean {
    return this.lines.some(([listed]) => listed === key);
  }

  changed(inputs: Inputs): string[] {
    return [...new Set(this.lines.filter(([key, hash]) => hashOf(inputs.peek(key)) !== hash).map(([key]) => key))];
  }

  addAll(readings: Readings): void {
    const added = Object.entries(readings).filter(([key]) => !this.has(key));
    if (added.length === 0) return;
    const text = added.map(([key, reading]) => `\n${JSON.stringify([this.nameOf(key), hashOf(reading)])}`).join("");
    try {
      appendFileSync(this.path, text, { flush: true });
    } catch (thrown) {
      throw writeFailure(thrown, this.path);
    }
    for (const [key, reading] of added) this.lines.push([key, hashOf(reading)]);
  }

  follow(inputs: Inputs): void {
    inputs.onFirstRead = (key, reading) => this.addAll({ [key]: reading });
  }
}
