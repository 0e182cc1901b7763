import { type SpecResult, worstOf } from "../properties/results.ts";
import { specReport, summary } from "../report/text.ts";
import { type CheckOptions, flagName } from "./options.ts";
import { runSpec } from "./run-spec.ts";
import { EXIT_CODES, jsonDocument, Session } from "./session.ts";
import { readLine } from "./source-text.ts";
import { targetsOrFailure } from "./targets.ts";

/** The flags of `mc check`: the library's options, and those about what to load and print. */
export interface CheckFlags extends Omit<CheckOptions, "params"> {
  param?: string[];
  spec?: string;
  json?: boolean;
  traces?: boolean;
}

export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** The command that checks this one spec again, in the same way. */
function reproduction({ file, name, params }: SpecResult, options: CheckOptions): string {
  const words = ["mc", "check", file ?? "", "--spec", name ?? ""];
  for (const [key, given] of Object.entries(params)) words.push("-p", `${key}=${given}`);
  for (const option of ["search", "engine", "maxStates", "maxDepth"] as const) {
    if (options[option] !== undefined) words.push(flagName(option), String(options[option]));
  }
  for (const option of ["keepGoing", "strict", "fingerprints"] as const)
    if (options[option]) words.push(flagName(option));
  if (options.symmetry === false) words.push("--no-symmetry");
  return words.map(shellWord).join(" ");
}

/** `mc check`. Returns the exit code. */
export async function checkCommand(paths: readonly string[], flags: CheckFlags): Promise<number> {
  const { param = [], spec, json = false, traces = false, ...options } = flags;
  const session = new Session(json);
  const results: SpecResult[] = [];
  try {
    for (const target of await targetsOrFailure(paths, { spec, param }, options)) {
      const result =
        "failure" in target
          ? target.failure
          : await runSpec(target.loaded, session.options({ ...options, params: target.params }), session.surroundings);
      results.push(result);
      const command = result.name === null ? null : reproduction(result, options);
      if (!json) session.print(specReport(result, { style: session.style, readLine, allTraces: traces, command }));
    }
    session.print(json ? jsonDocument(results) : summary(results, session.style));
  } finally {
    session.end();
  }
  return EXIT_CODES[worstOf(results.map(({ status }) => status))];
}
