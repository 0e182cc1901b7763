// Writes the reports that flags ask for.
import { join, relative, resolve, sep } from "node:path";
import { failedResult } from "../driver/run-spec.ts";
import { FileError, readLine } from "../load/source-text.ts";
import type { SpecResult } from "../properties/results.ts";
import { annotations } from "../report/annotations.ts";
import { htmlReport } from "../report/html.ts";
import { itfFiles } from "../report/itf.ts";
import { junitReport } from "../report/junit.ts";
import { PLAIN } from "../report/style.ts";
import type { TextOptions } from "../report/text.ts";
import { writeOutput } from "./output-file.ts";
import { ON_GITHUB } from "./session.ts";

/** The reports that are asked for, by their paths. */
export interface ReportFlags {
  html?: string;
  junit?: string;
  itf?: string;
}

const TEXT: TextOptions = { style: PLAIN, readLine, allTraces: false, command: null };

function inWorkspace(file: string): string {
  return relative(process.env.GITHUB_WORKSPACE ?? ".", resolve(file)).replaceAll(sep, "/");
}

/** Writes the report files, and annotations to `log` on GitHub. Returns an error for each report that failed. */
export function writeReports(
  results: readonly SpecResult[],
  flags: ReportFlags,
  log: NodeJS.WritableStream,
): SpecResult[] {
  const failures: SpecResult[] = [];
  const write = (flag: keyof ReportFlags, filesAt: (path: string) => [file: string, text: string][]): void => {
    const path = flags[flag];
    try {
      if (path === "") throw new FileError(`--${flag} needs a path, but got ""`, null);
      if (path !== undefined) for (const [file, text] of filesAt(path)) writeOutput(`--${flag}`, file, text);
    } catch (thrown) {
      failures.push(failedResult(thrown, null));
    }
  };
  write("itf", (folder) => itfFiles(results).map(([name, text]) => [join(folder, name), text]));
  write("html", (file) => [[file, htmlReport(results, readLine)]]);
  write("junit", (file) => [[file, junitReport([...results, ...failures], TEXT)]]);
  if (ON_GITHUB) log.write(annotations([...results, ...failures], TEXT, inWorkspace));
  return failures;
}
