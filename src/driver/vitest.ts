/**
 * Matchers that check specs in Vitest. Import this module once, in a test file or in `setupFiles`:
 *
 * ```ts
 * import "guarded-mc/vitest";
 * test("the protocol is right", () => expect(protocol).toHold());
 * ```
 *
 * @module
 */
import { expect } from "vitest";
import { readLine } from "../load/source-text.ts";
import { listed } from "../model/errors.ts";
import type { SpecResult } from "../properties/results.ts";
import { PLAIN } from "../report/style.ts";
import { specReport } from "../report/text.ts";
import { check } from "./check.ts";
import type { CheckOptions } from "./options.ts";

declare module "vitest" {
  // Its type parameters differ between versions of Vitest. They have defaults, so this may leave them out.
  interface Matchers {
    /** Passes where `mc check` would: the search is complete, and every verdict is as the spec expects. */
    toHold(options?: CheckOptions): Promise<void>;
    /** Passes if some claim has a violation of the check of this name. */
    toViolate(name: string, options?: CheckOptions): Promise<void>;
  }
}

type Checkable = Parameters<typeof check>[0];

function told(headline: string, result: SpecResult, allTraces = false): string {
  return `${headline}\n\n${specReport(result, { style: PLAIN, readLine, allTraces, command: null })}`.trimEnd();
}

/** Thrown and not returned, so that `.not` cannot turn a broken or unfinished check into a pass. */
function undecided(result: SpecResult): Error {
  return new Error(told(result.error ? "the spec could not be checked" : "the check is inconclusive", result));
}

expect.extend({
  async toHold(spec: Checkable, options?: CheckOptions) {
    const result = await check(spec, options);
    if (result.status === "error" || result.status === "inconclusive") throw undecided(result);
    const pass = result.status === "passed";
    return { pass, message: () => told(pass ? "expected the spec to fail" : "expected the spec to hold", result) };
  },

  async toViolate(spec: Checkable, name: string, options?: CheckOptions) {
    const result = await check(spec, { keepGoing: true, ...options });
    if (result.error) throw undecided(result);
    const all = result.claims.flatMap(({ checks }) => checks);
    const named = all.filter((it) => it.name === name);
    if (named.length === 0) {
      const known = listed(all.map((it) => it.name));
      throw new Error(`toViolate: the spec has no check ${JSON.stringify(name)}. Its checks are ${known}.`);
    }
    const pass = named.some(({ status }) => status === "violated");
    const settled = result.claims.every(
      ({ checks, incomplete }) =>
        incomplete === null || checks.every((it) => it.name !== name || it.status === "holds"),
    );
    if (!pass && !settled) throw undecided(result);
    const headline = `expected the spec ${pass ? "not " : ""}to violate ${JSON.stringify(name)}`;
    return { pass, message: () => told(headline, result, pass) };
  },
});
