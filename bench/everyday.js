// The sections on specs as people write them: messages, maps, logs and processes. They use the default flags.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { baseline } from "./baseline.js";
import { sameCount, show, target } from "./output.js";
import { MC, mc, measure, median, scratch, withParams } from "./tools.js";

/** The counts are TLC's. `gain` is the least ratio to the first release's speed. */
const PORTS = [
  { args: ["bench/ports/paxos.ts"], states: 185_369, gain: 15 },
  { args: ["bench/ports/paxos-spread.ts", "--no-symmetry"], states: 185_369, gain: 6 },
  { args: ["bench/ports/snapshot-store.ts"], states: 209_440, gain: 6 },
  { args: ["bench/ports/raft.ts"], states: 75_466, gain: 3 },
  { args: ["bench/ports/ewd998.ts"], states: 254_374, gain: 3 },
];

const PROTOCOLS = [
  { args: withParams("specs/global-data/dfhr.ts", { n: 4, t: 3, f: 3 }), gain: 10 },
  { args: withParams("specs/paxos/processes.ts", { ballots: 3 }), gain: 3 },
  { args: withParams("specs/chandra-toueg/rotating-coordinator.ts", { k: 3 }), gain: 3 },
];

function againstRelease({ args, states, gain }, runs, releasedArgs = args) {
  const now = show(
    args.join(" ").replace(/^\S*\//, ""),
    median(runs, () => mc(args)),
  );
  const before = show("on the first release", mc(releasedArgs, { checkout: baseline() }));
  sameCount(now, before, states && { states });
  target("times the first release's speed", before.seconds / now.seconds, { least: gain });
  target("share of its memory", now.bytes / before.bytes, { most: 1 });
  return now;
}

export const EVERYDAY = {
  ports() {
    const [paxos, spread] = PORTS.map((port) => againstRelease(port, 3));
    const orbits = show(
      "paxos-spread.ts, in orbits",
      median(3, () => mc(["bench/ports/paxos-spread.ts"])),
    );
    sameCount(orbits, { states: 17_153 });
    target("share of the time without symmetry", orbits.seconds / spread.seconds, { most: 1 });
    const four = show("paxos.ts, 4 acceptors", mc(withParams("bench/ports/paxos.ts", { acceptors: 4 })));
    sameCount(four, { states: 2_135_473 });
    target("times the time for 3", four.seconds / paxos.seconds, { most: 15 });
  },

  protocols() {
    for (const it of PROTOCOLS) againstRelease(it, 1, [join(baseline(), it.args[0]), ...it.args.slice(1)]);
  },

  "five-processes"() {
    show("dfhr.ts, n=5, two crashes", mc(withParams("specs/global-data/dfhr.ts", { n: 5, t: 2, f: 2 })));
  },

  processes() {
    const run = (label, args) =>
      show(
        label,
        median(3, () => mc(args)),
      );
    const counters = run("a lease, with program counters", withParams("bench/models/lease-counters.ts", { tries: 13 }));
    const processes = run("the same, as processes", withParams("bench/models/lease-processes.ts", { leases: 42 }));
    const perState = ({ seconds, states }) => seconds / states;
    target("times the time for a state", perState(processes) / perState(counters), { most: 2 });
  },

  refinement() {
    const run = (label, refines) => {
      const args = [
        ...withParams("bench/models/refined-commit.ts", { refines }),
        "--engine",
        "explicit",
        "--no-symmetry",
      ];
      return show(
        label,
        median(3, () => mc(args)),
      );
    };
    const [search, both] = [run("two-phase n=9", false), run("with the steps of its refinement", true)];
    sameCount(search, both);
    target("times the search alone", both.seconds / search.seconds, { most: 2 });
  },

  validation() {
    const [short, long] = [250_000, 1_000_000].map((lines) => {
      const log = join(scratch, "run.jsonl");
      const line = (i) => JSON.stringify({ action: "count", state: { count: (i + 1) % 1e6 } });
      writeFileSync(log, Array.from({ length: lines }, (_, i) => line(i)).join("\n"));
      const run = measure(process.execPath, [MC, "validate", "bench/models/counter.ts", log]);
      if (run.status !== 0) throw new Error(`the log was not accepted: ${run.stdout}`);
      return show(`a log of ${lines.toLocaleString("en")} lines`, run);
    });
    target("times the time for 4 times the lines", long.seconds / short.seconds, { most: 4.4 });
    target("times the memory", long.bytes / short.bytes, { most: 1.2 });
  },
};
