// What the commands that give verdicts share: loading, printing and report files.
import type { CheckOptions } from "../driver/options.ts";
import type { RunContext } from "../driver/run-spec.ts";
import type { LoadedSpec } from "../load/load.ts";
import { readLine } from "../load/source-text.ts";
import { type SpecResult, worstOf } from "../properties/results.ts";
import { specReport, summary } from "../report/text.ts";
import type { ReportFlags } from "./report-files.ts";
import { EXIT_CODES, jsonDocument, ON_GITHUB, Session } from "./session.ts";
import { type Target, targetsOrFailure } from "./targets.ts";

/** What to load, print and write. */
export interface VerdictFlags extends ReportFlags {
  param?: string[];
  spec?: string;
  json?: boolean;
  traces?: boolean;
  watch?: boolean;
}

/** A way to reach verdicts on a spec: by search, or by random runs. */
export interface Method {
  /** Its command. */
  readonly name: string;
  readonly options: CheckOptions;
  /** The flags that run it again in the same way. */
  readonly repeating: readonly string[];
  run(loaded: LoadedSpec, options: CheckOptions, context: RunContext): Promise<SpecResult>;
  /** Takes the place of `run` on each target in turn. */
  runAll?(
    targets: readonly Target[],
    optionsFor: (params: CheckOptions["params"]) => CheckOptions,
    context: RunContext,
  ): AsyncIterable<SpecResult>;
  /** Leaves out what was gathered only for the report files. */
  printed?(result: SpecResult): SpecResult;
}

/** Parts a command's flags from the options of its method. */
export function separated<F extends VerdictFlags>(flags: F): [VerdictFlags, Omit<F, keyof VerdictFlags>] {
  const { param, spec, json, traces, watch, html, junit, itf, ...options } = flags;
  return [{ param, spec, json, traces, watch, html, junit, itf }, options];
}

export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function reproduction({ file, name, params }: SpecResult, method: Method): string | null {
  if (name === null) return null;
  const assignments = Object.entries(params).flatMap(([key, given]) => ["-p", `${key}=${given}`]);
  return ["mc", method.name, file ?? "", "--spec", name, ...assignments, ...method.repeating].map(shellWord).join(" ");
}

async function judge(
  targets: readonly Target[],
  flags: VerdictFlags,
  method: Method,
  session: Session,
): Promise<number> {
  const { json = false, traces = false } = flags;
  const { options, printed = (result) => result } = method;
  const results: SpecResult[] = [];
  const note = (result: SpecResult): void => {
    results.push(result);
    const command = reproduction(result, method);
    if (!json)
      session.print(specReport(printed(result), { style: session.style, readLine, allTraces: traces, command }));
  };
  const optionsFor = (params: CheckOptions["params"]): CheckOptions => session.options({ ...options, params });
  if (method.runAll) for await (const result of method.runAll(targets, optionsFor, session.context)) note(result);
  else {
    for (const target of targets) {
      note(
        "failure" in target
          ? target.failure
          : await method.run(target.loaded, optionsFor(target.params), session.context),
      );
    }
  }
  if (ON_GITHUB || (flags.html ?? flags.junit ?? flags.itf) !== undefined) {
    const { writeReports } = await import("./report-files.ts");
    for (const failure of writeReports(results, flags, json ? process.stderr : process.stdout)) note(failure);
  }
  session.print(json ? jsonDocument(results.map(printed)) : summary(results, session.style));
  return EXIT_CODES[worstOf(results.map(({ status }) => status))];
}

/** Runs a method on every spec that the paths export, and reports. Returns the exit code. */
export async function verdictCommand(paths: readonly string[], flags: VerdictFlags, method: Method): Promise<number> {
  const pass = async (onLoad?: (targets: readonly Target[], session: Session) => void): Promise<number> => {
    const session = new Session(flags.json ?? false);
    try {
      const targets = await targetsOrFailure(paths, flags, method.options);
      onLoad?.(targets, session);
      return await judge(targets, flags, method, session);
    } finally {
      session.end();
    }
  };
  return flags.watch ? (await import("./watch.ts")).repeatOnChange(paths, pass) : pass();
}
