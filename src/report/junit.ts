// Results as JUnit XML, for CI servers.
import {
  type CheckResult,
  type ClaimResult,
  claimTitle,
  isUnexpected,
  type SpecResult,
  statusOfClaim,
} from "../properties/results.ts";
import { markupText } from "./markup.ts";
import { errorLines, findingLines, findingTitle, scopeLines, specTitle, type TextOptions } from "./text.ts";

interface Problem {
  readonly tag: "failure" | "error" | "skipped";
  readonly type?: string;
  readonly message: string;
  readonly lines?: readonly string[];
}

interface TestCase {
  readonly name: string;
  readonly seconds: number;
  readonly place: { readonly file: string | null; readonly line: number | null } | null;
  readonly problem: Problem | null;
  /** What its verdict rests on, such as the constraints that were reached. */
  readonly scope?: readonly string[];
}

function element(tag: string, attributes: Record<string, string | number | null | undefined>, content = ""): string {
  const written = Object.entries(attributes).map(([key, held]) =>
    held === null || held === undefined ? "" : ` ${key}="${markupText(String(held))}"`,
  );
  return `<${tag}${written.join("")}${content === "" ? "/>" : `>${content}</${tag}>`}`;
}

const nested = (children: readonly string[], depth: number): string =>
  `${children.map((child) => `\n${"  ".repeat(depth)}${child}`).join("")}\n${"  ".repeat(depth - 1)}`;

/** An error and not a skip, since CI servers show a skip as green. */
function inconclusive({ incomplete }: ClaimResult): Problem {
  return { tag: "error", type: "inconclusive", message: `inconclusive: ${incomplete ?? "it was not decided"}` };
}

function problemOf(claim: ClaimResult, check: CheckResult, options: TextOptions): Problem | null {
  if (check.status === "inconclusive") return inconclusive(claim);
  if (check.status === "skipped")
    return { tag: "skipped", message: claim.incomplete ?? "a known counterexample of the fault-free claim" };
  if (!isUnexpected(check)) return null;
  const lines = findingLines(claim, check, options);
  return { tag: "failure", type: check.kind, message: findingTitle(claim, check), lines };
}

function casesOfClaim(claim: ClaimResult, options: TextOptions): TestCase[] {
  return claim.checks.map((check) => ({
    name: `${claimTitle(claim)}: ${check.name}`,
    seconds: claim.seconds / claim.checks.length,
    place: check.source,
    problem: problemOf(claim, check, options),
    scope: scopeLines(claim),
  }));
}

function casesOf({ claims, error, status }: SpecResult, options: TextOptions): TestCase[] {
  const cases = claims.flatMap((claim) => casesOfClaim(claim, options));
  if (error) {
    const problem: Problem = { tag: "error", type: "error", message: error.message, lines: errorLines(error, options) };
    cases.push({ name: "the spec runs", seconds: 0, place: error, problem });
  }
  // A search may be cut short after each of its checks has a verdict.
  const unfinished = claims.find((claim) => statusOfClaim(claim) === "inconclusive");
  if (status === "inconclusive" && unfinished && !cases.some(({ problem }) => problem?.tag === "error"))
    cases.push({ name: claimTitle(unfinished), seconds: 0, place: null, problem: inconclusive(unfinished) });
  return cases;
}

function totalsOf(cases: readonly TestCase[]): Record<string, string | number> {
  const tagged = (tag: Problem["tag"]): number => cases.filter(({ problem }) => problem?.tag === tag).length;
  const time = cases.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3);
  return {
    tests: cases.length,
    failures: tagged("failure"),
    errors: tagged("error"),
    skipped: tagged("skipped"),
    time,
  };
}

const textOf = (lines: readonly string[]): string => lines.map(markupText).join("\n");

function caseElement(classname: string, { name, seconds, place, problem, scope = [] }: TestCase): string {
  const attributes = { classname, name, file: place?.file, line: place?.line, time: seconds.toFixed(3) };
  const children = [
    ...(problem
      ? [element(problem.tag, { message: problem.message, type: problem.type }, textOf(problem.lines ?? []))]
      : []),
    ...(scope.length > 0 ? [element("system-out", {}, textOf(scope))] : []),
  ];
  return element("testcase", attributes, children.length > 0 ? nested(children, 3) : "");
}

/** JUnit XML: a suite for each spec, and a test case for each check of each claim. */
export function junitReport(results: readonly SpecResult[], options: TextOptions): string {
  const suites = results.map((result) => ({
    name: result.name === null ? (result.file ?? "mc") : specTitle(result),
    file: result.file,
    cases: casesOf(result, options),
  }));
  const written = suites.map(({ name, file, cases }) => {
    const children = cases.map((it) => caseElement(name, it));
    return element("testsuite", { name, file, ...totalsOf(cases) }, nested(children, 2));
  });
  const totals = totalsOf(suites.flatMap(({ cases }) => cases));
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element("testsuites", { name: "mc", ...totals }, nested(written, 1))}\n`;
}
