import { request } from "node:http";
import { afterAll, expect, test } from "vitest";
import { counter } from "../report/counter.ts";
import { mc, startMc, until } from "../support/command.ts";
import { scratchFolder } from "../support/scratch.ts";

const cwd = scratchFolder({ "spec.ts": counter(), "secret.txt": "secret" });
const { child, output } = startMc(["explore", "spec.ts"], { cwd });
afterAll(() => child.kill());
await until(() => output.stdout.includes("\n") || child.exitCode !== null);
const [, port] = /http:\/\/127\.0\.0\.1:(\d+)\//.exec(output.stdout);

function ask(path, headers = {}, body = undefined) {
  return new Promise((resolve, reject) => {
    const method = body === undefined ? "GET" : "POST";
    const answered = async (response) =>
      resolve({ status: response.statusCode, text: (await response.toArray()).join("") });
    request({ host: "127.0.0.1", port, path, method, headers }, answered).on("error", reject).end(body);
  });
}

const VIEW = JSON.stringify({ spec: 0, claim: 1, run: "initial", at: 0 });

test("it answers its own page", async () => {
  const { text } = await ask("/view", { host: `localhost:${port}`, origin: `http://localhost:${port}` }, VIEW);
  expect(JSON.parse(text).choices).toMatchObject([
    { action: "up", outcomes: [{ state: { x: 1 } }] },
    { action: "jump", fault: "glitch", outcomes: [] },
  ]);
});

test.each([
  { host: `other.example:${port}` },
  { host: `127.0.0.1.other.example:${port}` },
  { origin: "http://other.example" },
  { origin: "http://127.0.0.1:1" },
  { origin: "null" },
])("it refuses the header %j", async (headers) => {
  expect([(await ask("/", headers)).status, (await ask("/view", headers, VIEW)).status]).toEqual([403, 403]);
});

test.each(["/spec.ts", "/secret.txt", "/../secret.txt", "/%2e%2e/secret.txt", `/${cwd}/secret.txt`])(
  "it serves no file: %#",
  async (path) => {
    expect(await ask(path)).toEqual({ status: 404, text: "Not found.\n" });
  },
);

test("it outlives bad requests", async () => {
  for (const body of ["{", "null", '{"spec":0,"claim":0,"at":0,"run":{"steps":[]}}'])
    expect((await ask("/view", {}, body)).status).toBe(400);
  expect((await ask("/")).status).toBe(200);
});

test("a port in use and a missing spec are errors", async () => {
  expect(await mc(["explore", "spec.ts", "--port", port], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("is in use"),
  });
  expect(await mc(["explore", "none.ts"], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("no file or folder none.ts"),
  });
});
