// Runs a bundle, and stands in for Node's module system while it does, so that all that it reads is recorded.

import { readFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname, extname, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { runInThisContext } from "node:vm";
import { spread } from "../compile/runner.ts";
import { SPREAD } from "../compile/source/syntax.ts";
import { type Bundle, bundleImport } from "./bundle.ts";
import type { Inputs } from "./inputs.ts";
import { commonJsOf } from "./module-text.ts";
import { providerFor } from "./provided.ts";

type Callable = (...args: unknown[]) => unknown;
interface CommonJsModule {
  exports: unknown;
}
/** What `import.meta` and `import()` mean in one file. */
interface Place {
  readonly meta: object;
  import(specifier: unknown): Promise<object>;
}

const FILE_READERS = ["readFileSync", "readFile", "createReadStream", "readdirSync", "readdir", "existsSync"];

/** `target`, but for some of its properties. */
function overlaid<T extends object>(target: T, overrides: Record<string, unknown>): T {
  return new Proxy(target, {
    get: (_, key) => (Object.hasOwn(overrides, key) ? Reflect.get(overrides, key) : Reflect.get(target, key)),
    set: (_, key, given) => Reflect.set(Object.hasOwn(overrides, key) ? overrides : target, key, given),
  });
}

/** Jest and Vitest may run the checker in a context of their own. The spec must share its `Object` and `Error`. */
function evaluated(source: string, filename: string): Callable {
  if (runInThisContext("Object") === Object) return runInThisContext(source, { filename, lineOffset: -1 });
  // biome-ignore lint/security/noGlobalEval: nothing else compiles in the context of the caller.
  const evaluate = globalThis.eval;
  return evaluate(`${source.replace("\n", "")}\n//# sourceURL=${filename}`);
}

export class Host {
  private readonly globals: { process: object; globalThis: object; global: object };
  private readonly builtins = new Map<string, object>();
  private readonly places = new Map<string, Place>();
  private readonly required = new Map<string, CommonJsModule>();
  private readonly imported = new Map<string, Promise<object>>();

  constructor(private readonly inputs: Inputs) {
    const ownProcess = overlaid(process, { env: inputs.environment(), getBuiltinModule: this.builtin.bind(this) });
    const global = overlaid(globalThis, { process: ownProcess });
    this.globals = { process: ownProcess, globalThis: global, global };
  }

  /** Returns what the bundle exports. Its stack frames get the given name. */
  async run({ code, file, cwd }: Bundle, name: string): Promise<object> {
    const provided = await providerFor(code);
    let exported: object = {};
    const body = this.compile(`async function (require, __provided, __deliver, ${SPREAD}) { "use strict";`, code, name);
    const deliver = (namespace: object): void => {
      exported = namespace;
    };
    await body(this.requireFrom(resolve(cwd, file)), provided, deliver, spread);
    return exported;
  }

  at(path: string): Place {
    const url = pathToFileURL(path).href;
    const resolved = (specifier: string): string => {
      if (/^\.{0,2}\//.test(specifier) || URL.canParse(specifier)) return new URL(specifier, url).href;
      return isBuiltin(specifier) ? `node:${specifier}` : pathToFileURL(createRequire(path).resolve(specifier)).href;
    };
    const place = this.places.get(path) ?? {
      meta: { url, dirname: dirname(path), filename: path, resolve: resolved },
      import: (specifier) => this.import(String(specifier), path),
    };
    this.places.set(path, place);
    return place;
  }

  /** `bundled` has the modules that the file requires by name. */
  runCommonJs(path: string, body: string, module: CommonJsModule, bundled = new Map<string, () => unknown>()): void {
    const require = this.requireFrom(path, bundled);
    this.required.set(path, Object.assign(module, { id: path, filename: path, path: dirname(path), require }));
    const run = this.compile("function (exports, require, module, __filename, __dirname) {", body, path);
    run.call(module.exports, module.exports, require, module, path, dirname(path));
  }

  /** Loads a file that is not in the bundle: an addon, or one whose name was computed. */
  requireFile(path: string): unknown {
    const known = this.required.get(path);
    if (known) return known.exports;
    this.inputs.read(path);
    const text = extname(path) === ".node" ? "" : readFileSync(path, "utf8").replace(/^\uFEFF/, "");
    const script = commonJsOf(text, path);
    const module: CommonJsModule = { exports: {} };
    if (script) this.runCommonJs(path, script.body, module);
    else module.exports = extname(path) === ".json" ? JSON.parse(text) : createRequire(path)(path);
    this.required.set(path, module);
    return module.exports;
  }

  private compile(head: string, body: string, filename: string): Callable {
    const source = `(({ process, globalThis, global }, __host) => ${head}\n${body}\n})`;
    return evaluated(source, filename)(this.globals, this) as Callable;
  }

  private async import(specifier: string, from: string): Promise<object> {
    const bundled = await bundleImport(specifier.startsWith("file:") ? fileURLToPath(specifier) : specifier, from);
    const paths = Object.keys({ ...bundled.sources, ...bundled.libraries });
    for (const path of paths) this.inputs.read(path);
    const key = paths[0] ?? specifier;
    const namespace = this.imported.get(key) ?? this.run(bundled, "mc-imported.js");
    this.imported.set(key, namespace);
    return namespace;
  }

  private requireFrom(path: string | URL, bundled = new Map<string, () => unknown>()): object {
    const real = createRequire(path);
    const require = (name: string): unknown => {
      if (isBuiltin(name)) return this.builtin(name);
      const load = bundled.get(name);
      return load ? load() : this.requireFile(real.resolve(name));
    };
    return Object.assign(require, real);
  }

  private builtin(name: string): object | undefined {
    if (!isBuiltin(name)) return undefined;
    const plain = name.replace(/^node:/, "");
    const module = this.builtins.get(plain) ?? this.recording(plain, createRequire(import.meta.url)(name));
    this.builtins.set(plain, module);
    return module;
  }

  /** A built-in module as the spec gets it. */
  private recording(name: string, real: Record<string, Callable>): object {
    if (name === "process") return this.globals.process;
    if (name === "module") return overlaid(real, { createRequire: (path: string | URL) => this.requireFrom(path) });
    if (name !== "fs" && name !== "fs/promises") return real;
    const readers = FILE_READERS.filter((key) => key in real).map((key) => {
      const original = real[key];
      const reader: Callable = (path, ...rest) => {
        this.inputs.readPath(path);
        return original(path, ...rest);
      };
      return [key, reader];
    });
    const promises = name === "fs" ? { promises: this.builtin("fs/promises") } : {};
    return overlaid(real, { ...Object.fromEntries(readers), ...promises });
  }
}
