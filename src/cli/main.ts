// The entry point of the `mc` command.
import { Command, CommanderError } from "commander";
import packageJson from "../../package.json" with { type: "json" };
import { failedResult } from "../driver/run-spec.ts";
import { SpecError } from "../model/errors.ts";
import { printable } from "../report/style.ts";
import { checkCommand } from "./commands/check.ts";
import { tuneCompiler } from "./compiler-flags.ts";
import { EXIT_CODES, jsonDocument } from "./session.ts";

/** Text that is no number stays text, so that the check of the options can quote it. */
const numeric = (text: string): number | string => {
  const number = Number(text.replaceAll("_", ""));
  return text.trim() === "" || Number.isNaN(number) ? text : number;
};
const collected = (text: string, earlier: string[] = []): string[] => [...earlier, text];

tuneCompiler();

let exitCode = 0;

/** Wraps a command's function, which returns the exit code. */
function exiting<A = string[], B = object, C = object>(
  run: (a: A, b: B, c: C) => Promise<number>,
): (a: A, b: B, c: C) => Promise<void> {
  return async (a, b, c) => {
    exitCode = await run(a, b, c);
  };
}

function selectingSpecs(command: Command): Command {
  return command
    .option("-p, --param <name=value>", "set a parameter; 3,4,5 or 3..5 sweeps it", collected)
    .option("--spec <name>", "only the spec of this name");
}

function searching(command: Command): Command {
  return selectingSpecs(command)
    .option("--search <order>", "bfs (the default) or dfs")
    .option("--engine <engine>", "auto (the default), explicit, symbolic or direct")
    .option("--threads <n>", "threads of an explicit search (default: every core, up to 8)", numeric)
    .option("--no-symmetry", "store every state, even if the spec uses ids")
    .option("--max-states <n>", "give up beyond this many states", numeric)
    .option("--max-depth <n>", "give up beyond this depth", numeric)
    .option("--timeout <seconds>", "give up after this long", numeric)
    .option("--memory <size>", "give up at this much memory, such as 4G (default: 80% of what there is)")
    .option("--json", "print one JSON document");
}

function reporting(command: Command): Command {
  return command
    .option("--traces", "also print known counterexamples and witnesses")
    .option("--html <file>", "write a report that opens in a browser")
    .option("--junit <file>", "write the verdicts as JUnit XML")
    .option("--itf <dir>", "write each trace in the Informal Trace Format")
    .option("--watch", "run again whenever a spec or one of its imports changes");
}

const program = new Command("mc")
  .description("A model checker for fault-tolerant distributed protocols. A spec is code, and runs with your rights.")
  .version(packageJson.version)
  .exitOverride();

reporting(searching(program.command("check")))
  .description("check every spec that the files export")
  .argument("<paths...>", "spec files, or folders of them")
  .option("--keep-going", "go on past unexpected violations")
  .option("--strict", "treat a warning as an error")
  .option("--coverage", "list how often each action was enabled and found a new state")
  .option("--profile", "list the functions of the spec that took the most time")
  .option("--checkpoint <dir>", "save the search in this folder, and resume from it")
  .option("--cluster <redis-url>", "search on the workers of this Redis; needs --checkpoint and MC_CLUSTER_KEY")
  .option("--fingerprints", "store 64-bit hashes in place of states, at a small risk of missing some")
  .addHelpText("after", "\nExit codes: 0 all as expected, 1 an unexpected verdict, 2 an error, 3 inconclusive.")
  .action(exiting(checkCommand));

searching(program.command("classify"))
  .description("find which kinds of tolerance a spec has to each of its fault classes")
  .argument("<paths...>", "spec files, or folders of them")
  .option("--traces", "print a counterexample for each cell that fails")
  .option("--trace <class:tolerance>", "print it for one cell, such as crash:masking", collected)
  .action(exiting(async (paths, flags) => (await import("./commands/classify.ts")).classifyCommand(paths, flags)));

selectingSpecs(program.command("mutate"))
  .description("remove one part of a spec at a time, and list the changes that no check notices")
  .argument("<paths...>", "spec files, or folders of them")
  .option("--only <family>", "mutate only this family of actions; may be repeated", collected)
  .option("--keep-going", "list every check that catches a mutant, not only the first")
  .option("--engine <engine>", "auto (the default), explicit, symbolic or direct")
  .option("--max-states <n>", "give up on a mutant beyond this many states", numeric)
  .option("--mutant-timeout <seconds>", "give up on a mutant after this long (default: from the spec's time)", numeric)
  .option("--timeout <seconds>", "give up on all that is left after this long", numeric)
  .option("--memory <size>", "give up at this much memory, such as 4G (default: 80% of what there is)")
  .option("--json", "print one JSON document")
  .addHelpText("after", "\nExit codes: 0 all mutants were caught, 1 one survived, 2 an error, 3 some have no verdict.")
  .action(exiting(async (paths, flags) => (await import("./commands/mutate.ts")).mutateCommand(paths, flags)));

reporting(selectingSpecs(program.command("simulate")))
  .description("look for failures by random runs, in a model that is too large to finish")
  .argument("<paths...>", "spec files, or folders of them")
  .option("--runs <n>", "runs of each claim (default: 1000)", numeric)
  .option("--steps <n>", "the most steps in a run (default: 100)", numeric)
  .option("--seed <n>", "repeat the runs of this seed (default: a new one)", numeric)
  .option("--itf-runs <dir>", "write every run in the Informal Trace Format")
  .option("--timeout <seconds>", "give up after this long", numeric)
  .option("--keep-going", "go on past unexpected violations")
  .option("--json", "print one JSON document")
  .addHelpText("after", "\nExit codes: 1 a failure was found, 2 an error, 3 none was found, which proves nothing.")
  .action(exiting(async (paths, flags) => (await import("./commands/simulate.ts")).simulateCommand(paths, flags)));

selectingSpecs(program.command("validate"))
  .description("tell whether the log of a real system is a run of a spec")
  .argument("<spec>", "a spec file")
  .argument("<log>", 'a file, or - for standard input, with one {"action": …, "state": …} on each line')
  .option("--hidden <family>", "allow steps of this family between the lines; may be repeated", collected)
  .option("--max-states <n>", "the most states to keep where the log leaves several open (default: 100000)", numeric)
  .option("--timeout <seconds>", "give up after this long", numeric)
  .option("--json", "print one JSON document")
  .addHelpText("after", "\nExit codes: 0 it is a safe run, 1 it is not, 2 an error, 3 inconclusive.")
  .action(
    exiting(async (file: string, log: string, flags) =>
      (await import("./commands/validate.ts")).validateCommand(file, log, flags),
    ),
  );

selectingSpecs(program.command("replay"))
  .description("run a saved trace on a spec that may have changed")
  .argument("<spec>", "a spec file")
  .argument("<trace>", "the output of --json, one trace from it, or a file from --itf")
  .option("--timeout <seconds>", "give up after this long", numeric)
  .option("--json", "print one JSON document")
  .addHelpText("after", "\nExit codes: 0 it no longer fails, 1 it still fails, 2 an error, 3 inconclusive.")
  .action(
    exiting(async (file: string, trace: string, flags) =>
      (await import("./commands/replay.ts")).replayCommand(file, trace, flags),
    ),
  );

selectingSpecs(program.command("explore"))
  .description("step through a spec in the browser")
  .argument("<spec>", "a spec file")
  .option("--port <n>", "the port on 127.0.0.1 (default: any free one)", numeric)
  .option("--trace <file>", "offer the traces in this file too")
  .option("--timeout <seconds>", "how long to search each spec for counterexamples (default: 20)", numeric)
  .action(exiting(async (file: string, flags) => (await import("./commands/explore.ts")).exploreCommand(file, flags)));

selectingSpecs(program.command("graph"))
  .description("draw the states of a small spec")
  .argument("<spec>", "a spec file")
  .option("-o, --output <file>", "write to this file (default: standard output)")
  .option("--format <format>", "dot or svg (default: svg if the file's name ends so, else dot)")
  .option("--claim <title>", 'whose states to draw, such as "fault-free" (default: the last claim)')
  .option("--max-states <n>", "refuse a graph with more states (default: 300)", numeric)
  .option("--timeout <seconds>", "give up after this long", numeric)
  .action(exiting(async (file: string, flags) => (await import("./commands/graph.ts")).graphCommand(file, flags)));

program
  .command("init")
  .description("write a first spec, and what an editor needs to know its types")
  .argument("[path]", "a folder, or the name of the new file", ".")
  .action(exiting(async (path: string) => (await import("./commands/init.ts")).initCommand(path)));

program
  .command("worker")
  .description("take part in the searches of mc check --cluster; needs MC_CLUSTER_KEY")
  .argument("<redis-url>", "such as redis://:password@host:6379")
  .option("--memory <size>", "the most memory to use, such as 4G (default: 80% of what there is)")
  .action(exiting(async (url: string, flags) => (await import("./commands/worker.ts")).workerCommand(url, flags)));

// A closed pipe, as in `mc check … | head`, is no error of the check.
process.stdout.on("error", () => {});

try {
  await program.parseAsync();
} catch (thrown) {
  const usage = thrown instanceof CommanderError;
  exitCode = usage && thrown.exitCode === 0 ? 0 : EXIT_CODES.error;
  const failure = failedResult(usage ? new SpecError(thrown.message.replace(/^error: /, "")) : thrown, null);
  if (exitCode !== 0 && process.argv.includes("--json")) process.stdout.write(jsonDocument([failure]));
  else if (!usage) process.stderr.write(`error: ${printable(failure.error?.message ?? "")}\n`);
}

// Exits once the output is written, whatever timers a spec has left running.
process.exitCode = exitCode;
process.stdout.write("", () => process.exit(exitCode));
