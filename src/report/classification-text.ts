// The table that `mc classify` prints.
import type { Tolerance } from "../model/api.ts";
import { type Cell, type Classification, TOLERANCES } from "../properties/classification.ts";
import { printable } from "./style.ts";
import { findingLines, specReport, specTitle, type TextOptions } from "./text.ts";
import { padded, widthOf } from "./width.ts";

const MARKS: Readonly<Record<Cell["status"], string>> = { holds: "✓ yes", violated: "✗ no", inconclusive: "? unknown" };
const CELL_WIDTH = 13;

function remarkOn({ violations, reason, legitimate }: Cell): string {
  const failing = violations.length > 0 && `violates ${violations.map(({ name }) => name).join(", ")}`;
  return [failing, reason, legitimate && `legitimate: ${legitimate}`].filter(Boolean).join("; ");
}

/** The table, a remark on each cell that needs one, and the counterexamples that were asked for. */
export function classificationReport(
  classification: Classification,
  options: TextOptions,
  wantsTrace: (fault: string, tolerance: Tolerance) => boolean,
): string {
  const { style } = options;
  const { classes, error, file } = classification;
  if (error) return specReport({ ...classification, warnings: [], claims: [] }, options);
  const paints = { holds: style.good, violated: style.bad, inconclusive: style.unsure };
  const width = Math.max("fault class".length, ...classes.map(({ fault }) => widthOf(printable(fault)))) + 2;
  const cells = classes.flatMap(({ fault, tolerances }) =>
    TOLERANCES.map((tolerance) => ({ fault, tolerance, cell: tolerances[tolerance] })),
  );
  const lines = [
    `${style.strong(printable(specTitle(classification)))}  ${style.faint(printable(file ?? ""))}`,
    style.faint(`  ${"fault class".padEnd(width)}${TOLERANCES.map((it) => it.padEnd(CELL_WIDTH)).join("")}`.trimEnd()),
    ...classes.map(({ fault, tolerances }) => {
      const marks = TOLERANCES.map((it) =>
        paints[tolerances[it].status](MARKS[tolerances[it].status].padEnd(CELL_WIDTH)),
      );
      return `  ${padded(printable(fault), width)}${marks.join("")}`.trimEnd();
    }),
    "",
    ...cells.flatMap(({ fault, tolerance, cell }) =>
      remarkOn(cell) ? [printable(`  ${fault}, ${tolerance}: ${remarkOn(cell)}`)] : [],
    ),
    ...cells
      .filter(({ fault, tolerance }) => wantsTrace(fault, tolerance))
      .flatMap(({ fault, tolerance, cell }) =>
        cell.violations.flatMap((check) => ["", ...findingLines({ tolerance, faults: [fault] }, check, options)]),
      ),
  ];
  return `${lines.join("\n")}\n\n`;
}
