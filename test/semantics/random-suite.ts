// Declares a test for each of some random specs.
import * as library from "guarded-mc";
import { expect, test } from "vitest";
import { scratchFile } from "../support/scratch.ts";
import { actualOf, expectedOf, fileTextOf, settingsOf } from "./comparison.ts";
import { bodyOf, randomCase } from "./generator.ts";

/** The first spec of a seed that is small enough. Two in three do without node:util, so as to get the shortcuts. */
function caseOf(seed, mostStates) {
  for (let attempt = 0; ; attempt++) {
    const it = randomCase(seed + 1e6 * attempt, (text) => seed % 3 === 0 || !text.includes("isDeepStrictEqual"));
    const expected = expectedOf(it, mostStates);
    if (expected) return { it, expected };
  }
}

/** Each spec runs with one in `share` of the settings, and they take turns. */
export function testSeeds({ first, count, mostStates, share }) {
  test.each(Array.from({ length: count }, (_, i) => first + i))("of seed %i", async (seed) => {
    const { it, expected } = caseOf(seed, mostStates);
    const body = bodyOf(it);
    const text = fileTextOf(body);
    const file = scratchFile("random.js", text);
    for (const setting of settingsOf(it).filter((_, i) => (i + seed) % share === 0))
      expect(await actualOf(library, body, file, setting), `${text}\n${JSON.stringify(setting)}`).toEqual(expected);
  });
}
