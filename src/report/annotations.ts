// Failures as the workflow commands that GitHub shows beside the code.
import { claimTitle, type ErrorResult, isUnexpected, type SpecResult, statusOfClaim } from "../properties/results.ts";
import { printable } from "./style.ts";
import { errorLines, findingLines, specTitle, type TextOptions } from "./text.ts";

/** GitHub cuts a longer message at some arbitrary point. */
const LONGEST_MESSAGE = 4_000;

type Place = Partial<Pick<ErrorResult, "file" | "line">>;

const percentEncoded = (text: string, special: RegExp): string => text.replace(special, encodeURIComponent);

function shortened(lines: readonly string[]): string {
  const text = lines.join("\n");
  if (text.length <= LONGEST_MESSAGE) return text;
  return `${text.slice(0, LONGEST_MESSAGE)}…\nThe log has the rest.`;
}

/** Workflow commands that make GitHub show each failure at its line. `pathOf` gives a file's path in the repository. */
export function annotations(
  results: readonly SpecResult[],
  options: TextOptions,
  pathOf: (file: string) => string,
): string {
  return results
    .flatMap((result) => {
      const command = (level: "error" | "warning", lines: readonly string[], place: Place | null = null): string => {
        const file = place?.file ?? result.file;
        const title = result.name === null ? "mc" : specTitle(result);
        const properties = Object.entries({ file: file && pathOf(file), line: place?.line, title }).flatMap(
          ([key, held]) => (held ? `${key}=${percentEncoded(printable(String(held)), /[%:,]/g)}` : []),
        );
        return `::${level} ${properties.join(",")}::${percentEncoded(shortened(lines), /[%\r\n]/g)}\n`;
      };
      const failures = result.claims.flatMap((claim) =>
        claim.checks.filter(isUnexpected).map((it) => command("error", findingLines(claim, it, options), it.source)),
      );
      const unfinished = result.claims
        .filter((claim) => result.status === "inconclusive" && statusOfClaim(claim) === "inconclusive")
        .map((claim) => `${claimTitle(claim)} is inconclusive: ${claim.incomplete}`);
      return [
        ...failures,
        ...(result.error ? [command("error", errorLines(result.error, options), result.error)] : []),
        ...[...unfinished, ...result.warnings].map((warning) => command("warning", [printable(warning)])),
      ];
    })
    .join("");
}
