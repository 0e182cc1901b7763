import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { counter } from "../../report/counter.ts";
import { elementsOf } from "../../report/xml.ts";
import { mc } from "../../support/command.ts";
import { scratchFile, scratchFolder } from "../../support/scratch.ts";

const RING = ["graph", "specs/stabilization/k-state-ring.ts"];

test("DOT marks initial, legitimate and bad states, faults and bad steps", async () => {
  const file = scratchFile("counter.ts", counter({ more: 'm.step("gentle", (s, next) => next.x !== 2);' }));
  const { code, stdout } = await mc(["graph", file]);
  expect(code).toBe(0);
  expect(stdout.match(/^ {2}s\d.*/gm)).toEqual([
    expect.stringMatching(/s0 .*x = 0.*class="initial legitimate"/),
    expect.stringMatching(/s1 .*class="legitimate"/),
    expect.stringMatching(/s2 .*class="legitimate"/),
    expect.stringMatching(/s3 .*x = 3.*✗ small.*class="bad"/),
    expect.stringMatching(/s0 -> s1 \[label="up\\l"\]/),
    expect.stringMatching(/s1 -> s2 .*✗ gentle/),
    expect.stringMatching(/s2 -> s3 .*jump.*dashed/),
  ]);
});

test("the SVG of a stabilizing claim has every state", async () => {
  const output = join(scratchFolder(), "ring.svg");
  await mc([...RING, "-p", "n=3", "-p", "k=3", "-o", output]);
  const nodes = elementsOf(readFileSync(output, "utf8")).filter((it) => it.class?.startsWith("node"));
  // One privilege: all machines agree (k states), or they differ at one of n - 1 places (k (k - 1) states each).
  expect([nodes.length, nodes.filter((it) => it.class.includes("legitimate")).length]).toEqual([27, 3 + 2 * 3 * 2]);
});

test.each([
  [RING, 3, "more than 300 states"],
  [[...RING, "--claim", "masking"], 2, 'The claims are "fault-free", "stabilizing"'],
  [["graph", "specs/triple-redundancy.ts"], 2, "Give --spec"],
])("%j is refused, with nothing on standard output", async (args, code, cause) => {
  expect(await mc(args)).toMatchObject({ code, stdout: "", stderr: expect.stringContaining(cause) });
});
