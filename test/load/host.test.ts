import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mcJson, ROOT } from "../support/command.ts";
import { scratchFolder } from "../support/scratch.ts";
import { specText } from "../support/specs.ts";

/** Rolldown comes with Vitest, as a native addon for each platform. */
const [ADDON] = readdirSync(join(ROOT, "node_modules/@rolldown"), { recursive: true })
  .filter((path) => path.endsWith(".node") && !path.includes("musl"))
  .map((path) => JSON.stringify(join(ROOT, "node_modules/@rolldown", path)));

const MODULES = {
  "lib/place.cjs": `#!/usr/bin/env node\nexports.place = [__dirname, __filename, require.main === module];`,
  "lib/sloppy.js": `leaked = 010; with ({ more: 1 }) module.exports = [leaked + more, (function () { return !!this; })()]; return;`,
  "lib/computed.cjs": `const process = require("process");
    let missing; try { require("not-installed"); } catch (e) { missing = e.code; }
    module.exports = [require(["./data", "json"].join(".")), missing, require("./circle.cjs").back === exports, process.arch];
    module.exports.later = (name) => import(name);`,
  "lib/circle.cjs": `exports.back = require("./computed.cjs");`,
  "lib/data.json": "[1, 2]",
  "lib/addon.cjs": `module.exports = [require(${ADDON}), require(String(${ADDON}))].map((it) => Object.keys(it).length);`,
  "lib/meta.mjs": `import { createRequire } from "node:module";
    const { dirname } = import.meta, whole = import
      .meta;
    const name = "late";
    const mine = (__dirname) => __dirname;
    export default ["é😀 see import.meta.url and import(x)", dirname, whole.url, import.meta.resolve("./x.js"), mine(1),
      createRequire(import.meta.url)("./data.json"), (await import("./" + name.concat(".mjs"))).default,
      (await import(\`./\${name}.mjs\`)).default, (await import(["node", "os"].join(":"))).EOL];`,
  "lib/late.mjs": "export default import.meta.filename;",
  "lib/README.md": "No module.",
  "node_modules/pkg/index.js": `exports.text = require("fs").readFileSync(__dirname + "/words", "utf8");`,
  "node_modules/pkg/words": "from a package",
  "all.mjs": `import { place } from "./lib/place.cjs"; import sloppy from "./lib/sloppy.js"; import { text } from "pkg";
    import computed from "./lib/computed.cjs"; import addon from "./lib/addon.cjs"; import meta from "./lib/meta.mjs";
    let strict = false; try { Object.freeze({}).x = 1; } catch { strict = true; }
    console.log(JSON.stringify([place, sloppy, text, computed, addon, meta, strict, (await computed.later("./late.mjs")).default]));`,
};

test("modules mean to a spec what they mean to Node", async () => {
  const cwd = scratchFolder({
    ...MODULES,
    "a.ts": `import "./all.mjs";${specText("{ on: bool }", "m.terminal(() => true);")}`,
  });
  const byNode = execFileSync(process.execPath, ["all.mjs"], { cwd, encoding: "utf8" });
  expect(await mcJson(["check", "a.ts"], { cwd })).toMatchObject({ code: 0, stderr: byNode });
});

test("TypeScript has its own place too, and a CommonJS file can be a spec, with its lines", async () => {
  const cwd = scratchFolder({
    "lib/place.cts": "const where: object = { __dirname }; export = where;",
    "a.ts": `import where from "./lib/place.cts"; const name: string = "./lib/typed.ts";
      console.log(where.__dirname, (await import(name)).size as number); export { default } from "./b.cjs";`,
    "lib/typed.ts": 'import { Set } from "immutable"; export const size: number = Set([1, 2]).size;',
    "b.cjs": `const { bool, model, spec } = require("guarded-mc");
      module.exports = spec("b", () => { const m = model({ on: bool }); m.terminal(() => true);
        m.invariant("on", (s) => s.on); return m; });`,
  });
  const { stderr, specs } = await mcJson(["check", "a.ts"], { cwd });
  expect(stderr).toBe(`${join(cwd, "lib")} 2\n`);
  expect(specs[0].claims[0].checks[1]).toMatchObject({ status: "violated", source: { file: "b.cjs", line: 3 } });
});
