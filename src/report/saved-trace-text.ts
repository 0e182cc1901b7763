// What `mc replay` says of a saved trace.
import { claimTitle, type Trace } from "../properties/results.ts";
import { isWitness, type SavedTrace } from "../runs/saved-trace.ts";
import { distance } from "../runs/saved-trace-steps.ts";
import type { SavedTraceVerdict } from "../runs/saved-trace-verdict.ts";
import { StateText } from "./state-text.ts";
import { plural, printable } from "./style.ts";
import { findingLines, type TextOptions } from "./text.ts";
import { traceLines } from "./trace-text.ts";

function headline({ outcome, blockedAt, reason, findings, check }: SavedTraceVerdict, saved: SavedTrace): string {
  const why = reason === null ? "" : `: ${reason}`;
  const taken = `all of it can be taken (${plural(saved.trace.steps.length - 1, "step")})`;
  switch (outcome) {
    case "fails":
      return check === null || findings.some(({ name }) => name === check)
        ? "still fails"
        : "still fails, in another way";
    case "reaches":
      return "still reaches its goal";
    case "blocked":
      return `step ${blockedAt} can no longer be taken${why}`;
    case "inconclusive":
      return `${taken}, but it cannot be judged${why}`;
    case "passes":
      return `${taken}, and it no longer ${isWitness(saved) ? "reaches its goal" : "fails"}${why}`;
  }
}

function differenceAt(step: number, now: Trace, saved: Trace): string {
  const [is, was] = [now, saved].map(({ steps }) => steps[step].state);
  const differing = Object.keys(is).filter((it) => Object.hasOwn(was, it) && distance(was[it], is[it]) > 0);
  const described = (trace: Trace, before: typeof is, after: typeof is): string =>
    differing
      .flatMap((it) => new StateText(trace).changes(before[it], after[it], it, it))
      .map(({ path, text }) => `${path} ${text}`)
      .join(", ");
  return `The run differs from step ${step} on: ${described(now, was, is)}, where it had ${described(saved, is, was)}.`;
}

/** What became of one saved trace. */
export function savedTraceLines(rerun: SavedTraceVerdict, saved: SavedTrace, options: TextOptions): string[] {
  const { style } = options;
  const { outcome, claim, check, differsAt, findings, trace } = rerun;
  const [mark, paint] =
    outcome === "fails" ? ["✗", style.bad] : outcome === "inconclusive" ? ["?", style.unsure] : ["✓", style.good];
  const subject = check === null ? "the trace" : `the trace of "${check}"`;
  const runs = findings.map((it) => findingLines(claim, it, options));
  if (runs.length === 0 && trace) runs.push(traceLines(trace, style));
  return [
    paint(printable(`${mark} ${subject} (${claimTitle(claim)}): ${headline(rerun, saved)}`)),
    ...(differsAt !== null && trace ? [printable(`  ${differenceAt(differsAt, trace, saved.trace)}`)] : []),
    ...runs.flatMap((lines) => ["", ...lines]),
  ];
}
