import "guarded-mc/vitest";
import { int, model, spec } from "guarded-mc";
import { expect, test } from "vitest";

const clock = spec("clock", { limit: 4, modulus: 4 }, ({ limit, modulus }) => {
  const m = model({ x: int(0, 3) });
  m.action(
    "tick",
    () => true,
    (s, next) => {
      next.x = (s.x + 1) % modulus;
    },
  );
  m.invariant("tiny", (s) => s.x < limit - 1 || limit === 4);
  m.invariant("small", (s) => s.x < limit);
  return m;
});
const failing = { params: { limit: 2 } };

test("toHold fails with the readable trace", async () => {
  await expect(clock).toHold();
  await expect(clock).not.toHold(failing);
  await expect(expect(clock).toHold(failing)).rejects.toThrow(/invariant "tiny" is violated[\s\S]*1 +tick +x = 1/);
});

test("toViolate looks past other violations", async () => {
  await expect(clock).toViolate("small", failing);
  await expect(clock).not.toViolate("deadlock freedom", failing);
  await expect(expect(clock).toViolate("small")).rejects.toThrow('expected the spec to violate "small"');
  await expect(expect(clock).not.toViolate("small", failing)).rejects.toThrow(/2 +tick +x = 2/);
});

test("a file can be the subject", () => expect({ file: "specs/lost-update.ts" }).toViolate("every write counts"));

test.each([
  [{ maxStates: 1 }, "the check is inconclusive"],
  [{ params: { modulus: 9 } }, "next.x = 4 is outside its domain"],
])("no matcher passes on %j, negated or not", async (options, cause) => {
  for (const negated of [false, true]) {
    const subject = () => (negated ? expect(clock).not : expect(clock));
    await expect(subject().toHold(options)).rejects.toThrow(cause);
    await expect(subject().toViolate("small", options)).rejects.toThrow(cause);
  }
});

test("a misspelt name is an error", () =>
  expect(expect(clock).not.toViolate("smal")).rejects.toThrow('has no check "smal"'));
