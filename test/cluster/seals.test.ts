import { expect, test } from "vitest";
import { Seals } from "../../src/cluster/seals.ts";

test("a message opens once, in its own mailbox, unchanged, and with the same key", () => {
  const [sender, receiver] = [new Seals("key"), new Seals("key")];
  const message = sender.seal("run:a", Buffer.from("states"));
  for (const at of message.keys()) {
    const changed = Buffer.from(message);
    changed[at] ^= 1;
    expect([receiver.open("run:a", changed), receiver.open("run:a", message.subarray(0, at))]).toEqual([null, null]);
  }
  expect(receiver.open("run:b", message)).toBeNull();
  expect(new Seals("other").open("run:a", message)).toBeNull();
  expect(String(receiver.open("run:a", message))).toBe("states");
  expect(receiver.open("run:a", message)).toBeNull();
  expect(String(receiver.open("run:a", sender.seal("run:a", Buffer.from("states"))))).toBe("states");
});
