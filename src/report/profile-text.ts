// The table of `--profile`: which functions of a spec took the time.
import type { ProfileEntry } from "../properties/results.ts";
import { count, plural, printable, type Style } from "./style.ts";
import { aligned } from "./width.ts";

/** More rows than this would push the verdict off the screen. */
const MOST_ROWS = 20;

export const PROFILE_COLUMNS = [
  ["seconds", "right"],
  ["calls", "right"],
  ["runs", "right"],
  ["reuse", "right"],
  ["function", "left"],
  ["widest variable", "left"],
  ["source", "left"],
] as const;

export const PROFILE_LEGEND = "calls: answers needed · runs: times that the code ran · reuse: calls for each run";

function reuseOf({ calls, runs }: ProfileEntry): string {
  if (runs === 0) return "-";
  return `${calls < 10 * runs ? (calls / runs).toFixed(1) : count(calls / runs)}×`;
}

/** The cells of each function, the slowest first. */
export function profileRows(profile: readonly ProfileEntry[]): string[][] {
  return profile
    .toSorted((a, b) => b.seconds - a.seconds)
    .map((entry) => {
      const { seconds, calls, runs, role, widest, source } = entry;
      const where = source ? `${source.file}:${source.line}` : "-";
      return [seconds.toFixed(3), count(calls), count(runs), reuseOf(entry), role, widest ?? "-", where].map(printable);
    });
}

export function profileLines(profile: readonly ProfileEntry[], style: Style): string[] {
  const [heading, ...rows] = aligned(
    [PROFILE_COLUMNS.map(([title]) => title), ...profileRows(profile).slice(0, MOST_ROWS)],
    PROFILE_COLUMNS.map(([, side]) => side),
  );
  const leftOut = profile.length - rows.length;
  const more = leftOut > 0 ? [style.faint(`… and ${plural(leftOut, "quicker function")}. --json has them all.`)] : [];
  const table = [style.faint(heading), ...rows, ...more, style.faint(PROFILE_LEGEND)];
  return [style.strong("profile"), ...table.map((line) => `  ${line}`)];
}
