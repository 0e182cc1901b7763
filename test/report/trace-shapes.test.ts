import { expect, test } from "vitest";
import { columnsOf } from "../../src/report/columns.ts";
import { messageHistoryOf } from "../../src/report/message-history.ts";

test("a variable is split as far as it keeps one shape", () => {
  const states = [
    { p: [{ on: true }], queue: [], seen: [1], reply: null },
    { p: [{ on: true }], queue: [7], seen: [2], reply: { ok: true } },
  ];
  const columns = columnsOf({ steps: states.map((state) => ({ action: null, state })), loop: null, sets: ["seen"] });
  expect(columns.map(({ path, texts, changes }) => [path, ...texts, changes])).toEqual([
    ["p[0].on", "true", "true", false],
    ["queue", "[]", "[7]", true],
    ["seen", "{1}", "{2}", true],
    ["reply", "null", "{ok: true}", true],
  ]);
});

const historyOf = (...events) => messageHistoryOf({ steps: events.map((event) => ({ state: {}, events: [event] })) });
const ping = (event, more = {}) => ({ event, from: 10, to: 2, message: "ping", ...more });

test("a receipt or loss ends the oldest such message, and one too many is a duplicate", () => {
  const { processes, flights } = historyOf(
    ping("send", { network: "other" }),
    ping("send"),
    ping("send"),
    ping("lose"),
    ping("receive"),
    ping("receive"),
    ping("receive", { message: "older than the trace" }),
  );
  expect(processes).toEqual(["2", "10"]);
  expect(flights.map(({ sentAt, fate, endedAt }) => [sentAt, fate, endedAt])).toEqual([
    [0, "pending", null],
    [1, "lost", 3],
    [2, "received", 4],
    [2, "received", 5],
    [null, "received", 6],
  ]);
});

test("a crash lasts until that process recovers", () => {
  const { outages } = historyOf(
    { event: "crash", process: "a" },
    { event: "crash", process: "b" },
    { event: "recover", process: "a" },
  );
  expect(outages).toEqual([
    { process: 0, crashedAt: 0, recoveredAt: 2 },
    { process: 1, crashedAt: 1, recoveredAt: null },
  ]);
  expect(historyOf({ event: "tick" })).toBeNull();
});
