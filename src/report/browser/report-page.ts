// The script of the HTML report.
import {
  type ActionCoverage,
  type CheckResult,
  type ClaimResult,
  claimTitle,
  type ErrorResult,
  isUnexpected,
  type ProfileEntry,
  type SpecResult,
  type Status,
  type Trace,
  worstOf,
} from "../../properties/results.ts";
import type { ReportData } from "../html.ts";
import { PROFILE_COLUMNS, PROFILE_LEGEND, profileRows } from "../profile-text.ts";
import { count, PLAIN } from "../style.ts";
import {
  claimFigures,
  findingTitle,
  recoveryLines,
  scopeLines,
  specTitle,
  statusText,
  summary,
  verdictOf,
} from "../text.ts";
import { type Child, html } from "./dom.ts";
import { TraceView } from "./trace-view.ts";

/** Traces beyond these many start closed, and are drawn when they are opened. */
const OPEN_AT_FIRST = 5;
const TONES: Readonly<Record<Status, string>> = { passed: "good", failed: "bad", error: "bad", inconclusive: "unsure" };

const { specs, sourceLines }: ReportData = JSON.parse(document.getElementById("data")?.textContent ?? "");
const panels: { element: HTMLDetailsElement; urgent: boolean; open(): void }[] = [];
/** The trace that the keyboard steps through: the last one that was touched. */
let active: TraceView | null = null;

function sourceOf(place: Pick<ErrorResult, "file" | "line"> | null): Child {
  if (!place?.file) return null;
  const where = place.line === null ? place.file : `${place.file}:${place.line}`;
  const text = Object.hasOwn(sourceLines, where) ? sourceLines[where]?.trim().replaceAll("\t", " ") : null;
  return html("p", { class: "source" }, html("span", { class: "faint" }, where), text && html("code", {}, text));
}

function tracePanel(title: string, urgent: boolean, trace: Trace, ...preface: Child[]): HTMLElement {
  const element = html("details", { class: "finding" }, html("summary", { class: urgent && "bad" }, title), preface);
  let view: TraceView | null = null;
  const open = (): void => {
    element.open = true;
    if (!view) {
      // A step from an unreachable state cannot be understood without all of that state.
      view = new TraceView(!trace.unreachable);
      element.append(view.element);
      view.show(trace, trace.steps.length - 1);
    }
    active = view;
  };
  element.addEventListener("toggle", () => element.open && !view && open());
  for (const event of ["pointerdown", "focusin"]) element.addEventListener(event, () => element.open && open());
  panels.push({ element, urgent, open });
  return element;
}

function findingOf(claim: ClaimResult, check: CheckResult): HTMLElement | null {
  const stuck =
    check.kind === "deadlock" &&
    html("p", { class: "faint" }, "In the last state no program action is enabled, and it is not terminal.");
  const explanation = check.explanation && html("p", { class: "explanation" }, check.explanation);
  const preface = [stuck || sourceOf(check.source), explanation];
  return check.trace && tracePanel(findingTitle(claim, check), isUnexpected(check), check.trace, preface);
}

function checkItem(check: CheckResult, finding: HTMLElement | null): HTMLElement {
  const marks = {
    inconclusive: ["?", "unsure"],
    skipped: ["–", "faint"],
    holds: ["✓", "good"],
    violated: ["✓", "good"],
  };
  const [mark, tone] = isUnexpected(check) ? ["✗", "bad"] : marks[check.status];
  const link = finding && html("a", { href: "#" }, "trace");
  link?.addEventListener("click", (event) => {
    event.preventDefault();
    panels.find(({ element }) => element === finding)?.open();
    finding?.scrollIntoView();
  });
  const verdict = html("span", { class: tone === "good" ? "faint" : tone }, verdictOf(check) || "holds");
  return html("li", {}, html("span", { class: `mark ${tone}` }, mark), html("span", {}, check.name), verdict, link);
}

function coverageOf(coverage: readonly ActionCoverage[]): HTMLElement {
  const most = coverage.reduce((highest, { enabled }) => Math.max(highest, enabled), 1);
  const used = coverage.filter(({ enabled }) => enabled > 0).length;
  const rows = coverage.map(({ action, enabled, discovered }) => {
    const cells = [action, html("meter", { max: most, value: enabled }), count(enabled), count(discovered)];
    return html(
      "tr",
      { class: enabled === 0 && "unsure" },
      cells.map((cell) => html("td", {}, cell)),
    );
  });
  const heading = html(
    "tr",
    {},
    ["action", "", "enabled", "new states"].map((title) => html("th", {}, title)),
  );
  return html(
    "details",
    { class: "coverage" },
    html("summary", { class: "faint" }, `Coverage: ${used} of ${coverage.length} actions were enabled`),
    html("table", {}, heading, rows),
  );
}

function profileOf(profile: readonly ProfileEntry[]): HTMLElement {
  const row = (tag: "th" | "td", cells: readonly string[]): Child =>
    html(
      "tr",
      {},
      cells.map((cell, i) => html(tag, { class: PROFILE_COLUMNS[i][1] }, cell)),
    );
  const titles = PROFILE_COLUMNS.map(([title]) => title);
  const rows = profileRows(profile).map((cells) => row("td", cells));
  return html(
    "section",
    { class: "box profile" },
    html("h3", {}, "Profile"),
    html("div", { class: "pane" }, html("table", {}, row("th", titles), rows)),
    html("p", { class: "legend faint" }, PROFILE_LEGEND),
  );
}

function claimCard(claim: ClaimResult, findings: ReadonlyMap<CheckResult, HTMLElement | null>): HTMLElement {
  return html(
    "div",
    { class: "claim" },
    html("h3", {}, claimTitle(claim)),
    html("p", { class: "faint" }, claim.states === 0 ? "not checked" : claimFigures(claim)),
    html(
      "ul",
      {},
      claim.checks.map((check) => checkItem(check, findings.get(check) ?? null)),
    ),
    [...recoveryLines(claim), ...scopeLines(claim)].map((line) => html("p", {}, line)),
    claim.incomplete !== null &&
      html("p", { class: claim.checks.some(isUnexpected) ? "faint" : "unsure" }, `incomplete: ${claim.incomplete}`),
    claim.notes.map((note) => html("p", { class: "faint" }, note)),
    claim.coverage && coverageOf(claim.coverage),
  );
}

function specSection(spec: SpecResult): HTMLElement {
  const { name, file, status, warnings, error, claims, profile } = spec;
  const interest = (check: CheckResult): number => (isUnexpected(check) ? 2 : Number(check.kind !== "reachable"));
  const checks = claims.flatMap((claim) => claim.checks.map((check) => ({ claim, check })));
  checks.sort((a, b) => interest(b.check) - interest(a.check));
  const findings = new Map(checks.map(({ claim, check }) => [check, findingOf(claim, check)]));
  return html(
    "section",
    { class: "spec" },
    html(
      "header",
      {},
      html("h2", {}, name === null ? (file ?? "mc") : specTitle(spec)),
      html("span", { class: `badge status ${TONES[status]}` }, statusText(spec)),
      name !== null && html("span", { class: "faint" }, file),
    ),
    warnings.map((warning) => html("p", { class: "notice unsure" }, `warning: ${warning}`)),
    error && html("div", { class: "notice bad" }, `error: ${error.message}`, sourceOf(error)),
    html(
      "div",
      { class: "claims" },
      claims.map((claim) => claimCard(claim, findings)),
    ),
    [...findings.values()],
    error?.trace && tracePanel("the run that leads to the error", true, error.trace),
    profile && profileOf(profile),
  );
}

const worst = worstOf(specs.map(({ status }) => status));
const needsAttention = ({ status }: SpecResult): number => Number(status !== "passed");
document.body.append(
  html(
    "header",
    { class: "masthead" },
    html("h1", {}, "mc report"),
    html("strong", { class: TONES[worst] }, summary(specs, PLAIN).trim()),
  ),
  html("main", {}, specs.toSorted((a, b) => needsAttention(b) - needsAttention(a)).map(specSection)),
);
const urgent = panels.filter((panel) => panel.urgent);
// Backwards, so that the keyboard starts with the first.
for (const panel of (urgent.length > 0 ? urgent.slice(0, OPEN_AT_FIRST) : panels.slice(0, 1)).reverse()) panel.open();
document.addEventListener("keydown", (event) => active?.onKey(event));
