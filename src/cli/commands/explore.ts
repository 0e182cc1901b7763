// `mc explore`: steps through a spec in the browser.
import { checkWhole } from "../../driver/built-spec.ts";
import type { CheckOptions } from "../../driver/options.ts";
import { printable } from "../../report/style.ts";
import { ExploreServer } from "../explore-server.ts";
import { ExploredFile } from "../explored-file.ts";
import { EXIT_CODES, Session } from "../session.ts";
import { targetsOrFailure } from "../targets.ts";
import { readTraces } from "../trace-file.ts";
import { SourceWatcher } from "../watch.ts";

interface ExploreFlags extends Pick<CheckOptions, "timeout"> {
  param?: string[];
  spec?: string;
  port?: number;
  trace?: string;
}

/** `mc explore`. It serves until Ctrl-C, and returns only if it cannot start. */
export async function exploreCommand(file: string, flags: ExploreFlags): Promise<number> {
  const { port = 0, timeout = 20, trace } = flags;
  checkWhole("--port", port, 0, 65_535);
  const saved = trace === undefined ? [] : readTraces(trace);
  const watcher = new SourceWatcher([file]);
  const load = async (version: number): Promise<ExploredFile> => {
    watcher.reset();
    const targets = await targetsOrFailure([file], flags, { timeout });
    watcher.include(targets);
    return ExploredFile.of(file, version, targets, saved);
  };

  const session = new Session(false);
  try {
    let explored = await load(Date.now());
    if (explored.error) {
      process.stderr.write(`${explored.error.join("\n")}\n`);
      return EXIT_CODES.error;
    }
    const server = new ExploreServer(explored);
    session.print(`Exploring ${printable(file)} at ${await server.listen(port)}\nCtrl-C ends it.\n`);
    for (;;) {
      const stale = new AbortController();
      const search = explored.search(timeout, stale.signal, server.announce);
      await watcher.change();
      stale.abort();
      await search;
      explored = await load(Date.now());
      server.explored = explored;
      server.announce();
    }
  } finally {
    session.end();
  }
}
