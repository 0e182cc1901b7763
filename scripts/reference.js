// Writes docs/reference.md from the TSDoc of every public name. With --check it only fails if that page is stale.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const PAGE = join(ROOT, "docs/reference.md");
const MODULES = {
  "guarded-mc": "src/index.ts",
  "guarded-mc/protocols": "src/protocols/index.ts",
  "guarded-mc/vitest": "src/driver/vitest.ts",
};

const { config } = ts.readConfigFile(join(ROOT, "tsconfig.json"), ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT);
const program = ts.createProgram(
  Object.values(MODULES).map((file) => join(ROOT, file)),
  options,
);
const checker = program.getTypeChecker();

const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const isOurs = (node) => !node.getSourceFile().fileName.includes("/node_modules/");

/** What a module exports, and the interfaces that it adds to another package, as the matchers do to Vitest. */
function publicSymbols(file) {
  const source = program.getSourceFile(join(ROOT, file));
  const added = source.statements.filter(ts.isModuleDeclaration).flatMap((block) => block.body.statements);
  return [
    ...checker.getExportsOfModule(checker.getSymbolAtLocation(source)).map(resolved),
    ...added.map((node) => checker.getSymbolAtLocation(node.name)),
  ].sort((a, b) => a.name.localeCompare(b.name, "en"));
}

const exported = new Set(Object.values(MODULES).flatMap(publicSymbols));

/** The interfaces that one extends and that have no entry of their own. Their members are public all the same. */
function hiddenBases(node) {
  return (node.heritageClauses ?? [])
    .flatMap((clause) => clause.types)
    .map((base) => resolved(checker.getSymbolAtLocation(base.expression)))
    .filter((symbol) => !exported.has(symbol))
    .flatMap((symbol) => symbol.declarations.filter(isOurs))
    .flatMap((base) => [base, ...hiddenBases(base)]);
}

function signature(node) {
  if (ts.isVariableDeclaration(node)) {
    const type = node.type?.getText() ?? checker.typeToString(checker.getTypeAtLocation(node));
    return `const ${node.name.getText()}: ${type}`;
  }
  const end = ts.isFunctionDeclaration(node) && node.body ? node.body.getFullStart() : node.getEnd();
  const text = node.getSourceFile().text.slice(node.getStart(), end);
  return text.replace(/^export (async )?/, "");
}

/** An overloaded function is called by its overloads, and not by the signature that implements them. */
function declarationsOf(symbol) {
  const own = symbol.declarations.filter(isOurs);
  return own.length > 1 ? own.filter((node) => !node.body) : own;
}

function entry(symbol) {
  const code = declarationsOf(symbol).flatMap((node) => [node, ...hiddenBases(node)].map(signature));
  const prose = ts.displayPartsToString(symbol.getDocumentationComment(checker));
  return [`### ${symbol.name}`, prose, `\`\`\`ts\n${code.join("\n")}\n\`\`\``].filter(Boolean).join("\n\n");
}

function section([name, file]) {
  const symbols = publicSymbols(file);
  const values = symbols.filter((symbol) => symbol.flags & ts.SymbolFlags.Value);
  const types = symbols.filter((symbol) => !values.includes(symbol));
  return [
    ...(values.length > 0 ? [`## ${name}: functions and values`, ...values.map(entry)] : []),
    ...(types.length > 0 ? [`## ${name}: types`, ...types.map(entry)] : []),
  ];
}

const page = `${[
  "# Reference",
  "<!-- Generated from the TSDoc. To change it, edit the source and run: node scripts/reference.js -->",
  "Every public name, by module and in alphabetical order. The methods of a model, such as `m.action`, are under `Model`.",
  ...Object.entries(MODULES).flatMap(section),
].join("\n\n")}\n`;

if (!process.argv.includes("--check")) writeFileSync(PAGE, page);
else if (!existsSync(PAGE) || readFileSync(PAGE, "utf8").replaceAll("\r\n", "\n") !== page) {
  console.error("docs/reference.md is stale. Run: node scripts/reference.js");
  process.exitCode = 1;
}
