// Parses JavaScript, for the few things that the loader must find in a module's text.
import { createRequire } from "node:module";
import type { AnyNode, Options } from "acorn";

/** Every node of a program, in no particular order. Null if it does not parse. */
export function nodesOf(text: string, options: Partial<Options>): AnyNode[] | null {
  // Loaded only now, since most specs never need it.
  const acorn: typeof import("acorn") = createRequire(import.meta.url)("acorn");
  let nodes: AnyNode[];
  try {
    nodes = [acorn.parse(text, { ecmaVersion: "latest", ...options })];
  } catch {
    return null;
  }
  for (const node of nodes)
    for (const child of Object.values(node).flat()) if (typeof child?.type === "string") nodes.push(child);
  return nodes;
}

/** The text that an expression stands for, if it is a constant. */
export function constantText(node: AnyNode | undefined): string | null {
  if (node?.type === "TemplateLiteral" && node.expressions.length === 0) return node.quasis[0].value.cooked ?? null;
  return node?.type === "Literal" && typeof node.value === "string" ? node.value : null;
}

/** Replaces the keyword `import` at each offset. */
export function withImportsReplaced(text: string, edits: readonly (readonly [at: number, by: string])[]): string {
  return [...new Map(edits)]
    .sort(([a], [b]) => b - a)
    .reduce((edited, [at, by]) => edited.slice(0, at) + by + edited.slice(at + "import".length), text);
}

/** The environment variables that a script names, as in `process.env.A` or `const { A } = process.env`. */
export function variablesNamedIn(code: string): string[] {
  const keyOf = (key: AnyNode, computed: boolean): string[] => {
    const name = !computed && key.type === "Identifier" ? key.name : constantText(key);
    return name === null ? [] : [name];
  };
  const isEnv = (node?: AnyNode | null): boolean =>
    node?.type === "MemberExpression" && keyOf(node.property, node.computed)[0] === "env";
  return (nodesOf(code, { allowAwaitOutsideFunction: true, allowReturnOutsideFunction: true }) ?? []).flatMap(
    (node) => {
      if (node.type === "MemberExpression" && isEnv(node.object)) return keyOf(node.property, node.computed);
      if (node.type !== "VariableDeclarator" || node.id.type !== "ObjectPattern" || !isEnv(node.init)) return [];
      return node.id.properties.flatMap((it) => (it.type === "Property" ? keyOf(it.key, it.computed) : []));
    },
  );
}
