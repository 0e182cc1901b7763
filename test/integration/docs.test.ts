// Runs the commands and code in README.md and docs/*.md.
//
// Each page gets a scratch folder with copies of specs/, examples/ and bench/models/, in which guarded-mc and vitest
// are installed. Its fenced blocks are taken in order, by the words after the language. Other blocks are left alone.
//
//   ```console test          Each "$ " line is run by bash. The lines below it are what it prints, on either stream.
//                            A line "..." stands for any lines, and "..." within a line for any text. Timings, spacing
//                            and empty lines do not count. A command that shows no output may print anything.
//                            It must exit with 0, unless the next command is "echo $?".
//   ```ts file=spec.ts       Writes that file, in any language. TypeScript files are type-checked at the end.
//   ```diff file=spec.ts     Edits that file: the " " and "-" lines must occur in it once. "@@" starts another hunk.
//   ```ts from=specs/a.ts    Must be an excerpt of that file, compared as output is. "// ..." stands for any lines.
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { MC, ROOT } from "../support/command.ts";
import { scratchFolder } from "../support/scratch.ts";

const PAGES = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)].filter(
  (page) => page.endsWith(".md") && existsSync(join(ROOT, page)),
);

const home = scratchFolder();
const bin = join(home, "node_modules/.bin");
mkdirSync(bin, { recursive: true });
symlinkSync(MC, join(bin, "mc"));
symlinkSync(ROOT, join(home, "node_modules/guarded-mc"));
for (const name of ["vitest", "immutable", "@types", ".bin/vitest", ".bin/tsc"])
  symlinkSync(join(ROOT, "node_modules", name), join(home, "node_modules", name));
writeFileSync(join(home, "package.json"), '{ "type": "module" }');
const typeScriptFiles = new Set();

function blocksOf(page) {
  const text = readFileSync(join(ROOT, page), "utf8");
  return [...text.matchAll(/^```(\w+) +(test|file|from)(?:=(\S+))? *\n(.*?)^```$/gms)].map((match) => {
    const [, language, use, file, body] = match;
    return { language, use, file, body, where: `${page}:${text.slice(0, match.index).split("\n").length}` };
  });
}

function shell(command, cwd) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(VITEST|FORCE_COLOR|GITHUB_|CI$)/.test(name));
  const env = { ...Object.fromEntries(inherited), NO_COLOR: "1", PATH: bin + delimiter + process.env.PATH };
  // What npx would find is on the path already, and so no test can reach a registry through it.
  const script = `exec 2>&1; npx() { "$@"; }; ${command}`;
  return new Promise((resolve) => {
    execFile("bash", ["-c", script], { cwd, env }, (error, output) =>
      resolve({ output, code: error ? error.code : 0 }),
    );
  });
}

function normalized(text) {
  const lines = text.split("\n").map((line) => line.replace(/\s+/g, " ").trim());
  // A slow machine logs progress.
  const kept = lines.filter((line) => line !== "" && !/ states · .* [MG]B · /.test(line));
  return kept.map((line) => `${line.replace(/\b\d+\.\d+ s\b/g, "0.00 s")}\n`).join("");
}

function expectLike(actual, shown, where) {
  const literal = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const pattern = normalized(shown)
    .split(/(?<=\n)/)
    .map((line) => (/^(\/\/ )?\.\.\.\n$/.test(line) ? "(?:.*\\n)*?" : line.split("...").map(literal).join(".*")));
  if (!new RegExp(`^${pattern.join("")}$`).test(normalized(actual))) expect(actual, where).toBe(shown);
}

async function runSession({ body, where }, folder) {
  const commands = body
    .split(/^\$ /m)
    .slice(1)
    .map((part) => /^((?:.*\\\n)*.*)\n([\s\S]*)$/.exec(part).slice(1));
  expect(commands.length, `${where} has no command`).toBeGreaterThan(0);
  for (const [i, [command, shown]] of commands.entries()) {
    if (command === "echo $?") continue;
    const { output, code } = await shell(command, folder);
    if (shown.trim() !== "") expectLike(output, shown, `${where}: ${command}`);
    const wanted = commands[i + 1]?.[0] === "echo $?" ? Number(commands[i + 1][1]) : 0;
    expect(code, `${where}: the exit code of ${command}\n${output}`).toBe(wanted);
  }
}

function patched(text, { body, where }) {
  return body.split(/^@@.*\n/m).reduce((edited, hunk) => {
    const lines = hunk.split("\n").slice(0, -1);
    const side = (other) => lines.flatMap((line) => (line.startsWith(other) ? [] : `${line.slice(1)}\n`)).join("");
    const parts = edited.split(side("+"));
    expect(parts.length - 1, `${where}: the places where this hunk fits`).toBe(1);
    return parts.join(side("-"));
  }, text);
}

test.each(PAGES.filter((page) => blocksOf(page).length > 0))("%s", async (page) => {
  const folder = join(home, basename(page, ".md"));
  for (const name of ["specs", "examples", "bench/models"])
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  for (const block of blocksOf(page)) {
    const path = join(folder, block.file ?? "");
    if (block.use === "test") await runSession(block, folder);
    else if (block.use === "from") expectLike(readFileSync(path, "utf8"), `...\n${block.body}...\n`, block.where);
    else {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, block.language === "diff" ? patched(readFileSync(path, "utf8"), block) : block.body);
      if (path.endsWith(".ts")) typeScriptFiles.add(path);
    }
  }
});

test("the TypeScript that the pages write has no type error", async () => {
  const { compilerOptions } = JSON.parse(readFileSync(join(ROOT, "tsconfig.json"), "utf8"));
  const settings = { compilerOptions: { ...compilerOptions, paths: undefined }, files: [...typeScriptFiles] };
  writeFileSync(join(home, "tsconfig.json"), JSON.stringify(settings));
  expect(await shell("tsc", home)).toEqual({ output: "", code: 0 });
});

test("the reference is what the TSDoc gives now", async () => {
  expect(await shell("node scripts/reference.js --check", ROOT)).toEqual({ output: "", code: 0 });
});

test.each(PAGES)("the links of %s lead to a file, and to a heading in it", (page) => {
  const prose = (file) => readFileSync(file, "utf8").replace(/^```.*?^```$/gms, "");
  const anchor = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d -]/gu, "")
      .replaceAll(" ", "-");
  const links = [
    ...prose(join(ROOT, page))
      .replace(/`[^`]*`/g, "")
      .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g),
  ];
  const broken = links.filter(([, path, heading]) => {
    const file = path === "" ? join(ROOT, page) : join(ROOT, dirname(page), path);
    if (!existsSync(file)) return true;
    return heading && ![...prose(file).matchAll(/^#+ (.*)$/gm)].some(([, text]) => anchor(text) === heading);
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
