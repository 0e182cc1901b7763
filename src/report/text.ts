// The report in the terminal, and the phrases that the other reports share with it.
import {
  type ActionCoverage,
  type CheckResult,
  type ClaimResult,
  claimTitle,
  type ErrorResult,
  isUnexpected,
  type SpecResult,
  type Status,
  statusOfClaim,
  worstOf,
} from "../properties/results.ts";
import { profileLines } from "./profile-text.ts";
import { count, plural, printable, type Style } from "./style.ts";
import { traceLines } from "./trace-text.ts";
import { clipped, padded, widthOf } from "./width.ts";

export interface TextOptions {
  readonly style: Style;
  /** Whether to print known counterexamples and witnesses too. */
  readonly allTraces: boolean;
  /** The command that checks this spec again. */
  readonly command: string | null;
  readLine(file: string, line: number): string | null;
}

const LONGEST_SOURCE_LINE = 161;

const KINDS: Readonly<Record<CheckResult["kind"], string>> = {
  deadlock: "",
  closure: "",
  convergence: "",
  invariant: "invariant ",
  step: "step property ",
  reachable: "reachable ",
  temporal: "temporal property ",
  refinement: "refinement ",
  inductive: "inductive invariant ",
};

const indented = (lines: readonly string[], by = "  "): string[] => lines.map((line) => (line === "" ? "" : by + line));

/** Such as `token ring (n=5, k=4)`. */
export function specTitle({ name, params }: Pick<SpecResult, "name" | "params">): string {
  const given = Object.entries(params).map(([key, held]) => `${key}=${held}`);
  return `${name}${given.length > 0 ? ` (${given.join(", ")})` : ""}`;
}

/** What became of a check, in a few words. Empty for a plain success. */
export function verdictOf(check: CheckResult): string {
  const { kind, status, trace } = check;
  if (status === "skipped" || status === "inconclusive") return status;
  const steps = plural((trace?.steps.length ?? 1) - 1, "step");
  if (kind === "reachable") {
    const verdict = status === "holds" ? `reached in ${steps}` : "never reached";
    return check.expected === "holds"
      ? verdict
      : `${verdict}, ${isUnexpected(check) ? "but should not be" : "as expected"}`;
  }
  if (status === "holds") return isUnexpected(check) ? "holds, but is expected to be violated" : "";
  return isUnexpected(check) ? "violated" : `violated in ${steps}, as expected`;
}

function checkLine(check: CheckResult, style: Style): string {
  const verdict = verdictOf(check);
  const name = printable(check.name);
  if (isUnexpected(check)) return style.bad(`✗ ${name}: ${verdict}`);
  if (check.status === "inconclusive") return style.unsure(`? ${name}: ${verdict}`);
  if (check.status === "skipped") return style.faint(`- ${name}: ${verdict}`);
  return `${style.good("✓")} ${name}${verdict === "" ? "" : style.faint(`: ${verdict}`)}`;
}

export function recoveryLines({ checks, recoveryRounds: rounds, recoverySteps: steps }: ClaimResult): string[] {
  if (!checks.some(({ kind, status }) => kind === "convergence" && status === "holds")) return [];
  const bounds = [
    typeof rounds === "number" && plural(rounds, "round"),
    typeof steps === "number" && plural(steps, "step"),
  ].filter(Boolean);
  return [
    ...(bounds.length > 0 ? [`recovery takes at most ${bounds.join(" and ")}`] : []),
    ...(rounds === "unbounded" ? ["there is no bound on the rounds that a recovery takes"] : []),
  ];
}

/** Such as `within "few terms", "short logs"`. Null if no constraint was reached. */
function withinText(claims: readonly ClaimResult[]): string | null {
  const names = new Set(claims.flatMap(({ within = [] }) => within));
  return names.size === 0 ? null : printable(`within ${[...names].map((name) => `"${name}"`).join(", ")}`);
}

/** A spec's status. A pass names the constraints that it depends on. */
export function statusText({ status, claims }: SpecResult): string {
  const within = status === "passed" ? withinText(claims) : null;
  return within === null ? status : `passed ${within}`;
}

/** What the verdicts of a claim rest on: the constraints that were reached, and the test of its symmetry. */
export function scopeLines(claim: ClaimResult): string[] {
  const within = withinText([claim]);
  const verb = statusOfClaim(claim) === "passed" ? "passed" : "searched";
  const symmetry = {
    proven: "the symmetry is proven",
    sampled: "the symmetry is sampled, not proven: --no-symmetry checks without it",
  };
  return [
    ...(within === null ? [] : [`${verb} ${within}: runs that go beyond were not followed`]),
    ...(claim.symmetryTest ? [symmetry[claim.symmetryTest]] : []),
  ];
}

function coverageLines(coverage: readonly ActionCoverage[], style: Style): string[] {
  const width = coverage.reduce((widest, { action }) => Math.max(widest, widthOf(printable(action))), "action".length);
  const row = (action: string, enabled: string, discovered: string): string =>
    `${padded(action, width)} ${enabled.padStart(14)} ${discovered.padStart(14)}`;
  return [
    style.faint(row("action", "enabled", "new states")),
    ...coverage.map(({ action, enabled, discovered }) => {
      const line = row(printable(action), count(enabled), count(discovered));
      return enabled === 0 ? style.unsure(line) : line;
    }),
  ];
}

export function claimFigures(claim: ClaimResult): string {
  const figures = [
    plural(claim.states, claim.symmetry ? "orbit" : "state"),
    `depth ${count(claim.depth)}`,
    `${claim.engine} engine`,
    `${claim.seconds.toFixed(2)} s`,
  ];
  return figures.join(" · ");
}

function claimLines(claim: ClaimResult, { status }: SpecResult, style: Style): string[] {
  const title = style.strong(printable(claimTitle(claim)));
  if (claim.states === 0 && claim.incomplete !== null)
    return [`${title}  ${style.faint(`not checked: ${printable(claim.incomplete)}`)}`];
  const stoppedAtVerdict =
    claim.checks.some(isUnexpected) && !claim.checks.some((check) => check.status === "inconclusive");
  return [
    `${title}  ${style.faint(claimFigures(claim))}`,
    ...indented([
      ...(status === "error" && claim.incomplete !== null ? [] : claim.checks.map((check) => checkLine(check, style))),
      ...recoveryLines(claim),
      ...scopeLines(claim),
      ...(claim.incomplete === null || stoppedAtVerdict
        ? []
        : [style.unsure(`incomplete: ${printable(claim.incomplete)}`)]),
      ...claim.notes.map((note) => style.faint(printable(note))),
      ...(claim.coverage ? coverageLines(claim.coverage, style) : []),
    ]),
  ];
}

function sourceLines({ file, line }: Pick<ErrorResult, "file" | "line">, { style, readLine }: TextOptions): string[] {
  if (file === null || line === null) return [];
  const text = readLine(file, line)?.trim().replaceAll("\t", " ");
  return [
    `${style.faint(`${printable(file)}:${line}`)}${text ? `  ${printable(clipped(text, LONGEST_SOURCE_LINE))}` : ""}`,
  ];
}

/** Such as `invariant "safe" is violated (fault-free)`. */
export function findingTitle(claim: Pick<ClaimResult, "tolerance" | "faults">, check: CheckResult): string {
  const name = KINDS[check.kind] === "" ? check.name : `${KINDS[check.kind]}"${check.name}"`;
  const verdict =
    check.status === "violated" && check.kind !== "reachable"
      ? `is violated${isUnexpected(check) ? "" : ", as expected"}`
      : `${check.kind === "reachable" ? "is " : ""}${verdictOf(check)}`;
  return printable(`${name} ${verdict} (${claimTitle(claim)})`);
}

/** The heading, source line and trace of one check. */
export function findingLines(
  claim: Pick<ClaimResult, "tolerance" | "faults">,
  check: CheckResult,
  options: TextOptions,
): string[] {
  const { style } = options;
  const heading = findingTitle(claim, check);
  const stuck =
    check.kind === "deadlock" && check.trace
      ? [style.unsure("  No program action is enabled here, and the state is not terminal.")]
      : [];
  return [
    isUnexpected(check) ? style.bad(`✗ ${heading}`) : style.strong(heading),
    ...indented(check.source && check.kind !== "deadlock" ? sourceLines(check.source, options) : []),
    ...(check.trace ? ["", ...traceLines(check.trace, style)] : []),
    ...stuck,
    ...(check.explanation ? [style.unsure(`  ${printable(check.explanation)}`)] : []),
  ];
}

export function errorLines(error: ErrorResult, options: TextOptions): string[] {
  const where =
    error.line === null && error.file !== null && !error.message.includes(error.file) ? [printable(error.file)] : [];
  return [
    `${options.style.bad("error:")} ${printable(error.message)}`,
    ...indented([...where, ...sourceLines(error, options)]),
    ...(error.trace ? ["", "It happens at the end of this run:", ...traceLines(error.trace, options.style)] : []),
  ];
}

/** Everything about one spec: its claims and checks, then each counterexample and the command that repeats it. */
export function specReport(result: SpecResult, options: TextOptions): string {
  const { style, allTraces, command } = options;
  const { name, file, claims, warnings, error, status, profile } = result;
  const head =
    name === null
      ? []
      : [`${style.strong(printable(specTitle(result)))}  ${style.faint(printable(file ?? ""))}`.trimEnd()];
  const findings = claims.flatMap((claim) =>
    claim.checks
      .filter((check) => isUnexpected(check) || (allTraces && check.trace))
      .map((check) => findingLines(claim, check, options)),
  );
  const shownClaims = claims.filter(
    (claim) => status !== "error" || claim.incomplete === null || claim.checks.some(isUnexpected),
  );
  const paragraphs = [
    [...head, ...indented(shownClaims.flatMap((claim) => claimLines(claim, result, style)))],
    profile ? profileLines(profile, style) : [],
    warnings.map((warning) => `${style.unsure("warning:")} ${printable(warning)}`),
    ...findings,
    error ? errorLines(error, options) : [],
    command !== null && (status === "failed" || error?.trace)
      ? [`${style.faint("To reproduce:")} ${printable(command)}`]
      : [],
  ];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join("\n")}\n\n`)
    .join("");
}

/** The last line of a run. */
export function summary(results: readonly SpecResult[], style: Style): string {
  const worst = worstOf(results.map(({ status }) => status));
  const paint = { passed: style.good, failed: style.bad, error: style.bad, inconclusive: style.unsure }[worst];
  if (results.length === 1) return `${paint(statusText(results[0]))}\n`;
  const tally = (["passed", "failed", "inconclusive", "error"] as Status[]).flatMap((status) => {
    const alike = results.filter((it) => it.status === status);
    const within = status === "passed" ? withinText(alike.flatMap(({ claims }) => claims)) : null;
    const constrained = within ? ` (${alike.filter(({ claims }) => withinText(claims)).length} ${within})` : "";
    return alike.length === 0 ? [] : `${alike.length} ${status === "error" ? "with an error" : status}${constrained}`;
  });
  const isConstrained = worst === "passed" && results.some(({ claims }) => withinText(claims));
  const verdict = isConstrained ? "passed within constraints" : worst;
  return `${paint(`${verdict}: of ${results.length} specs, ${tally.join(", ")}`)}\n`;
}
