// Parses a function of a process, for the two mistakes that leave no mark when it runs: see `checks.ts`.
import { createRequire } from "node:module";
import type { AnyNode, Function as FunctionNode, Pattern } from "acorn";

/** What becomes of a call's result. "passed on" covers `yield*`, and anything that may lead to one. */
type Fate = "dropped" | "used as a value" | "passed on";

export interface Callee {
  readonly isAsync: boolean;
  readonly isGenerator: boolean;
  /** Whether it has a `yield*` of a step or a loop. */
  readonly takesSteps: boolean;
}

export interface Call {
  /** Such as `["locks", "acquire"]`. */
  readonly path: readonly string[];
  readonly fate: Fate;
  /** The function, if the outlined one declares it. Null if it declares that name as something else. */
  readonly local: Callee | null | undefined;
}

export interface Outline extends Callee {
  /** The variables that it assigns and does not declare. */
  readonly assignedOutside: readonly string[];
  readonly calls: readonly Call[];
}

const isNode = (value: unknown): value is AnyNode => typeof (value as AnyNode | null)?.type === "string";
const isFunction = (node?: AnyNode | null): node is AnyNode & FunctionNode =>
  node?.type === "FunctionDeclaration" ||
  node?.type === "FunctionExpression" ||
  node?.type === "ArrowFunctionExpression";

/** Each node with its ancestors, the nearest first. */
function* nodesOf(node: AnyNode, above: readonly AnyNode[] = []): Generator<[AnyNode, readonly AnyNode[]]> {
  yield [node, above];
  for (const child of Object.values(node).flat()) if (isNode(child)) yield* nodesOf(child, [node, ...above]);
}

function namesIn(pattern: Pattern | AnyNode | null | undefined): string[] {
  switch (pattern?.type) {
    case "Identifier":
      return [pattern.name];
    case "ArrayPattern":
      return pattern.elements.flatMap(namesIn);
    case "ObjectPattern":
      return pattern.properties.flatMap((it) => namesIn(it.type === "Property" ? it.value : it));
    case "AssignmentPattern":
      return namesIn(pattern.left);
    case "RestElement":
      return namesIn(pattern.argument);
    default:
      return [];
  }
}

function pathOf(node: AnyNode): string[] | null {
  if (node.type === "Identifier") return [node.name];
  // Test runners turn a call of an import into `(0, module.name)(…)`.
  if (node.type === "SequenceExpression") return pathOf(node.expressions[node.expressions.length - 1]);
  if (node.type !== "MemberExpression" || node.computed || node.property.type !== "Identifier") return null;
  const owner = pathOf(node.object);
  return owner && [...owner, node.property.name];
}

function fateOf(node: AnyNode, [parent, ...above]: readonly AnyNode[]): Fate {
  switch (parent.type) {
    case "ExpressionStatement":
      return "dropped";
    case "ConditionalExpression":
      return parent.test === node ? "used as a value" : fateOf(parent, above);
    case "LogicalExpression":
      return parent.left === node ? "used as a value" : fateOf(parent, above);
    case "ReturnStatement":
      return above.find(isFunction)?.generator ? "used as a value" : "passed on";
    case "ArrowFunctionExpression":
    case "CallExpression":
    case "YieldExpression":
      return "passed on";
    default:
      return "used as a value";
  }
}

function calleeOf(fn: AnyNode & FunctionNode): Callee {
  const takesSteps = [...nodesOf(fn)].some(
    ([node]) =>
      node.type === "YieldExpression" &&
      node.argument?.type === "CallExpression" &&
      ["step", "when", "loop"].includes(pathOf(node.argument.callee)?.at(-1) ?? ""),
  );
  return { isAsync: fn.async, isGenerator: fn.generator, takesSteps };
}

function outline(fn: AnyNode & FunctionNode): Outline {
  const declared = new Map<string, Callee | null>();
  const declare = (pattern: AnyNode | null | undefined, as?: AnyNode | null): void => {
    // A name that is declared twice could be either, so nothing is said of it.
    for (const name of namesIn(pattern))
      declared.set(name, !declared.has(name) && isFunction(as) ? calleeOf(as) : null);
  };
  const assigned: string[] = [];
  const calls: Omit<Call, "local">[] = [];
  for (const [node, above] of nodesOf(fn)) {
    if (isFunction(node)) {
      declare(node.id, node);
      for (const parameter of node.params) declare(parameter);
    } else if (node.type === "VariableDeclarator") declare(node.id, node.init);
    else if (node.type === "CatchClause") declare(node.param);
    else if (node.type === "UpdateExpression") assigned.push(...namesIn(node.argument));
    else if (node.type === "AssignmentExpression" || node.type === "ForOfStatement" || node.type === "ForInStatement")
      assigned.push(...namesIn(node.left));
    else if (node.type === "CallExpression") {
      const path = pathOf(node.callee);
      if (path) calls.push({ path, fate: fateOf(node, above) });
    }
  }
  return {
    ...calleeOf(fn),
    assignedOutside: assigned.filter((name) => !declared.has(name)),
    calls: calls.map((call) => {
      const local = declared.get(call.path[0]);
      return { ...call, local: local && call.path.length > 1 ? null : local };
    }),
  };
}

function parse(source: string): Outline | null {
  const acorn: typeof import("acorn") = createRequire(import.meta.url)("acorn");
  // The text of a method is an expression only inside an object.
  for (const text of [source, `{${source}}`]) {
    try {
      const options = { ecmaVersion: "latest", allowImportExportEverywhere: true, checkPrivateFields: false } as const;
      const tree = acorn.parse(`(${text})`, options);
      for (const [node] of nodesOf(tree)) if (isFunction(node)) return outline(node);
    } catch (thrown) {
      if (!(thrown instanceof SyntaxError)) throw thrown;
    }
  }
  return null;
}

const outlines = new Map<string, Outline | null>();

/** Null for a function with no source, such as a bound one. */
export function outlineOf(fn: object): Outline | null {
  const source = Function.prototype.toString.call(fn);
  if (!outlines.has(source)) outlines.set(source, parse(source));
  return outlines.get(source) ?? null;
}
