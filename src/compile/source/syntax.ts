// Parses JavaScript, and walks its syntax tree.
import { createRequire } from "node:module";
import type { AnyNode, Function as FunctionNode, Options } from "acorn";

export type { AnyNode, FunctionNode };

/** The name by which a loaded spec spreads an iterable. With a parenthesis it is as long as `[...`. */
export const SPREAD = "$mc";

let parser: typeof import("acorn") | undefined;

/** Null if it is neither a script, a module nor the body of a function. Most checks never load the parser. */
export function parse(code: string): AnyNode | null {
  parser ??= createRequire(import.meta.url)("acorn") as typeof import("acorn");
  for (const sourceType of ["script", "module"] as const) {
    const options: Options = {
      ecmaVersion: "latest",
      sourceType,
      allowReturnOutsideFunction: true,
      allowAwaitOutsideFunction: true,
    };
    try {
      return parser.parse(code, options);
    } catch {
      // It may be of the other type.
    }
  }
  return null;
}

export function childrenOf(node: AnyNode): AnyNode[] {
  return Object.values(node)
    .flat()
    .filter((it): it is AnyNode => typeof it?.type === "string");
}

export function walk(
  node: AnyNode,
  visit: (node: AnyNode, parent: AnyNode | null) => void,
  parent: AnyNode | null = null,
): void {
  visit(node, parent);
  for (const child of childrenOf(node)) walk(child, visit, node);
}

export function isFunction(node: AnyNode | null | undefined): node is AnyNode & FunctionNode {
  return (
    node?.type === "ArrowFunctionExpression" ||
    node?.type === "FunctionExpression" ||
    node?.type === "FunctionDeclaration"
  );
}

/** The names that a pattern binds or assigns. */
export function namesIn(pattern: AnyNode | null | undefined): string[] {
  if (pattern?.type === "Identifier") return [pattern.name];
  if (pattern?.type === "AssignmentPattern") return namesIn(pattern.left);
  if (pattern?.type === "Property") return namesIn(pattern.value);
  return !pattern || pattern.type === "MemberExpression" ? [] : childrenOf(pattern).flatMap(namesIn);
}

/** The `b` of `a.b`, or null for anything else. */
export function memberName(node: AnyNode | null | undefined): string | null {
  return node?.type === "MemberExpression" && !node.computed && node.property.type === "Identifier"
    ? node.property.name
    : null;
}

/** What a name or a literal spells, or null for anything else. */
export function wordOf(node: AnyNode): unknown {
  return node.type === "Identifier" ? node.name : node.type === "Literal" ? node.value : null;
}

export const words = (text: string): ReadonlySet<unknown> => new Set(text.split(/\s+/));
