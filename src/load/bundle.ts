// Bundles a spec file and its imports into one script.
import { readFileSync, realpathSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname, extname, isAbsolute, relative, resolve } from "node:path";
import type { BuildFailure, Loader, Metafile, Plugin } from "esbuild";
import { commonJsStandIn, withOwnPlace } from "./module-text.ts";
import { isProvided, providedModule } from "./provided.ts";
import { FileError, readText } from "./source-text.ts";

/** A spec file and its imports as one script. It is plain data, to be sent to threads and other machines. */
export interface Bundle {
  /** As the user gave it. */
  readonly file: string;
  /** Where the user gave it, which reports show paths from. */
  readonly cwd: string;
  /** The folder that the source map's paths start from, with no symbolic link in it. */
  readonly root: string;
  /** The body of an async function of `require`, `__provided`, `__deliver` and `__host`. A CommonJS file is a string in it. */
  readonly code: string;
  readonly sourceMap: string;
  /** The text of the file and of its imports outside `node_modules`, by absolute path. Base64 for what is not code or JSON. */
  readonly sources: Readonly<Record<string, string>>;
  /** The same for its imports inside `node_modules`. */
  readonly libraries: Readonly<Record<string, string>>;
  /** True only if `code` can reach no module but the provided ones: no package, built-in, `import()` or `require`. */
  readonly selfContained: boolean;
}

const LOADERS: Readonly<Record<string, Loader>> = {
  ".ts": "ts",
  ".mts": "ts",
  ".cts": "ts",
  ".js": "js",
  ".mjs": "js",
  ".cjs": "js",
  ".tsx": "tsx",
  ".jsx": "jsx",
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

/** Sees every file that the build takes in, and keeps the very bytes that it was given. */
function reading(sources: Record<string, string>, libraries: Record<string, string>): Plugin {
  return {
    name: "text",
    setup(build) {
      build.onLoad({ filter: /^/, namespace: "file" }, async ({ path, with: attributes }) => {
        const texts = Object.keys(sources).length > 0 && /[\\/]node_modules[\\/]/.test(path) ? libraries : sources;
        const loader = LOADERS[extname(path).toLowerCase()];
        if (!loader || (attributes.type && attributes.type !== "json")) {
          const contents = readFileSync(path);
          texts[path] ??= contents.toString("base64");
          if (extname(path) === ".node")
            return { contents: `module.exports = __host.requireFile(${JSON.stringify(path)});` };
          return attributes.type ? null : { contents, loader: "default" };
        }
        const text = texts === sources ? readText(path) : readFileSync(path, "utf8");
        texts[path] = text;
        if (loader === "json") return { contents: text, loader };
        return {
          contents: commonJsStandIn(text, path) ?? (await withOwnPlace(text, path, loader, build.esbuild)),
          loader,
        };
      });
    },
  };
}

function isSelfContained({ inputs }: Metafile, code: string): boolean {
  const isOwn = (path: string): boolean => isProvided(path) || path.startsWith(".") || isAbsolute(path);
  return (
    Object.values(inputs).every(({ imports }) =>
      imports.every(
        ({ kind, path, original = path }) =>
          path === "<runtime>" || (kind === "import-statement" && isOwn(original) && !path.includes("node_modules")),
      ),
    ) &&
    // The other ways to a module. Where such a word is innocent, false is still a safe answer.
    !/\b(__host|__require|eval|getBuiltinModule|mainModule)\b/.test(code)
  );
}

/** A path as reports show it: short if it is below the working directory. */
export function displayPath(path: string, cwd = process.cwd()): string {
  const short = relative(cwd, path);
  return short.startsWith("..") || short === "" ? resolve(path) : short;
}

export async function bundle(file: string): Promise<Bundle> {
  readText(file);
  if (!isScript(file))
    throw new FileError(`${file} is no spec file: its name must end in .ts, .mts, .js or .mjs`, file);
  return build(resolve(file), file);
}

/** Bundles what an `import()` in the file `from` turned out to ask for. */
export function bundleImport(specifier: string, from: string): Promise<Bundle> {
  return build(specifier, from);
}

async function build(specifier: string, file: string): Promise<Bundle> {
  // Required and not imported, which saves scanning its source for exports.
  const esbuild: typeof import("esbuild") = createRequire(import.meta.url)("esbuild");
  // esbuild follows links, so its paths start from the real folder.
  const root = realpathSync(dirname(resolve(file)));
  const sources: Record<string, string> = {};
  const libraries: Record<string, string> = {};
  try {
    const { outputFiles, metafile } = await esbuild.build({
      stdin: {
        contents: `import * as exported from ${JSON.stringify(specifier)}; __deliver(exported);`,
        resolveDir: root,
      },
      absWorkingDir: root,
      outfile: "bundle.js",
      write: false,
      metafile: true,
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
    const code = text(".js").replace(/^#!/, "//");
    return {
      file,
      cwd: process.cwd(),
      root,
      code,
      sourceMap: text(".map"),
      sources,
      libraries,
      selfContained: isSelfContained(metafile, code),
    };
  } catch (thrown) {
    const [first] = (thrown as BuildFailure).errors ?? [];
    if (!first) throw thrown;
    if (first.detail instanceof FileError)
      throw new FileError(first.detail.message, displayPath(first.detail.file ?? resolve(file)), first.detail.line);
    const where = first.location && first.location.file !== "<stdin>" ? first.location : null;
    throw new FileError(
      first.text.replace("provided:", ""),
      where ? displayPath(resolve(root, where.file)) : file,
      where?.line,
    );
  }
}
