// `mc init`: writes a first spec and an editor's settings.
import { existsSync, mkdirSync, realpathSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { isScript } from "../../load/bundle.ts";
import { FileError } from "../../load/source-text.ts";
import { printable } from "../../report/style.ts";
import { shellWord } from "../verdict-command.ts";

const FIRST_SPEC = `// A client asks a server to charge a card, and waits for the reply.
import { bool, eventually, int, model, oneOf, spec } from "guarded-mc";

export default spec("payment", () => {
  // Each variable starts at the first value of its domain.
  const m = model({
    client: oneOf("ready", "waiting", "done"),
    request: bool, // a request is on its way
    reply: bool, // a reply is on its way
    charges: int(0, 2), // 2 stands for two or more
  });

  // An action has a name, a guard that says when it may run, and a statement that makes the next state.
  m.action("send", (s) => s.client === "ready", (_, next) => {
    next.client = "waiting";
    next.request = true;
  });
  m.action("charge", (s) => s.request, (s, next) => {
    next.request = false;
    next.charges = Math.min(s.charges + 1, 2);
    next.reply = true;
  });
  m.action("confirm", (s) => s.reply, (_, next) => {
    next.reply = false;
    next.client = "done";
  });

  m.terminal((s) => s.client === "done");
  m.invariant("charged at most once", (s) => s.charges <= 1);
  m.temporal("the client finishes", eventually((s) => s.client === "done"));
  return m;
});
`;

/** Whether an editor would find a package from this folder by itself. */
function isInstalledFor(folder: string, name: string): boolean {
  if (existsSync(join(folder, "node_modules", name))) return true;
  return dirname(folder) !== folder && isInstalledFor(dirname(folder), name);
}

/** What to type in order to run this program again. */
function ownCommand(): string {
  // npx puts `mc` on the path for one command only, and where the package is missing it would fetch another of that name.
  if (isInstalledFor(process.cwd(), "guarded-mc")) return "npx mc";
  const folders = process.env.npm_command === "exec" ? [] : (process.env.PATH ?? "").split(delimiter);
  const script = realpathSync(process.argv[1]);
  const isOwn = (file: string): boolean => existsSync(file) && realpathSync(file) === script;
  return folders.some((folder) => isOwn(join(folder, "mc"))) ? "mc" : `node ${shellWord(script)}`;
}

/** The types of the modules that the running copy provides to a spec. */
function runningTypes(): Record<string, string[]> {
  const types = (path: string): string[] => [fileURLToPath(new URL(`./types/${path}.d.ts`, import.meta.url))];
  return {
    "guarded-mc": types("index"),
    "guarded-mc/protocols": types("protocols/index"),
    immutable: [dirname(createRequire(import.meta.url).resolve("immutable/package.json"))],
  };
}

/** The packages that an editor would not find. pnpm installs guarded-mc without making `immutable` visible. */
function missingFrom(folder: string): string[] {
  if (!isInstalledFor(folder, "guarded-mc")) return Object.keys(runningTypes());
  return isInstalledFor(folder, "immutable") ? [] : ["immutable"];
}

/** The `paths` of a tsconfig.json in this folder, which lead an editor to the missing packages. */
function typePaths(folder: string, missing: readonly string[]): Record<string, string[]> {
  // What lies in the project is named from its folder, so that the file can be committed.
  const named = (path: string): string =>
    missing.includes("guarded-mc") ? path : `./${relative(realpathSync(folder), path).replaceAll("\\", "/")}`;
  return Object.fromEntries(missing.map((name) => [name, runningTypes()[name].map(named)]));
}

function editorSettings(paths: Record<string, string[]>): string {
  const compilerOptions = {
    target: "ES2022",
    module: "ESNext",
    moduleResolution: "Bundler",
    strict: true,
    noEmit: true,
    allowImportingTsExtensions: true,
    skipLibCheck: true,
    paths: Object.keys(paths).length > 0 ? paths : undefined,
  };
  return `${JSON.stringify({ compilerOptions }, null, 2)}\n`;
}

/** False if something of that name is there already. */
function create(file: string, text: string): boolean {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text, { flag: "wx" });
    return true;
  } catch (thrown) {
    const { code, syscall, message } = thrown as NodeJS.ErrnoException;
    if (code === "EEXIST" && syscall === "open") return false;
    throw new FileError(`cannot write ${file}: ${message}`, file);
  }
}

/** `mc init`. Returns the exit code. */
export function initCommand(path: string): number {
  const file = isScript(path) ? path : join(path, "spec.ts");
  if (!create(file, FIRST_SPEC))
    throw new FileError(
      `${file} exists already, and is left as it is. Name another, as in: ${ownCommand()} init other.ts`,
      file,
    );
  const settings = join(dirname(file), "tsconfig.json");
  const folder = resolve(dirname(file));
  const missing = missingFrom(folder);
  const paths = typePaths(folder, missing);
  const configured = create(settings, editorSettings(paths));
  const lines = [
    `wrote ${file}`,
    configured ? `wrote ${settings}` : `kept ${settings}`,
    ...(configured || missing.length === 0
      ? []
      : [`If your editor lacks the types, add to its compilerOptions: "paths": ${JSON.stringify(paths)}`]),
    `Next: ${ownCommand()} check ${shellWord(file)}`,
  ];
  process.stdout.write(`${lines.map(printable).join("\n")}\n`);
  return 0;
}
