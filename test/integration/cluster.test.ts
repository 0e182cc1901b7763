import { execFileSync } from "node:child_process";
import { createHmac } from "node:crypto";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Queue } from "bullmq";
import { Redis } from "ioredis";
import { afterEach, describe, expect, test } from "vitest";
import { Seals } from "../../src/cluster/seals.ts";
import { oracleFor } from "../random/agreement.ts";
import { blueprints, samples } from "../random/blueprint.ts";
import { fileOf } from "../random/spec-files.ts";
import { bruteForce, shortestOf, symmetricBlueprints } from "../random/symmetric-model.ts";
import { mc, mcJson, ROOT, startMc, until } from "../support/command.ts";
import { scratchFile, scratchFolder } from "../support/scratch.ts";
import { specText } from "../support/specs.ts";
import { ENV, freePort, TestCluster } from "./redis.ts";

let cluster;
afterEach(() => cluster?.stop());

async function start(workers, options, env) {
  cluster = await TestCluster.start(options);
  await cluster.addWorkers(workers, env);
}

const onCluster = (folder = scratchFolder(), url = cluster.url) => ["--cluster", url, "--checkpoint", folder];
const checked = (args, env = {}) => mcJson(["check", ...args, ...onCluster()], { env: { ...ENV, ...env } });
const twoPhase = (n) => ["specs/two-phase-commit.ts", "-p", `n=${n}`, "--no-symmetry"];
const statesOf = (n) => 6 ** n + 4 ** n + 2 ** n;

describe.each([1, 3])("%i workers agree with the reference checker", (workers) => {
  const all = samples(blueprints({ open: true }), 120, 40 + workers).filter(
    (it) => oracleFor(it).claims[0].states >= 5,
  );

  test("on sharded claims", async () => {
    await start(workers);
    const open = all.filter(({ variables }) => variables.some(({ form }) => form === "value"));
    const models = [...all.slice(0, 6), ...open.slice(0, 3)].map((it) => ({
      ...it,
      temporal: [],
      claims: it.claims.map((claim) => ({ ...claim, tolerance: "fail-safe" })),
    }));
    const file = fileOf(models);
    for (const [i, blueprint] of models.entries()) {
      const [result] = (await checked([file, "--spec", String(i), "--keep-going"])).specs;
      oracleFor(blueprint).assertAgrees(result);
      expect(result.claims[0].notes[0]).toMatch(`searched in ${workers} shard`);
    }
  });

  test("on whole jobs, for claims with cycles and for several specs", async () => {
    await start(workers);
    const models = all.filter(({ temporal }) => temporal.length > 0).slice(0, 12);
    const file = fileOf(models);
    const { specs } = await checked([file, "--keep-going"]);
    for (const [i, blueprint] of models.entries()) oracleFor(blueprint).assertAgrees(specs[i]);
    const [alone] = (await checked([file, "--spec", "0", "--keep-going"])).specs;
    oracleFor(models[0]).assertAgrees(alone);
    expect(alone.warnings).toEqual(specs[0].warnings);
    for (const { claims } of [alone, ...specs]) expect(claims[0].notes.at(-1)).toMatch(/whole job/);
  });

  test("under symmetry", async () => {
    await start(workers);
    const models = samples(symmetricBlueprints, 12, workers)
      .filter((it) => bruteForce(it)?.orbits > 10)
      .slice(0, 2);
    expect(models).toHaveLength(2);
    for (const blueprint of models) {
      const [result] = (await checked([fileOf([blueprint], "symmetricSpecOf"), "--keep-going"])).specs;
      const { orbits, shortest } = bruteForce(blueprint);
      expect([result.claims[0].states, shortestOf(result)]).toEqual([orbits, shortest]);
    }
  });
});

test("Records travel between shards, and an error comes back with its line and trace", async () => {
  await start(3);
  const body = `for (const i of range(6)) {
      const Note = Record({ at: i }, "Note" + i);
      m.action("note" + i, () => true, (s, next) => { next.notes = s.notes.add(Note()); }); }
    m.invariant("readable", (s) => s.notes.every((note) => note.at < 6) && (s.notes.size < params.most || s.oops));`;
  const file = scratchFile(
    "notes.ts",
    `import { Record, Set } from "immutable";${specText("{ notes: value(Set()) }", body, "{ most: 9 }")}`,
  );
  expect(await checked([file])).toMatchObject({ code: 0, specs: [{ claims: [{ states: 2 ** 6 }] }] });
  const { code, specs } = await checked([file, "-p", "most=4"]);
  expect([code, specs[0].error.line, specs[0].error.trace.steps.length]).toEqual([2, 6, 5]);
});

test("a step is not left out for commuting with one that only another shard has taken", async () => {
  await start(3);
  const body = `for (const i of [...range(12)].reverse())
      m.action("light" + i, (s) => !s.lit[i] && (i === 0 || s.lit[i - 1]), (_, next) => { next.lit[i] = true; });
    m.terminal((s) => s.lit[11]);`;
  const file = scratchFile("fuse.ts", specText("{ lit: array(12, bool) }", body));
  expect(await checked([file])).toMatchObject({ code: 0, specs: [{ claims: [{ states: 13 }] }] });
});

describe("the count stays exact", () => {
  const levelsIn = (folder) => readdirSync(folder).filter((name) => name.endsWith(".level")).length;

  /** Starts a run, and returns once it is well under way. */
  async function underWay(workers) {
    await start(workers);
    const folder = scratchFolder();
    const args = ["check", ...twoPhase(8), ...onCluster(folder)];
    const run = startMc([...args, "--json"], { env: ENV });
    await until(() => levelsIn(folder) >= 7 * workers);
    return { run, folder, again: () => mcJson(args, { env: ENV }) };
  }
  const exact = { status: "passed", specs: [{ claims: [{ states: statesOf(8) }] }] };
  const hosted = ({ output }) => output.stderr.match(/hosting shard/g)?.length ?? 0;

  test("when a worker is killed", async () => {
    const { run } = await underWay(3);
    cluster.workers[0].child.kill("SIGKILL");
    expect(JSON.parse((await run.done).stdout)).toMatchObject(exact);
    expect(hosted(cluster.workers[1]) + hosted(cluster.workers[2])).toBe(3);
  });

  test("when a worker is paused until its shard has moved, and then goes on", async () => {
    const { run, folder } = await underWay(2);
    const [paused, other] = cluster.workers;
    paused.child.kill("SIGSTOP");
    await until(() => hosted(other) === 2);
    const before = levelsIn(folder);
    await until(() => levelsIn(folder) > before + 1);
    paused.child.kill("SIGCONT");
    expect(JSON.parse((await run.done).stdout)).toMatchObject(exact);
  });

  test("when the coordinator is killed", async () => {
    const { run, again } = await underWay(2);
    run.child.kill("SIGKILL");
    await run.done;
    const resumed = await again();
    expect(resumed).toMatchObject(exact);
    expect(resumed.specs[0].claims[0].notes[1]).toMatch(/^resumed/);
    expect(cluster.command("KEYS", "mc:*")).toBe("");
  });

  test("when Redis restarts", async () => {
    const { run, again } = await underWay(2);
    await cluster.stopRedis();
    const { code, stdout } = await run.done;
    expect([code, JSON.parse(stdout).specs[0].claims[0].incomplete]).toEqual([
      3,
      expect.stringMatching(/connection to Redis was lost/),
    ]);
    await cluster.startRedis();
    expect(await again()).toMatchObject(exact);
  });
});

test("runs that share a Redis do not mix, and leave no keys", async () => {
  await start(2);
  const results = await Promise.all([checked(twoPhase(5)), checked(twoPhase(6))]);
  expect(results.map(({ specs }) => specs[0].claims[0].states)).toEqual([statesOf(5), statesOf(6)]);
  // An idle worker makes these two keys again each time that it looks for stalled jobs.
  expect(cluster.command("KEYS", "*").replace(/bull:mc-\w+:(stalled-check|meta)\n?/g, "")).toBe("");
});

test("a worker's memory limit is inconclusive", async () => {
  await start(1);
  const { code, specs } = await checked([...twoPhase(9), "--memory", "130M"]);
  expect([code, specs[0].claims[0].incomplete]).toEqual([
    3,
    expect.stringMatching(/memory limit of 130 MB was reached on worker/),
  ]);
});

test("TLS and a password work, and no password is ever printed", async () => {
  const [cert, key] = ["cert.pem", "key.pem"].map((name) => join(scratchFolder(), name));
  const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"];
  execFileSync(
    "openssl",
    ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "1", "-keyout", key, "-out", cert, ...subject],
    { stdio: "ignore" },
  );
  const env = { ...ENV, NODE_EXTRA_CA_CERTS: cert };
  await start(1, { password: "right p@ss", tls: { cert, key } }, env);
  const run = (url) => mc(["check", ...twoPhase(3), ...onCluster(undefined, url)], { env });
  const [right, wrong] = [await run(cluster.url), await run(cluster.url.replace("right", "wrong"))];
  expect((await run(cluster.url.replace("rediss", "REDISS"))).code).toBe(0);
  expect([right.code, wrong.code, wrong.stdout]).toEqual([0, 2, expect.stringMatching(/refused the password/)]);
  expect(JSON.stringify([right, wrong, cluster.workers[0].output])).not.toMatch(/p(@|%40)ss/);
});

describe("a worker checks the coordinator's model", () => {
  /** It fails if `limit` is 3. That is needed only after 200 steps. */
  const limited = (top, limit) =>
    scratchFile(
      "a.ts",
      top +
        specText(
          "{ x: int(0, 200) }",
          `m.action("up", () => true, (s, next) => { next.x = (s.x + 1) % 201; });
           m.invariant("small", (s) => s.x < 200 || ${limit} !== "3");`,
        ),
    );
  const WAYS = [[], ["--coverage"]];

  test("with the coordinator's variables, however they are read", async () => {
    await start(1, {}, { LIMIT: "9", ONLY_THERE: "1" });
    for (const file of [
      limited("const { LIMIT, ONLY_THERE } = process.env;", "(ONLY_THERE ?? LIMIT)"),
      limited("", "process.env.LIMIT"),
      limited("const all = { ...process.env };", "(all.MC_CLUSTER_KEY ?? all.LIMIT)"),
    ])
      for (const way of WAYS) expect((await checked([file, ...way], { LIMIT: "3" })).status).toBe("failed");
  });

  test("or refuses, even if the spec catches every error", async () => {
    await start(1, {}, { LIMIT: "9" });
    const late = limited("const read = (name) => { try { return process.env[name]; } catch {} };", 'read("LIMIT")');
    const body =
      'const most = process.argv.includes("check") ? 0 : 1; m.invariant("p", (s) => s.x < most); m.terminal(() => true);';
    const local = scratchFile("a.ts", specText("{ x: int(0, 1) }", body));
    for (const way of WAYS) {
      const refusal = async (file) => (await checked([file, ...way], { LIMIT: "3" })).specs[0].error?.message;
      expect(await refusal(late)).toMatch(/reads \$LIMIT here, but had not when its check began/);
      expect(await refusal(local)).toMatch(/built another model/);
    }
  });

  test("and reads the same files", async () => {
    await start(1);
    const top = `import fs from "fs"; const path = __dirname + "/limit"; const limit = fs.readFileSync(path, "utf8");
      if (process.env.THEN) fs.writeFileSync(path, process.env.THEN);`;
    const file = limited(top, "limit");
    writeFileSync(join(file, "../limit"), "3");
    expect((await checked([file])).status).toBe("failed");
    expect((await checked([file], { THEN: "9" })).specs[0].error.message).toMatch(/limit, which is not the same here/);
  });
});

test("a result that is not signed with the key is dropped", async () => {
  await start(1);
  const redis = new Redis(cluster.url);
  const body = `m.action("up", (s) => s.x < 3, (s, next) => { next.x = s.x + 1; }); m.invariant("small", (s) => s.x < 3);`;
  const [worker] = cluster.workers;
  worker.child.kill("SIGSTOP");
  const run = checked([scratchFile("a.ts", specText("{ x: int(0, 3) }", body)), "--coverage"]);
  await until(async () => (await redis.pubsub("CHANNELS", "mc:*:*")).length > 0);
  const [channel] = await redis.pubsub("CHANNELS", "mc:*:*");
  const claims = [{ incomplete: null, notes: [], checks: [] }];
  const forged = JSON.stringify({ kind: "result", result: { status: "passed", warnings: [], error: null, claims } });
  const mailbox = `${channel}:coordinator`;
  await redis.rpush(mailbox, forged, new Seals("a guess").seal(mailbox, Buffer.from(forged)));
  await redis.publish(channel, forged);
  await until(async () => (await redis.llen(mailbox)) === 0);
  worker.child.kill("SIGCONT");
  expect((await run).status).toBe("failed");
  redis.disconnect();
});

test("a result larger than a subscriber's buffer arrives", async () => {
  await start(1);
  const body = `m.action("up", () => true, (s, next) => { next.x = s.x + 1; }); m.invariant("small", (s) => s.x < 400);`;
  const file = scratchFile("a.ts", specText('{ x: int(0, 999), ballast: oneOf("x".repeat(100_000)) }', body));
  const { code, specs } = await checked([file, "--coverage", "--timeout", "60"]);
  expect([code, specs[0].claims[0].checks[1].trace.steps.length]).toEqual([1, 401]);
});

test("the rights that the docs list are enough, and one that is missing is named", async () => {
  await start(0);
  const [rights] = /~mc:\*.*\+info/.exec(readFileSync(join(ROOT, "docs/cluster.md"), "utf8"));
  const grant = (...more) =>
    cluster.command("ACL", "SETUSER", "mc", "reset", "on", ">pw", ...rights.split(" "), ...more);
  grant();
  cluster.url = cluster.url.replace("//", "//mc:pw@");
  await cluster.addWorkers(2);
  for (const way of [[], ["--coverage"]]) expect((await checked([...twoPhase(4), ...way])).code).toBe(0);
  for (const [lacking, named] of [
    ["-bzpopmin", "bzpopmin"],
    ["-info", "info"],
    ["-subscribe", "subscribe"],
    ["resetchannels", "channel"],
    ["resetkeys", "keys"],
  ]) {
    grant(lacking);
    expect((await checked(twoPhase(3))).specs[0].error.message).toMatch(
      new RegExp(`lacks a right: .*${named}.* It needs`),
    );
  }
  expect(await mc(["worker", cluster.url], { env: ENV })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/lacks a right/),
  });
});

describe("a clear error comes of", () => {
  const messageOf = async (result) => (await result).specs[0].error.message;

  test("no worker, no Redis, no key, no folder and eviction", async () => {
    await start(0);
    expect(await messageOf(checked(twoPhase(3)))).toMatch(/no worker is connected/);
    expect(await messageOf(checked(twoPhase(3), { MC_CLUSTER_KEY: "" }))).toMatch(/set MC_CLUSTER_KEY/);
    expect(await messageOf(mcJson(["check", ...twoPhase(3), "--cluster", cluster.url], { env: ENV }))).toMatch(
      /needs --checkpoint/,
    );
    const nowhere = `redis://127.0.0.1:${await freePort()}`;
    expect(await messageOf(mcJson(["check", ...twoPhase(3), ...onCluster(undefined, nowhere)], { env: ENV }))).toMatch(
      /cannot reach Redis/,
    );
    expect(await mc(["worker", nowhere], { env: ENV })).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/cannot reach Redis/),
    });
    cluster.command("CONFIG", "SET", "maxmemory", "100mb", "maxmemory-policy", "allkeys-lru");
    expect(await messageOf(checked(twoPhase(3)))).toMatch(/must be noeviction/);
  });

  test("a worker on another database, and a database that does not exist", async () => {
    await start(1);
    const on = (db) => mcJson(["check", ...twoPhase(3), ...onCluster(undefined, `${cluster.url}/${db}`)], { env: ENV });
    expect(await messageOf(on(1))).toMatch(/no worker is connected .* one on database 0/);
    expect(await messageOf(on(99))).toMatch(/DB index is out of range/);
  });

  test("a Redis Cluster", async () => {
    await start(0, { more: ["--cluster-enabled", "yes", "--cluster-port", await freePort()] });
    expect(await messageOf(checked(twoPhase(3)))).toMatch(/is a Redis Cluster/);
    expect((await mc(["worker", cluster.url], { env: ENV })).stderr).toMatch(/is a Redis Cluster/);
  });

  test("another key, and the worker runs nothing of that job", async () => {
    await start(1);
    const file = scratchFile("a.ts", specText("{ x: bool }", 'console.log("it ran");'));
    expect(await messageOf(checked([file], { MC_CLUSTER_KEY: "another" }))).toMatch(
      /not signed with this worker's MC_CLUSTER_KEY/,
    );
    expect(cluster.workers[0].output.stderr).not.toContain("it ran");
  });

  test("another version, and a folder that the worker cannot see", async () => {
    await start(1);
    const [redis, listener] = [new Redis(cluster.url), new Redis(cluster.url)];
    await listener.subscribe("channel");
    const queue = new Queue("mc-shards", { connection: redis });
    const refusalOf = async (assignment) => {
      const text = JSON.stringify({ channel: "channel", token: join(scratchFolder(), "elsewhere"), ...assignment });
      const job = await queue.add("mc", {
        text,
        signature: createHmac("sha256", ENV.MC_CLUSTER_KEY).update(text).digest("hex"),
      });
      await until(() => job.isFailed());
      return (await queue.getJob(job.id)).failedReason;
    };
    expect(await refusalOf({ version: "0.0.0" })).toMatch(/the coordinator has version 0\.0\.0/);
    expect(await refusalOf({ version: (await mc(["--version"])).stdout.trim() })).toMatch(/is not shared with it/);
    await queue.close();
    for (const client of [redis, listener]) client.disconnect();
  });
});

// The sample was searched in two shards, and stopped by --max-depth 4.
test("a sharded checkpoint of format 1 resumes, on another number of workers", async () => {
  await start(1);
  const cwd = scratchFolder();
  cpSync(join(ROOT, "test/samples/sharded-checkpoint-1"), cwd, { recursive: true });
  const { code, specs } = await mcJson(["check", "lamps.ts", ...onCluster("saved")], { cwd, env: ENV });
  const notes = [
    "searched in 2 shards on the cluster",
    `resumed from the checkpoint at ${1 + 7 + 21 + 35 + 35} states`,
  ];
  expect([code, specs[0].claims[0]]).toMatchObject([0, { states: 2 ** 7, notes }]);
  expect(specs[0].claims[0].checks.map(({ trace }) => trace?.steps.length)).toEqual([undefined, 3, 8]);
});
