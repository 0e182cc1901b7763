// Prepares a module's text so that it means in a bundle what it means to Node. `__host` is the `Host` of host.ts.
import { existsSync, readFileSync } from "node:fs";
import { SourceMap } from "node:module";
import { dirname, join } from "node:path";
import type { AnyNode } from "acorn";
import type { Loader, PluginBuild } from "esbuild";
import { constantText, nodesOf, withImportsReplaced } from "./syntax.ts";

/** A text without these needs no parsing. One with them may still need no change. */
const MAY_DEPEND_ON_PLACE = /\bimport\s*[(./]|__dirname|__filename/;

const quoted = JSON.stringify;
const withoutHashbang = (text: string): string => text.replace(/^#!/, "//");

function packageTypeOf(folder: string): unknown {
  const manifest = join(folder, "package.json");
  if (!existsSync(manifest)) return dirname(folder) === folder ? undefined : packageTypeOf(dirname(folder));
  try {
    return JSON.parse(readFileSync(manifest, "utf8").replace(/^\uFEFF/, "")).type;
  } catch {
    // esbuild reports a broken manifest, with its line.
    return "module";
  }
}

/** A CommonJS file as the body of its function, and the modules that it requires by name. Null for any other file. */
export function commonJsOf(text: string, path: string): { body: string; required: string[] } | null {
  const possible = /\.cjs$/i.test(path) || (/\.js$/i.test(path) && packageTypeOf(dirname(path)) !== "module");
  const nodes = possible ? nodesOf(text, { allowReturnOutsideFunction: true, allowHashBang: true }) : null;
  if (!nodes) return null;
  const imports = nodes.filter(({ type }) => type === "ImportExpression");
  const required = nodes.flatMap((node) =>
    node.type === "CallExpression" && node.callee.type === "Identifier" && node.callee.name === "require"
      ? (constantText(node.arguments[0]) ?? [])
      : [],
  );
  const edits = imports.map(({ start }) => [start, `__host.at(${quoted(path)}).import`] as const);
  return { body: withoutHashbang(withImportsReplaced(text, edits)), required: [...new Set(required)] };
}

/**
 * A bundle is strict, and CommonJS need not be. So such a file travels as text and is compiled apart, and esbuild
 * gets this stand-in, which names what the file requires. The `try` lets a missing module fail only when it is used.
 */
export function commonJsStandIn(text: string, path: string): string | null {
  const file = commonJsOf(text, path);
  if (!file) return null;
  const bundled = file.required.map(
    (name) => `[${quoted(name)}, () => { try { return require(${quoted(name)}); } catch (e) { throw e; } }]`,
  );
  return `__host.runCommonJs(${quoted(path)}, ${quoted(file.body)}, module, new Map([${bundled}]));`;
}

/** Whether esbuild can tell which files an `import()` may mean: by its name, or by a path with a known ending. */
function isBundled(source: AnyNode): boolean {
  const piece = (node: AnyNode, end: 0 | -1): string => {
    if (node.type === "TemplateLiteral") return node.quasis.at(end)?.value.cooked ?? "";
    if (node.type === "BinaryExpression" && node.operator === "+") return piece(end ? node.right : node.left, end);
    return constantText(node) ?? "";
  };
  if (constantText(source) !== null) return true;
  return /^\.\.?\//.test(piece(source, 0)) && /\.([cm]?[jt]s|json)$/.test(piece(source, -1));
}

/**
 * In one script, `import.meta`, `import(name)` and `__dirname` would mean the same for every file. They are found in
 * a copy without types, and changed in the text itself, so that its lines and its tsconfig.json still apply.
 */
export async function withOwnPlace(
  text: string,
  path: string,
  loader: Loader,
  { transform }: PluginBuild["esbuild"],
): Promise<string> {
  if (!MAY_DEPEND_ON_PLACE.test(text)) return text;
  const plain = await transform(text, {
    loader,
    target: "es2022",
    sourcemap: "external",
    // Only a name that the file does not declare is replaced.
    define: { __dirname: "__free__dirname", __filename: "__free__filename" },
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
  }).catch(() => null);
  const nodes = plain && nodesOf(plain.code, { sourceType: "module", locations: true });
  // The build will report the mistake.
  if (!nodes) return text;

  const map = new SourceMap(JSON.parse(plain.map));
  const lineStarts = [0, ...Array.from(text.matchAll(/\r\n|[\n\r\u2028\u2029]/g), (it) => it.index + it[0].length)];
  const offsetOf = ({ loc }: AnyNode): number => {
    const entry = map.findEntry((loc?.start.line ?? 1) - 1, loc?.start.column ?? 0);
    return "originalLine" in entry ? lineStarts[entry.originalLine] + entry.originalColumn : -1;
  };
  const place = `__host.at(${quoted(path)})`;
  const edits = nodes.flatMap((node): [number, string][] => {
    if (node.type === "MetaProperty" && node.meta.name === "import") return [[offsetOf(node), place]];
    return node.type === "ImportExpression" && !isBundled(node.source) ? [[offsetOf(node), `${place}.import`]] : [];
  });
  if (edits.some(([at]) => !text.startsWith("import", at))) throw new Error(`cannot place an import in ${path}`);
  const declarations = Object.entries({ __dirname: dirname(path), __filename: path })
    .filter(([name]) => nodes.some((node) => node.type === "Identifier" && node.name === `__free${name}`))
    .map(([name, held]) => `var ${name} = ${quoted(held)};`);
  return declarations.join("") + withoutHashbang(withImportsReplaced(text, edits));
}
