// Whether a callback is sure to change nothing. Only then may a search skip it for a member whose answer is known: one
// that counts its calls, or remembers what it has seen, must run on every member, every time.
import { Program } from "./program.ts";
import {
  type AnyNode,
  childrenOf,
  type FunctionNode,
  isFunction,
  memberName,
  namesIn,
  parse,
  SPREAD,
  words,
} from "./syntax.ts";

/** Syntax that does nothing but evaluate its parts. */
const PASSIVE = words(`Identifier Literal BinaryExpression LogicalExpression ConditionalExpression ChainExpression
  BlockStatement ReturnStatement IfStatement ExpressionStatement SwitchStatement SwitchCase BreakStatement`);
const BUILDING = words(`MemberExpression TemplateLiteral TemplateElement ArrayExpression ObjectExpression Property
  ObjectPattern AssignmentPattern RestElement VariableDeclaration VariableDeclarator ContinueStatement SequenceExpression`);
const ITERATING = words("SpreadElement ForOfStatement ArrayPattern");

// Methods that change nothing on any built-in, Immutable.js or own value.
const QUERIES =
  words(`has get includes contains indexOf lastIndexOf at slice concat join equals isEmpty first last copies
  startsWith endsWith min max abs floor ceil trunc round sign isInteger isArray keys values entries take skip union
  intersect subtract isSubset isSuperset toArray getIn hasIn`);
const TAKING_A_CALLBACK = words(
  "some every filter find findIndex findLast findLastIndex map flatMap reduce count maxBy minBy",
);
/** These change a built-in collection, and no value from the state. */
const UPDATES = words("add delete remove set merge push pop shift clear");
/** These may be given a comparator too. */
const COMPARING = words("min max minBy maxBy");
const PURE_FUNCTIONS = words(`Boolean Number String range equal finiteSet subsets is List Map Set ${SPREAD}`);

/** A function of the checker's that only calls a callback has that under this key, and is judged by it. */
export const STANDS_FOR: unique symbol = Symbol("stands for");

export class Effects {
  private program: Program | null | undefined;
  private readonly verdicts = new Map<string, boolean>();
  private readonly helpers = new Map<AnyNode, boolean>();

  /** `code` is the text of every function that the spec can reach, or null if that is not known. */
  constructor(private readonly code: string | null) {}

  private get whole(): Program | null {
    if (this.program === undefined) this.program = this.code === null ? null : Program.of(this.code);
    return this.program;
  }

  /** Whether the spec is sure not to look at the prototype of a value. */
  get ignoresPrototypes(): boolean {
    return this.whole?.reflective === false;
  }

  /** Whether it is also sure not to notice a property that is not enumerable. */
  get ignoresHiddenKeys(): boolean {
    return this.ignoresPrototypes && this.whole?.seesHiddenKeys === false;
  }

  /** For a function that can see nothing but its first argument: whether it takes that apart as a pair at once. */
  parameterOf(callback: unknown): "a pair" | "anything" | null {
    const seesOne = ({ type, params }: FunctionNode): boolean =>
      type === "ArrowFunctionExpression" && params.length <= 1 && params[0]?.type !== "RestElement";
    if (!this.judge("sees one", callback, seesOne)) return null;
    return this.judge("takes a pair", callback, ({ params }) => params[0]?.type === "ArrayPattern")
      ? "a pair"
      : "anything";
  }

  /** Whether it is a function of one parameter that only compares names and literals. */
  readonly onlyCompares = (callback: unknown): boolean =>
    callback === Boolean ||
    this.judge("compares", callback, (fn) => {
      const compares = (node: AnyNode): boolean =>
        (PASSIVE.has(node.type) || (node.type === "UnaryExpression" && node.operator !== "delete")) &&
        !(node.type === "Identifier" && node.name === "arguments") &&
        (this.whole?.hasImplicitCalls === false || !converts(node, namesIn(fn.params[0]))) &&
        childrenOf(node).every(compares);
      return fn.params.length === 1 && [...fn.params, fn.body].every(compares);
    });

  readonly isHarmless = (callback: unknown): boolean =>
    this.judge("harmless", callback, (fn, text) => {
      const hasDefaults = fn.params.some((it) => it.type !== "Identifier");
      return this.hasNoEffect(fn, text, hasDefaults ? [] : fn.params.slice(0, 2).flatMap(namesIn));
    });

  /** Whether it would change nothing even if its arguments were not frozen. */
  onlyReads(fn: unknown): boolean {
    return this.judge("only reads", fn, (node, text) => this.hasNoEffect(node, text, []));
  }

  private hasNoEffect(fn: FunctionNode, text: string, given: readonly string[]): boolean {
    const { whole } = this;
    const program = whole && !whole.hasImplicitCalls && whole.code.includes(text) ? whole : null;
    return [...fn.params, fn.body].every((it) => this.changesNothing(it, program, given, fn));
  }

  private judge(question: string, callback: unknown, test: (fn: FunctionNode, text: string) => boolean): boolean {
    if (typeof callback !== "function") return false;
    if (STANDS_FOR in callback) return this.judge(question, callback[STANDS_FOR], test);
    const text = Function.prototype.toString.call(callback);
    let verdict = this.verdicts.get(question + text);
    if (verdict === undefined) {
      const tree = parse(`(${text})`);
      const fn = tree && childrenOf(childrenOf(tree)[0])[0];
      verdict = isFunction(fn) && !fn.async && !fn.generator && test(fn, text);
      this.verdicts.set(question + text, verdict);
    }
    return verdict;
  }

  /** `given` are the names that hold values from the state. Without a program, only those may be looked into. */
  private changesNothing(
    node: AnyNode,
    program: Program | null,
    given: readonly string[],
    outer: FunctionNode,
  ): boolean {
    const declared =
      node.type === "BlockStatement" ||
      node.type === "ForOfStatement" ||
      node.type === "SwitchStatement" ||
      isFunction(node);
    const names = declared ? given.filter((name) => !rebinds(node, name)) : given;
    const partsToo = (): boolean => childrenOf(node).every((it) => this.changesNothing(it, program, names, outer));
    if (program === null && converts(node, names)) return false;
    if (PASSIVE.has(node.type)) return partsToo();
    if (node.type === "UnaryExpression") return node.operator !== "delete" && partsToo();
    if (program === null) {
      if (node.type === "ObjectPattern" || node.type === "Property")
        return outer.params.some((it) => it.start <= node.start && node.end <= it.end) && partsToo();
      return node.type === "MemberExpression" && isFromState(node.object, names) && partsToo();
    }
    if (BUILDING.has(node.type)) return partsToo();
    if (isFunction(node)) return !node.async && !node.generator && partsToo();
    if (program.hasHiddenState) return false;
    if (node.type === "ForOfStatement" && node.left.type !== "VariableDeclaration") return false;
    if (ITERATING.has(node.type)) return partsToo();
    if (node.type !== "CallExpression") return false;
    const { callee } = node;
    if (callee.type === "Identifier") return this.isPure(callee, program) && partsToo();
    const name = memberName(callee);
    if (name === null || program.methods.has(name) || !partsToo()) return false;
    const { object } = callee as { object: AnyNode };
    if (UPDATES.has(name)) return isFromState(object, names);
    const isOfMath = object.type === "Identifier" && object.name === "Math";
    const callbacks = COMPARING.has(name) && !isOfMath ? 2 : Number(TAKING_A_CALLBACK.has(name));
    if (callbacks === 0) return QUERIES.has(name);
    return node.arguments.slice(0, callbacks).every((it) => isFunction(it) || this.isPure(it, program));
  }

  /** Whether a name can only stand for a function that changes nothing. */
  private isPure(node: AnyNode, program: Program): boolean {
    if (node.type !== "Identifier") return false;
    const values = program.valuesOf(node.name);
    if (values.length === 0) return PURE_FUNCTIONS.has(node.name);
    return values.every((value) => {
      if (value === null) return false;
      if (isFunction(value)) {
        // A function that calls itself is taken for one with effects.
        if (!this.helpers.has(value))
          this.helpers.set(value, false).set(value, this.changesNothing(value, program, [], value));
        return this.helpers.get(value);
      }
      const maker =
        value.type === "CallExpression" && value.callee.type === "Identifier"
          ? program.valuesOf(value.callee.name)
          : [];
      const isRecordClass = maker.length > 0 && maker.every((it) => program.importOf(it) === "Record");
      return isRecordClass || PURE_FUNCTIONS.has(program.importOf(value) as string);
    });
  }
}

/** Whether it may turn an object from outside into a primitive, which can run that object's code. */
function converts(node: AnyNode, given: readonly string[]): boolean {
  const isOutside = (it: AnyNode): boolean =>
    !["Literal", "BinaryExpression", "UnaryExpression"].includes(it.type) && !isFromState(it, given);
  if (node.type === "MemberExpression") return node.computed && isOutside(node.property);
  if (node.type !== "BinaryExpression" && node.type !== "UnaryExpression") return false;
  return !["===", "!==", "!", "typeof", "void"].includes(node.operator) && childrenOf(node).some(isOutside);
}

function rebinds(node: AnyNode, name: string): boolean {
  const bound = isFunction(node) ? [...node.params, node.id] : node.type === "VariableDeclarator" ? [node.id] : [];
  return bound.flatMap(namesIn).includes(name) || childrenOf(node).some((child) => rebinds(child, name));
}

/** Whether it is a value from the state, a part of one, or an update of one. */
function isFromState(node: AnyNode, given: readonly string[]): boolean {
  if (node.type === "Identifier") return given.includes(node.name);
  if (node.type === "MemberExpression") return isFromState(node.object, given);
  if (node.type !== "CallExpression") return false;
  const name = memberName(node.callee);
  const isUpdate = name === "union" || name === "subtract" || name === "add" || name === "delete";
  return isUpdate && isFromState((node.callee as { object: AnyNode }).object, given);
}
