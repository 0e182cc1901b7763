// Builds dist/. The code is bundled, because loading many small modules would double the start-up time.
import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parse } from "acorn";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });

/** Importing a CommonJS package makes Node scan its source for exports, which takes longer than running it. */
const requiring = {
  name: "requiring",
  setup(build) {
    build.onResolve({ filter: /^(immutable|commander)$/ }, ({ path }) => ({ path, namespace: "required" }));
    build.onLoad({ filter: /^/, namespace: "required" }, ({ path }) => ({
      contents: `import { createRequire } from "node:module";
        export const { ${Object.keys(createRequire(import.meta.url)(path)).filter((key) => key !== "default")} } =
          createRequire(import.meta.url)("${path}");`,
    }));
  },
};

/**
 * esbuild makes a chunk for each set of entries that share code, and each chunk costs start-up time. So every entry,
 * lazy ones too, is made to share all that `mc check` needs, which keeps that in one chunk. That includes own-modules.ts,
 * which must have run before any entry loads a spec.
 */
const oneCore = {
  name: "one core",
  setup(build) {
    build.onResolve({ filter: /^\..*\.ts$/ }, ({ kind, path, resolveDir }) =>
      kind === "dynamic-import" || kind === "entry-point"
        ? { path: relative(".", resolve(resolveDir, path)), namespace: "entry" }
        : null,
    );
    build.onLoad({ filter: /^/, namespace: "entry" }, ({ path }) => ({
      contents: `import "./src/cli/commands/check.ts"; import "./src/own-modules.ts"; export * from ${JSON.stringify(resolve(path))};`,
      resolveDir: ".",
    }));
  },
};

/**
 * esbuild turns each top-level `const` into a `var`, which V8 must load and check at every use. Turning back those that
 * are never assigned lets it fold them into the inner loops.
 */
function withConstants(code) {
  const tree = parse(code, { ecmaVersion: "latest", sourceType: "module" });
  const assigned = new Set();
  const visit = (node, isTarget) => {
    if (isTarget && node.type === "Identifier") assigned.add(node.name);
    for (const [key, held] of Object.entries(node)) {
      const isAssigned =
        /^(Assignment|Update)Expression$|^For(In|Of)/.test(node.type) && (key === "left" || key === "argument");
      for (const child of [held].flat())
        if (typeof child?.type === "string") visit(child, isAssigned || (isTarget && node.type !== "MemberExpression"));
    }
  };
  visit(tree, false);
  const isConstant = ({ id, init }) => init && !assigned.has(id.name);
  return tree.body
    .filter(({ kind, declarations }) => kind === "var" && declarations.every(isConstant))
    .reduceRight((text, { start }) => `${text.slice(0, start)}const${text.slice(start + "var".length)}`, code);
}

const { outputFiles } = await build({
  write: false,
  entryPoints: {
    index: "src/index.ts",
    protocols: "src/protocols/index.ts",
    vitest: "src/driver/vitest.ts",
    main: "src/cli/main.ts",
    thread: "src/driver/thread-entry.ts",
    "job-thread": "src/cluster/job-thread.ts",
  },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
  plugins: [requiring, oneCore],
});

// For a loader that cannot require an ES module, as Jest's cannot. Both entries share one file, and so one checker.
await build({
  stdin: {
    contents: `require("./src/own-modules.ts");
      exports.index = () => require("./src/index.ts");
      exports.protocols = () => require("./src/protocols/index.ts");`,
    resolveDir: ".",
  },
  outfile: "dist/library.cjs",
  bundle: true,
  format: "cjs",
  platform: "node",
  target: "node20",
  packages: "external",
  supported: { "dynamic-import": false },
  define: { "import.meta.url": "ownUrl" },
  banner: { js: '"use strict";\nconst ownUrl = require("node:url").pathToFileURL(__filename).href;' },
});
for (const name of ["index", "protocols"])
  writeFileSync(`dist/${name}.cjs`, `module.exports = require("./library.cjs").${name}();\n`);

mkdirSync("dist", { recursive: true });
for (const { path, text } of outputFiles) writeFileSync(path, withConstants(text));

// What runs in the browser. The HTML report and `mc explore` put it inline in their pages.
await build({
  entryPoints: ["src/report/browser/*-page.ts", "src/report/browser/*.css"],
  outdir: "dist/browser",
  bundle: true,
  minify: true,
  target: "es2022",
});

if (!process.argv.includes("--no-types")) {
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  execFileSync(process.execPath, [tsc, "-p", "tsconfig.build.json"], { stdio: "inherit" });
  writeFileSync("dist/.complete", "");
}
