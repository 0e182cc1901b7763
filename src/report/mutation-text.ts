// The text that `mc mutate` prints.
import type { MutantResult, MutationResult } from "../properties/mutation-results.ts";
import { count, plural, printable } from "./style.ts";
import { specReport, specTitle, type TextOptions } from "./text.ts";

/** In the order of printing, which ends with what needs attention. */
const SECTIONS = [
  { outcome: "caught", heading: "caught", mark: "✓", paint: "good" },
  { outcome: "error", heading: "ended in an error", mark: "!", paint: "unsure" },
  { outcome: "inconclusive", heading: "inconclusive", mark: "?", paint: "unsure" },
  { outcome: "survived", heading: "survived", mark: "✗", paint: "bad" },
] as const;

/** Two lines may declare actions of one family, and then only the line tells their mutants apart. */
function titleAmong(mutants: readonly MutantResult[], { family, description, source }: MutantResult): string {
  const alike = mutants.filter((it) => it.family === family && it.description === description);
  return printable(`${family} ${description}${alike.length > 1 && source ? ` (line ${source.line})` : ""}`);
}

/** Such as "masking crash: Agreement, Validity; fail-safe loss: Agreement". */
function catchers({ caughtBy }: MutantResult): string {
  const checksOf = (claim: string): string[] => caughtBy.filter((it) => it.claim === claim).map(({ check }) => check);
  const claims = [...new Set(caughtBy.map(({ claim }) => claim))];
  return claims.map((claim) => `${claim}: ${checksOf(claim).join(", ")}`).join("; ");
}

function remarkOn(mutant: MutantResult): string {
  const { outcome, source, reason } = mutant;
  if (outcome === "caught") return catchers(mutant);
  return [source && `${source.file}:${source.line}`, reason].filter(Boolean).join("  ");
}

/** Each mutant under its outcome: for one that was caught, by what; for any other, its line. */
export function mutationReport(result: MutationResult, options: TextOptions): string {
  const { style } = options;
  const { original, error, mutants, file } = result;
  if (original?.status === "failed")
    return `${specReport(original, options)}${style.bad("error")}: ${printable(error?.message ?? "")}\n\n`;
  if (original) return `${specReport(original, options)}${error ? "" : "no mutant was checked\n\n"}`;
  if (error) return specReport({ ...result, warnings: [], claims: [] }, options);

  const titleOf = (mutant: MutantResult): string => titleAmong(mutants, mutant);
  const width = Math.max(...mutants.map((mutant) => titleOf(mutant).length)) + 2;
  const sections = SECTIONS.map((section) => ({
    ...section,
    members: mutants.filter(({ outcome }) => outcome === section.outcome),
  })).filter(({ members }) => members.length > 0);
  const lines = [
    `${style.strong(printable(specTitle(result)))}  ${style.faint(printable(file ?? ""))}`,
    ...sections.flatMap(({ heading, mark, paint, members }) => [
      `  ${heading}`,
      ...members.map((it) =>
        `    ${style[paint](mark)} ${titleOf(it).padEnd(width)}${printable(remarkOn(it))}`.trimEnd(),
      ),
    ]),
    "",
    `${plural(mutants.length, "mutant")}: ${sections.map((it) => `${count(it.members.length)} ${it.heading}`).join(", ")}`,
  ];
  return `${lines.join("\n")}\n\n`;
}
