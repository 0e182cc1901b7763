import { readFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname, extname, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { BuildFailure, Loader, Plugin } from "esbuild";
import { isProvided, providedModule } from "./provided.ts";
import { FileError, readText } from "./source-text.ts";

/** A spec file and its imports as one script. It is plain data, to be sent to threads and other machines. */
export interface Bundle {
  /** As the user gave it. */
  readonly file: string;
  /** Where the user gave it, which reports show paths from. */
  readonly cwd: string;
  /** The folder that the source map's paths start from. */
  readonly root: string;
  /** The body of an async function of `require`, `__provided` and `__deliver`. */
  readonly code: string;
  readonly sourceMap: string;
  /** The text of the file and of its imports outside `node_modules`, by absolute path. */
  readonly sources: Readonly<Record<string, string>>;
  /** The same for its imports inside `node_modules`. */
  readonly libraries: Readonly<Record<string, string>>;
  /** The environment variables that the sources name, so that workers and resumed runs see the same spec. */
  readonly environment: Readonly<Record<string, string | null>>;
}

const LOADERS: Readonly<Record<string, Loader>> = {
  ".ts": "ts",
  ".mts": "ts",
  ".cts": "ts",
  ".js": "js",
  ".mjs": "js",
  ".cjs": "js",
  ".json": "json",
};

export function isScript(file: string): boolean {
  return ["ts", "js"].includes(LOADERS[extname(file).toLowerCase()]);
}

/** Resolves the checker and Immutable.js to the running copies, so that a lone file works anywhere. */
const providing: Plugin = {
  name: "provided",
  setup(build) {
    build.onResolve({ filter: /^[^./]/ }, ({ path, namespace }) => {
      // A built-in module becomes a call of `require`, as a script can have no import statement.
      if (namespace === "provided") return { path, external: true };
      return isProvided(path) || isBuiltin(path) ? { path, namespace: "provided" } : null;
    });
    build.onLoad({ filter: /^/, namespace: "provided" }, async ({ path }) => {
      const name = JSON.stringify(path);
      if (isBuiltin(path)) return { contents: `module.exports = require(${name});` };
      const names = Object.keys(await providedModule(path)).filter((key) => key !== "default");
      const contents = names.map((key) => `export const ${key} = /* @__PURE__ */ __provided(${name}, "${key}");`);
      if (path === "immutable") contents.push(`export default /* @__PURE__ */ __provided(${name});`);
      return { contents: contents.join("\n") };
    });
  },
};

function reading(sources: Record<string, string>, libraries: Record<string, string>): Plugin {
  return {
    name: "text",
    setup(build) {
      build.onLoad({ filter: /\.([cm]?[jt]s|json)$/i, namespace: "file" }, ({ path }) => {
        const texts = Object.keys(sources).length > 0 && /[\\/]node_modules[\\/]/.test(path) ? libraries : sources;
        texts[path] = texts === sources ? readText(path) : readFileSync(path, "utf8");
        return {
          contents: path.endsWith(".json") ? texts[path] : withOwnLocation(texts[path], path),
          loader: LOADERS[extname(path).toLowerCase()],
        };
      });
    },
  };
}

function environmentOf(sources: Bundle["sources"]): Bundle["environment"] {
  const mentions = Object.values(sources)
    .join("\n")
    .matchAll(/process\.env(?:\.|\[["'])(\w+)/g);
  return Object.fromEntries(Array.from(mentions, ([, name]) => [name, process.env[name] ?? null]));
}

/** In one script, `import.meta` would mean the same for every file. */
function withOwnLocation(text: string, path: string): string {
  const meta: Record<string, string> = { url: pathToFileURL(path).href, dirname: dirname(path), filename: path };
  return text.replace(/(?<!["'`])\bimport\.meta\.(url|dirname|filename)\b/g, (_, key) => JSON.stringify(meta[key]));
}

/** A path as reports show it: short if it is below the working directory. */
export function displayPath(path: string, cwd = process.cwd()): string {
  const short = relative(cwd, path);
  return short.startsWith("..") || short === "" ? resolve(path) : short;
}

export async function bundle(file: string): Promise<Bundle> {
  const path = resolve(file);
  readText(file);
  if (!isScript(file))
    throw new FileError(`${file} is no spec file: its name must end in .ts, .mts, .js or .mjs`, file);
  // Required and not imported, which saves scanning its source for exports.
  const esbuild: typeof import("esbuild") = createRequire(import.meta.url)("esbuild");
  const root = dirname(path);
  const sources: Record<string, string> = {};
  const libraries: Record<string, string> = {};
  try {
    const { outputFiles } = await esbuild.build({
      stdin: { contents: `import * as exported from ${JSON.stringify(path)}; __deliver(exported);`, resolveDir: root },
      absWorkingDir: root,
      outfile: "bundle.js",
      write: false,
      bundle: true,
      format: "esm",
      platform: "node",
      target: `node${process.versions.node}`,
      sourcemap: "external",
      sourcesContent: false,
      logLevel: "silent",
      plugins: [providing, reading(sources, libraries)],
    });
    const text = (ending: string): string => outputFiles.find((output) => output.path.endsWith(ending))?.text ?? "";
    return {
      file,
      cwd: process.cwd(),
      root,
      code: text(".js").replace(/^#!/, "//"),
      sourceMap: text(".map"),
      sources,
      libraries,
      environment: environmentOf(sources),
    };
  } catch (thrown) {
    const [first] = (thrown as BuildFailure).errors ?? [];
    if (!first) throw thrown;
    if (first.detail instanceof FileError)
      throw new FileError(first.detail.message, displayPath(first.detail.file ?? path), first.detail.line);
    const where = first.location && first.location.file !== "<stdin>" ? first.location : null;
    throw new FileError(
      first.text.replace("provided:", ""),
      where ? displayPath(resolve(root, where.file)) : file,
      where?.line,
    );
  }
}
