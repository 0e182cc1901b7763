// Names for the files that traces are saved in.
import { claimTitle } from "../properties/results.ts";
import type { SavedTrace } from "../runs/saved-trace.ts";
import { specTitle } from "./text.ts";

/** In bytes of UTF-8. Three such parts and an ending fit the 255 that file systems allow. */
const LONGEST_PART = 60;

/** Only the letters and digits of a name reach the file system, in whatever script. */
function slug(name: string): string {
  const words = name
    .toLowerCase()
    .normalize("NFC")
    .match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu) ?? ["unnamed"];
  const whole = words.join("-");
  return whole.slice(0, new TextEncoder().encodeInto(whole, new Uint8Array(LONGEST_PART)).read);
}

/** A name for each trace, without an ending, made of its spec, claim and check. No two are alike. */
export function traceFileNames(traces: readonly SavedTrace[]): string[] {
  const uses = new Map<string, number>();
  return traces.map(({ spec, claim, check }) => {
    const parts = claim && check ? [claimTitle(claim), check.name] : ["error"];
    const name = [spec ? specTitle(spec) : "", ...parts].map(slug).join("_");
    // A file system that ignores case takes σ and ς, or ß and ss, for the same.
    const key = name.toUpperCase();
    const use = (uses.get(key) ?? 0) + 1;
    uses.set(key, use);
    return use === 1 ? name : `${name}.${use}`;
  });
}
