// `mc mutate`: which parts of a spec no check depends on.
import { type MutateOptions, mutate, unmutated } from "../../driver/mutate/mutate.ts";
import { readLine } from "../../load/source-text.ts";
import { SpecError } from "../../model/errors.ts";
import { show } from "../../model/values.ts";
import type { MutationResult } from "../../properties/mutation-results.ts";
import { worstOf } from "../../properties/results.ts";
import { mutationReport } from "../../report/mutation-text.ts";
import { EXIT_CODES, jsonDocument, Session } from "../session.ts";
import { targetsOrFailure } from "../targets.ts";

interface MutateFlags extends Omit<MutateOptions, "params"> {
  param?: string[];
  spec?: string;
  json?: boolean;
}

/** Returns the exit code. */
export async function mutateCommand(paths: readonly string[], flags: MutateFlags): Promise<number> {
  const { param, spec, json = false, mutantTimeout, only, ...options } = flags;
  if (mutantTimeout !== undefined && !(typeof mutantTimeout === "number" && mutantTimeout > 0))
    throw new SpecError(`--mutant-timeout must be a positive number of seconds, but is ${show(mutantTimeout)}`);
  const session = new Session(json);
  const text = { style: session.style, readLine, allTraces: false, command: null };
  const results: MutationResult[] = [];
  try {
    for (const target of await targetsOrFailure(paths, { spec, param }, options)) {
      const result =
        "failure" in target
          ? unmutated(target.failure)
          : await mutate(
              target.loaded,
              { ...session.options({ ...options, params: target.params }), mutantTimeout, only },
              session.context,
            );
      results.push(result);
      if (!json) session.print(mutationReport(result, text));
    }
    if (json) session.print(jsonDocument(results));
  } finally {
    session.end();
  }
  return EXIT_CODES[worstOf(results.map(({ status }) => status))];
}
