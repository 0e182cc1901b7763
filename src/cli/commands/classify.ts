// `mc classify`: finds which tolerances a spec has.
import type { CheckOptions } from "../../driver/options.ts";
import { failedResult, runSpec } from "../../driver/run-spec.ts";
import { readLine } from "../../load/source-text.ts";
import { SpecError } from "../../model/errors.ts";
import { type Classification, classify, TOLERANCES } from "../../properties/classification.ts";
import { type SpecResult, worstOf } from "../../properties/results.ts";
import { classificationReport } from "../../report/classification-text.ts";
import { EXIT_CODES, jsonDocument, Session } from "../session.ts";
import { targetsOrFailure } from "../targets.ts";

interface ClassifyFlags extends Omit<CheckOptions, "params"> {
  param?: string[];
  spec?: string;
  json?: boolean;
  traces?: boolean;
  trace?: string[];
}

const unclassified = ({ file, name, params, status, error }: SpecResult): Classification => ({
  file,
  name,
  params,
  status,
  error,
  classes: [],
});

/** `mc classify`. A "no" is an answer and not a failure, so the exit code is 0 for any complete table. */
export async function classifyCommand(paths: readonly string[], flags: ClassifyFlags): Promise<number> {
  const { param, spec, json = false, traces = false, trace = [], ...options } = flags;
  const session = new Session(json);
  const results: Classification[] = [];
  const report = (result: Classification): void => {
    const text = { style: session.style, readLine, allTraces: traces, command: null };
    results.push(result);
    if (!json)
      session.print(
        classificationReport(result, text, (fault, tolerance) => traces || trace.includes(`${fault}:${tolerance}`)),
      );
  };
  try {
    for (const target of await targetsOrFailure(paths, { spec, param }, options)) {
      if ("failure" in target) {
        report(unclassified(target.failure));
        continue;
      }
      const settings = session.options({ ...options, params: target.params, keepGoing: true });
      report(await classify((revise) => runSpec(target.loaded, settings, { ...session.context, revise })));
    }
    const cells = results.flatMap(({ classes }) =>
      classes.flatMap(({ fault }) => TOLERANCES.map((it) => `${fault}:${it}`)),
    );
    const unknown = cells.length > 0 ? trace.find((cell) => !cells.includes(cell)) : undefined;
    if (unknown)
      report(
        unclassified(
          failedResult(new SpecError(`--trace: there is no cell "${unknown}". Write it as in "${cells[1]}".`), null),
        ),
      );
    if (json) session.print(jsonDocument(results));
  } finally {
    session.end();
  }
  return EXIT_CODES[worstOf(results.map(({ status }) => status))];
}
