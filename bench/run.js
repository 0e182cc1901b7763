// `npm run bench` runs every section, and `npm run bench -- two-phase startup` only those. Each target is a ratio
// between runs made here, since machines differ. A missed target is printed, and is no error. Unequal counts are.
import { cpus, totalmem } from "node:os";
import { join } from "node:path";
import { baseline } from "./baseline.js";
import { onCluster } from "./cluster.js";
import { EVERYDAY } from "./everyday.js";
import { sameCount, show, target } from "./output.js";
import { inTurns, mc, measure, median, requirePrograms, rumur, SAFETY, spin } from "./tools.js";

const twoPhase = (n) => ["specs/two-phase-commit.ts", "-p", `n=${n}`];
const filterLock = (n, liveness) => ["specs/filter-lock.ts", "-p", `n=${n}`, "-p", `liveness=${liveness}`];

/** `targets` are the least ratios to SPIN on one thread and on two, and `secondThread` that of two to one. */
const MODELS = {
  "two-phase": {
    args: twoPhase(9),
    peer: "two-phase",
    n: 9,
    pan: ["-w25", "-m10000"],
    murphi: true,
    targets: [3, 10],
    secondThread: 1.5,
    runs: 3,
  },
  "filter-lock": {
    args: filterLock(5, false),
    peer: "filter-lock",
    n: 5,
    pan: ["-w24", "-m1000000"],
    murphi: true,
    targets: [2, 7],
    runs: 3,
  },
  byzantine: {
    args: ["bench/models/byzantine-agreement.ts"],
    peer: "byzantine-agreement",
    n: 4,
    pan: ["-w27", "-m30000"],
    murphi: true,
    targets: [null, 10],
    secondThread: 1.6,
    runs: 1,
  },
  transfers: {
    args: ["bench/models/transfers.ts"],
    peer: "transfers",
    n: 10,
    pan: ["-w24", "-m8000000"],
    targets: [null, 10],
    runs: 3,
  },
  relay: {
    args: ["bench/models/relay.ts"],
    peer: "relay",
    n: 3,
    pan: ["-w24", "-m4000000"],
    targets: [null, 10],
    runs: 3,
  },
};

const results = new Map();
const once = (key, run) => results.get(key) ?? results.set(key, run()).get(key);
const plain = (args, threads) => [...args, "--engine", "explicit", "--no-symmetry", "--threads", String(threads)];
const explicit = (args, threads, runs = 3) =>
  once(`${args} ${threads}`, () => median(runs, () => mc(plain(args, threads))));
const spinOn = (name) => once(name, () => spin(MODELS[name], { seconds: 3600 }));

function againstPeers(name) {
  const model = MODELS[name];
  const peer = show("SPIN, search only", spinOn(name));
  const [one, two] = [1, 2].map((threads) =>
    show(`mc, ${threads} thread${threads > 1 ? "s" : ""}`, explicit(model.args, threads, model.runs)),
  );
  sameCount(peer, one, two);
  if (model.murphi && !process.env.SPIN_ONLY) {
    sameCount(one, show("Rumur, 2 threads", rumur(model)));
    // Its table is lossy, so its count may be a little lower.
    show(
      "SPIN, parallel BFS, 2 cores",
      spin(
        { ...model, pan: [`-w${Math.ceil(Math.log2(one.states)) + 1}`, "-u2"] },
        { defines: [...SAFETY, "-DBFS_PAR"] },
      ),
    );
  }
  target("times SPIN's speed, 1 thread", peer.seconds / one.seconds, { least: model.targets[0] });
  target("times SPIN's speed, 2 threads", peer.seconds / two.seconds, { least: model.targets[1] });
  target("2 threads against 1", one.seconds / two.seconds, { least: model.secondThread });
  target("share of SPIN's memory, 1 thread", one.bytes / peer.bytes, { most: model.targets[0] && 1 });
  target("bytes a state, 2 threads", two.bytes / two.states, { most: name === "byzantine" ? 24 : null });
}

const SECTIONS = {
  startup() {
    const bare = show(
      "node with an empty script",
      median(15, () => measure(process.execPath, ["-e", ""])),
    );
    const small = show(
      "mc check specs/lost-update.ts",
      median(15, () => mc(["specs/lost-update.ts"])),
    );
    target("times a bare node", small.seconds / bare.seconds, { most: 5 });
  },

  ...Object.fromEntries(Object.keys(MODELS).map((name) => [name, () => againstPeers(name)])),

  ...EVERYDAY,

  release() {
    for (const [name, { args, runs }] of Object.entries(MODELS)) {
      const released = plain([join(baseline(), args[0]), ...args.slice(1)], 2);
      const [now, before] = inTurns(
        runs,
        () => mc(plain(args, 2)),
        () => mc(released, { checkout: baseline() }),
      );
      sameCount(show(name, now), show("on the first release", before));
      target("times its time", now.seconds / before.seconds, { most: 1.1 });
    }
  },

  auto() {
    for (const [name, { args, runs }] of Object.entries(MODELS)) {
      const [auto, byStates] = inTurns(
        runs,
        () => mc([...args, "--no-symmetry"]),
        () => mc(plain(args, 2)),
      );
      show(`${name}, auto`, auto);
      show("explicit", byStates);
      const bySets = show("symbolic", mc([...args, "--engine", "symbolic"], { seconds: byStates.seconds }));
      sameCount(auto, byStates, bySets);
      target("times the better engine", auto.seconds / (bySets ?? byStates).seconds, { most: 1.3 });
    }
  },

  "four-non-generals"() {
    const claiming = (tolerance) => ["bench/models/byzantine-agreement.ts", "-p", `tolerance=${tolerance}`];
    const masking = show("SMR n=4 is masking", mc(claiming("masking")));
    sameCount(masking, { states: 48_958_696 });
    target("share of SPIN's time for its safety", masking.seconds / spinOn("byzantine").seconds, { most: 0.2 });
    show(
      "it stabilizes, within 20 minutes and 8 GB",
      mc([...claiming("stabilizing"), "--memory", "8G"], { seconds: 1200 }),
    );
  },

  liveness() {
    const on = (liveness, threads) => () => mc(plain(filterLock(5, liveness), threads));
    const [safety, live, two] = inTurns(3, on(false, 1), on(true, 1), on(true, 2));
    show("filter lock n=5, safety, 1 thread", safety);
    show("with starvation freedom of all five", live);
    target("times the safety run", live.seconds / safety.seconds, { most: 4 });
    show("the same on 2 threads", two);
    sameCount(safety, live, two);
    target("2 threads against 1", live.seconds / two.seconds, { least: 1.5 });
    target("bytes a state", live.bytes / live.states, { most: 64 });
  },

  "spin-liveness"() {
    for (let n = 3; n <= 5; n++) {
      show(`mc, n=${n}`, explicit(filterLock(n, true), 1));
      const model = { peer: "filter-lock-liveness", n, pan: ["-a", "-f", `-w${8 + 4 * n}`, `-m${n < 5 ? 2e6 : 3e7}`] };
      if (!show(`SPIN -a -f, n=${n}, one process's freedom`, spin(model, { defines: ["-DNFAIR=3"], seconds: 120 })))
        break;
    }
  },

  symbolic() {
    const stabilizing = (label, args) => {
      const run = median(3, () => mc(args));
      return show(label, { ...run, seconds: run.claim.seconds });
    };
    const smr = stabilizing("SMR's stabilizing claim", ["specs/byzantine-agreement/smr.ts"]);
    const others = ["data first", "control first"].map((order) =>
      stabilizing(`by process, ${order}`, ["bench/models/shuffled-smr.ts", "-p", `order=${order}`]),
    );
    sameCount(smr, ...others);
    show("two-phase n=30", mc([...twoPhase(30), "--engine", "symbolic"]));
    const file = "specs/byzantine-agreement/smr.ts";
    const [whole, before] = inTurns(
      3,
      () => mc([file]),
      () => mc([join(baseline(), file)], { checkout: baseline() }),
    );
    show("all of smr.ts", whole);
    target("share of the first release's time", whole.seconds / show("on the first release", before).seconds, {
      most: 0.5,
    });
    target("share of SPIN's time on two-phase n=9", smr.seconds / spinOn("two-phase").seconds, { most: 1 });
    target("gigabytes", smr.bytes / 2 ** 30, { most: 2 });
    target("times that in the worst other order", Math.max(...others.map(({ seconds }) => seconds)) / smr.seconds, {
      most: 3,
    });
  },

  contention() {
    const outcomeOn = (threads) => {
      const { claim } = mc(plain(filterLock(4, true), threads), { env: { MC_EAGER_THREADS: "1" } });
      return JSON.stringify([claim.states, claim.depth, claim.checks.map(({ status }) => status)]);
    };
    const outcomes = new Set([outcomeOn(1), ...Array.from({ length: 50 }, (_, i) => outcomeOn(2 + (i % 3)))]);
    if (outcomes.size > 1) throw new Error(`the outcome depends on the threads: ${[...outcomes].join(", ")}`);
    console.log("  50 runs on 2 to 4 threads, which take one state at a time, agree with one thread");
  },

  symmetry() {
    show("two-phase n=20, in orbits", mc([...twoPhase(20), "--engine", "explicit"]));
  },

  scaling() {
    const runs = [9, 10, 11].map((n) => {
      const run = show(`two-phase n=${n}, 2 threads`, explicit(twoPhase(n), 2, n === 9 ? 3 : 1));
      sameCount(run, { states: 6 ** n + 4 ** n + 2 ** n });
      return run;
    });
    const [small, middle, large] = runs;
    const alone = show("two-phase n=10, 1 thread", explicit(twoPhase(10), 1, 1));
    sameCount(alone, middle);
    target("2 threads against 1, n=10", alone.seconds / middle.seconds, { least: 1.6 });
    target(
      "times the time for ten times the states",
      (large.seconds / small.seconds) ** (1 / Math.log10(large.states / small.states)),
      { most: 13 },
    );
  },

  async cluster() {
    const local = show("two-phase n=9, local, 1 thread", explicit(twoPhase(9), 1));
    const two = show("2 workers (the coordinator's memory)", await onCluster(2, plain(twoPhase(9), 1)));
    sameCount(local, two);
    target("times the local run", two.seconds / local.seconds, { most: 3 });
    const limited = [...plain(twoPhase(10), 1), "--memory", "550M"];
    show("n=10 within 550 MB, local: inconclusive", mc(limited, { expect: "inconclusive" }));
    sameCount(
      { states: 6 ** 10 + 4 ** 10 + 2 ** 10 },
      show("n=10 within 550 MB each, 3 workers", await onCluster(3, limited)),
    );
  },
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
const unknown = chosen.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown) {
  console.error(`There is no section "${unknown}". The sections are: ${Object.keys(SECTIONS).join(", ")}.`);
  process.exit(2);
}
requirePrograms(["time", "gcc", "spin", "rumur", ...(chosen.includes("cluster") ? ["redis-server"] : [])]);
console.log(
  `${cpus().length} × ${cpus()[0].model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}`,
);
for (const name of chosen) {
  console.log(`\n${name}`);
  await SECTIONS[name]();
}
