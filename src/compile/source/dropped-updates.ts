// `next.set.add(x)` looks like an update and changes nothing, since collections are persistent. A result that a run
// never used is only a suspect, since another path may use it. The syntax tree at the place of the call decides.
import { createRequire } from "node:module";
import type { Update } from "../../model/hooks.ts";
import { ownerOf } from "./call-stack.ts";
import { type AnyNode, childrenOf, isFunction, memberName, parse, walk } from "./syntax.ts";

export interface PlacedUpdate extends Update {
  /** The calls that were under way, innermost first. They are taken only once a function has had a suspect. */
  calls: readonly NodeJS.CallSite[] | null;
}

/** The text that the engine is running, which a test runner may have transformed. */
function sourceOf(hash: string): string | null {
  let session: import("node:inspector").Session;
  try {
    session = new (createRequire(import.meta.url)("node:inspector").Session)();
    session.connect();
  } catch {
    return null;
  }
  let scriptId = "";
  let source: string | null = null;
  session.on("Debugger.scriptParsed", ({ params }) => {
    if (params.hash === hash) scriptId = params.scriptId;
  });
  session.post("Debugger.enable");
  session.post("Debugger.getScriptSource", { scriptId }, (error, found) => {
    source = error ? null : found.scriptSource;
  });
  session.disconnect();
  return source;
}

/** What becomes of the value of a call. */
interface Fate {
  readonly is: "dropped" | "returned" | "kept" | "unknown";
  /** Such as `next.seen.add(…)`. */
  readonly call: string;
}

const scripts = new Map<string, { text: string; tree: AnyNode } | null>();
const fates = new Map<string, Fate>();

function fateAt(call: NodeJS.CallSite): Fate {
  const [hash, position] = [call.getScriptHash(), call.getPosition()];
  if (!scripts.has(hash)) {
    const text = sourceOf(hash);
    const tree = text === null ? null : parse(text);
    scripts.set(hash, text === null || tree === null ? null : { text, tree });
  }
  const script = scripts.get(hash);
  const fate =
    fates.get(`${position} ${hash}`) ??
    (script ? fateIn(script.text, script.tree, position) : { is: "unknown", call: "an update" });
  fates.set(`${position} ${hash}`, fate);
  return fate;
}

function fateIn(text: string, tree: AnyNode, position: number): Fate {
  const path: AnyNode[] = [];
  for (
    let node: AnyNode | undefined = tree;
    node;
    node = childrenOf(node).find((it) => it.start <= position && position < it.end)
  )
    path.push(node);
  const depth = path.findLastIndex(({ type }) => type === "CallExpression");
  if (depth < 0) return { is: "kept", call: "" };
  const quoted = (node: AnyNode): string => {
    if (node.type === "CallExpression") return `${quoted(node.callee)}(…)`;
    return node.type === "MemberExpression" && memberName(node)
      ? `${quoted(node.object)}.${memberName(node)}`
      : text.slice(node.start, node.end);
  };
  return { is: useOf(path.slice(0, depth + 1)), call: quoted(path[depth]) };
}

/** `path` leads from the root to an expression. */
function useOf(path: readonly AnyNode[]): Fate["is"] {
  const [parent, node] = path.slice(-2);
  const outer = path.slice(0, -1);
  const fn = outer.findLastIndex(isFunction);
  switch (parent.type) {
    case "ExpressionStatement":
      return "dropped";
    case "UnaryExpression":
      return parent.operator === "void" ? "dropped" : "kept";
    case "SequenceExpression":
      return parent.expressions.at(-1) === node ? useOf(outer) : "dropped";
    case "ConditionalExpression":
    case "LogicalExpression":
    case "ChainExpression":
    case "ArrayExpression":
      return useOf(outer);
    case "ForStatement":
      return parent.test === node ? "kept" : "dropped";
    case "ReturnStatement":
    case "ArrowFunctionExpression": {
      const caller = outer[fn - 1];
      return caller?.type === "CallExpression" && memberName(caller.callee) === "forEach" ? "dropped" : "returned";
    }
    case "VariableDeclarator":
    case "AssignmentExpression": {
      const target = parent.type === "VariableDeclarator" ? parent.id : parent.left;
      return target.type === "Identifier" && isNeverRead(target.name, parent, outer, fn) ? "dropped" : "kept";
    }
    default:
      return "kept";
  }
}

/** Whether a variable of the innermost function is given a value that nothing can read. */
function isNeverRead(name: string, assignment: AnyNode, path: readonly AnyNode[], fn: number): boolean {
  if (fn < 0 || (assignment.type === "AssignmentExpression" && path.at(-2)?.type !== "ExpressionStatement"))
    return false;
  const body = path[fn];
  let isLocal = false;
  let isRead = false;
  const repeats = path.slice(fn).some(({ type }) => /^(For|While|DoWhile)/.test(type));
  walk(body, (node, parent) => {
    if (node.type !== "Identifier" || node.name !== name) return;
    if (parent === body || (parent?.type === "VariableDeclarator" && parent.id === node))
      isLocal ||= !isInClosure(body, node);
    else if (node.start < assignment.start || node.end > assignment.end)
      isRead ||= repeats || node.start > assignment.start || isInClosure(body, node);
  });
  return isLocal && !isRead;
}

function isInClosure(body: AnyNode, inner: AnyNode): boolean {
  const child = childrenOf(body).find((it) => it.start <= inner.start && inner.end <= it.end);
  return child !== undefined && (isFunction(child) || isInClosure(child, inner));
}

/** For an update that a run did not use: the call that drops it, or null if another path may use it. */
export function droppingCall(calls: readonly NodeJS.CallSite[]): { call: string; isSure: boolean } | null {
  let first: Fate | undefined;
  for (const call of calls.filter((it) => ownerOf(it) === "user")) {
    const fate = fateAt(call);
    first ??= fate;
    if (fate.is === "kept") return null;
    if (fate.is !== "returned") return { call: first.call, isSure: fate.is === "dropped" };
  }
  return first ? { call: first.call, isSure: true } : null;
}
