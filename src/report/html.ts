// The frame of both pages, and the data of the HTML report.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import type { SpecResult } from "../properties/results.ts";
import { markupText } from "./markup.ts";
import { specTitle, type TextOptions } from "./text.ts";

/** What the report's script is given. */
export interface ReportData {
  readonly specs: readonly SpecResult[];
  /** The lines of the specs that the results point to, by `file:line`. */
  readonly sourceLines: Readonly<Record<string, string | null>>;
}

const built = (name: string): string => readFileSync(new URL(`./browser/${name}`, import.meta.url), "utf8");
const allowing = (inline: string): string => `'sha256-${createHash("sha256").update(inline).digest("base64")}'`;

/** A whole page in one text. Its policy lets nothing run or load but what is written here. */
export function page(name: "report" | "explore", title: string, data: object = {}): string {
  const [script, style] = [built(`${name}-page.js`), built("page.css")];
  const policy = [
    "default-src 'none'",
    "img-src data:",
    `script-src ${allowing(script)}`,
    `style-src ${allowing(style)}`,
    ...(name === "explore" ? ["connect-src 'self'"] : []),
  ];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join("; ")}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${markupText(title)}</title>
<style>${style}</style>
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
<script type="application/json" id="data">${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>
<script>${script}</script>
</body>
</html>
`;
}

/** The report of `--html`. */
export function htmlReport(specs: readonly SpecResult[], readLine: TextOptions["readLine"]): string {
  const places = specs.flatMap(({ claims, error }) => [
    error,
    ...claims.flatMap((it) => it.checks.map(({ source }) => source)),
  ]);
  const lines = places.flatMap((it) =>
    it?.file && it.line ? [[`${it.file}:${it.line}`, readLine(it.file, it.line)]] : [],
  );
  const data: ReportData = { specs, sourceLines: Object.fromEntries(lines) };
  const subject = specs.length === 1 && specs[0].name !== null ? specTitle(specs[0]) : "report";
  return page("report", `${subject} · mc`, data);
}
