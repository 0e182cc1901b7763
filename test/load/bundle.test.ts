import { join } from "node:path";
import { expect, test } from "vitest";
import { bundle } from "../../src/load/bundle.ts";
import { provide } from "../../src/load/provided.ts";
import { scratchFolder } from "../support/scratch.ts";

provide({ "guarded-mc": () => import("guarded-mc"), immutable: () => import("immutable") });

test.each([
  ['import { int } from "guarded-mc"; import { Set } from "immutable"; import "./local.ts"; int(Set);', true],
  ['import type { X } from "pkg"; import data from "./data.json"; console.log(data as X);', true],
  ['import "pkg";', false],
  ['import "./node_modules/pkg/index.js";', false],
  ['import "./reaching.ts";', false],
  ['await import("./local.ts");', false],
  ["await import(process.title);", false],
  ["require(process.title);", false],
  ['import "./common.cjs";', false],
])("whether %s is self-contained", async (text, expected) => {
  const folder = scratchFolder({
    "a.ts": text,
    "local.ts": "console.log(1);",
    "data.json": "[]",
    "reaching.ts": 'import { EOL } from "node:os"; console.log(EOL);',
    "common.cjs": "exports.a = 1;",
    "node_modules/pkg/index.js": "export const a = console.log(1);",
  });
  expect((await bundle(join(folder, "a.ts"))).selfContained).toBe(expected);
});
