import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { ROOT } from "./support/command.ts";

/** A folder imports only those before it. The two files are the library's entry, and what hands it to the loader. */
const ORDER = "model compile explorer properties runs report load driver index.ts own-modules.ts cluster cli".split(
  " ",
);

const partOf = (file) => file.split("/")[0];

function mayImport(from, to) {
  if (from === to) return true;
  if (from === "protocols") return to === "model";
  if (to === "protocols") return from === "own-modules.ts";
  return ORDER.includes(to) && ORDER.indexOf(to) < ORDER.indexOf(from);
}

/** For each file of src/, the others that it imports: at once, lazily, or only for their types. */
const IMPORTS = new Map(
  readdirSync(`${ROOT}src`, { recursive: true })
    .map((file) => file.replaceAll("\\", "/"))
    .filter((file) => file.endsWith(".ts"))
    .map((file) => [
      file,
      ts
        .preProcessFile(readFileSync(`${ROOT}src/${file}`, "utf8"))
        .importedFiles.map(({ fileName }) => fileName)
        .filter((name) => name.startsWith(".") && name.endsWith(".ts"))
        .map((name) => posix.join(posix.dirname(file), name)),
    ]),
);

function circlesIn(imports) {
  const circles = [];
  const done = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(" → "));
    else if (!done.has(file)) {
      for (const next of new Set(imports.get(file))) visit(next, [...path, file]);
      done.add(file);
    }
  };
  for (const file of imports.keys()) visit(file, []);
  return circles;
}

test("imports of types and lazy imports are counted", () => {
  expect(IMPORTS.get("driver/run-spec.ts")).toContain("load/inputs.ts");
  expect(IMPORTS.get("cli/main.ts")).toContain("cli/commands/init.ts");
});

test("imports follow the order of folders", () => {
  const backward = [...IMPORTS].flatMap(([file, imports]) =>
    imports.filter((to) => !mayImport(partOf(file), partOf(to))).map((to) => `${file} → ${to}`),
  );
  expect(backward).toEqual([]);
});

test("no files import each other in a circle", () => {
  expect(circlesIn(new Map(Object.entries({ a: ["b"], b: ["c"], c: ["b"] })))).toEqual(["b → c → b"]);
  expect(circlesIn(IMPORTS)).toEqual([]);
});
