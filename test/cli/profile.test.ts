import { expect, test } from "vitest";
import { mc } from "../support/command.ts";

test("--profile names the functions that ran, with their lines", async () => {
  const { stdout, stderr, code } = await mc(["check", "specs/two-phase-commit.ts", "--profile"]);
  expect(code).toBe(0);
  expect(stdout + stderr).toMatch(/reuse/);
  expect(stdout + stderr).toMatch(/two-phase-commit\.ts:\d+/);
});
